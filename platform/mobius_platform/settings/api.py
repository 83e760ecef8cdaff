"""The HTTP API and its schema."""

from mobius_platform import environment

# For each app, whichever of its keys it uses. Imports, previews and exports have their own count.
MOBIUS_API_REQUESTS_PER_MINUTE = environment.integer(
    "MOBIUS_API_REQUESTS_PER_MINUTE", 3000, least=1
)
MOBIUS_API_FILES_PER_MINUTE = environment.integer("MOBIUS_API_FILES_PER_MINUTE", 120, least=1)
# A web server runs so many heavy requests at once, each in a process: see `tenants.turns`.
MOBIUS_HEAVY_PROCESSES = environment.integer("MOBIUS_HEAVY_PROCESSES", 3, least=1)
MOBIUS_UNAPPROVED_STORAGE_MB = environment.integer("MOBIUS_UNAPPROVED_STORAGE_MB", 100)
FILE_UPLOAD_MAX_MEMORY_SIZE = 256 * 1024  # a larger body waits for its turn on the disk

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "mobius_core.api.negotiation.IgnoreAccept",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_PARSER_CLASSES": ["mobius_core.api.parsers.SmallJSONParser"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "mobius_core.api.schema.SchemaWithErrors",
    "EXCEPTION_HANDLER": "mobius_core.api.errors.handle",
    "UNICODE_JSON": False,  # an answer may quote input that UTF-8 cannot encode
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Mobius API",
    "VERSION": "1",
    "DESCRIPTION": (
        "An app asks for tasks by changing its interest map, and reads what happens in its "
        "event log. Send the app's key as `Authorization: Bearer KEY`. Places are "
        "`[longitude, latitude]`, and times are ISO 8601 with a zone."
    ),
    "COMPONENT_SPLIT_PATCH": False,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": [],  # choices stay beside their field
    "SERVE_INCLUDE_SCHEMA": False,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "defaultModelsExpandDepth": 0},
    "TAGS": [
        {"name": "apps"},
        {"name": "interest map", "description": "The app's open tasks outside jobs."},
        {"name": "jobs", "description": "Named batches of tasks."},
        {"name": "tasks", "description": "Open and ended tasks, with their results."},
        {"name": "events"},
        {"name": "drone", "description": "For a drone's companion computer, with its own key."},
        {"name": "station", "description": "For a region's weather station, with its own key."},
    ],
}
