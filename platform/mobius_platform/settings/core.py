from importlib.metadata import distribution

from mobius_platform import environment

DEBUG = environment.flag("MOBIUS_DEBUG")
ROOT_URLCONF = "mobius_platform.urls"
ASGI_APPLICATION = "mobius_platform.asgi.application"
AUTH_USER_MODEL = "tenants.User"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "UTC"
USE_I18N = False

# Ours come first, so that their templates override the libraries'.
INSTALLED_APPS = [
    "mobius_platform",
    "frontend",
    "mobius_operations",
    "scheduling",
    "fleet",
    "tenants",
    "mobius_core",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.gis",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "leaflet",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "mobius_platform.web.content_policy.add_content_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "mobius_platform.monitoring.requests.record_requests",
    "tenants.api.cross_origin.allow_origins",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]

# Static files are served from the installed packages, so there is nothing to collect.
STATIC_URL = "/static/"
STATICFILES_DIRS = [("plotly", str(distribution("plotly").locate_file("plotly/package_data")))]
WHITENOISE_USE_FINDERS = True

FLEET_LISTENER = "scheduling.rounds.outcomes.TaskOutcomes"
FLEET_LOGBOOK = "mobius_operations.records.recorder.Recorder"
SIMULATED_SENSORS = "scheduling.emulation.sensors.measure"
MOBIUS_SOLVER_THREADS = environment.integer("MOBIUS_SOLVER_THREADS", 1, least=1)
MOBIUS_KEEP_TELEMETRY_DAYS = environment.integer("MOBIUS_KEEP_TELEMETRY_DAYS", 30)
MOBIUS_KEEP_FLIGHT_TRACKS_DAYS = environment.integer("MOBIUS_KEEP_FLIGHT_TRACKS_DAYS", 0)
MOBIUS_KEEP_ROUND_DETAILS_DAYS = environment.integer("MOBIUS_KEEP_ROUND_DETAILS_DAYS", 30)
MOBIUS_KEEP_ROUNDS_DAYS = environment.integer("MOBIUS_KEEP_ROUNDS_DAYS", 365)
MOBIUS_KEEP_TASKS_DAYS = environment.integer("MOBIUS_KEEP_TASKS_DAYS", 0)
MOBIUS_KEEP_EVENTS_DAYS = environment.integer("MOBIUS_KEEP_EVENTS_DAYS", 0)
MOBIUS_KEEP_FILES_DAYS = environment.integer("MOBIUS_KEEP_FILES_DAYS", 0)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "mobius_platform.logs.JsonFormatter"},
        "text": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
    },
    "filters": {"tickets": {"()": "mobius_platform.logs.HideTickets"}},
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": environment.choice("MOBIUS_LOG_FORMAT", "json", "text"),
        }
    },
    "root": {
        "handlers": ["stderr"],
        "level": environment.choice(
            "MOBIUS_LOG_LEVEL", "info", "debug", "warning", "error"
        ).upper(),
    },
    "loggers": {
        "django": {"handlers": [], "level": "NOTSET"},
        "django.db.backends": {"level": "INFO"},
        "django.request": {"level": "ERROR"},  # `record_requests` logs the refusals
        "uvicorn": {"handlers": [], "propagate": True},
        "uvicorn.error": {"filters": ["tickets"]},
        "uvicorn.access": {"propagate": False},  # it would log paths, which may hold a secret
        # At INFO these log every tick, several lines a second.
        "celery": {"level": "WARNING"},
        "botocore": {"level": "WARNING"},
        "httpx": {"level": "WARNING"},
        "numba": {"level": "WARNING"},
    },
}
