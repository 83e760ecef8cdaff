"""All that processes share: PostgreSQL, Redis, file storage, mail and the forecast."""

from typing import Any
from urllib.parse import unquote, urlsplit

import dj_database_url

from mobius_platform import addresses, environment

# Without these variables nothing can be reached, rather than some other program's server.
_database_url = environment.text("DATABASE_URL", "postgis://%2Fset-DATABASE_URL/mobius")
REDIS_URL = addresses.verified_redis_url(
    environment.text("REDIS_URL", "redis://set-REDIS_URL.invalid")
)

# Under ASGI each request has a new thread, so only a pool can keep connections open.
_pool_size = environment.integer("MOBIUS_DATABASE_POOL", 0)
_database: dict[str, Any] = dict(
    dj_database_url.parse(
        _database_url,
        engine="mobius_platform.database",
        conn_max_age=0 if _pool_size else 600,
        conn_health_checks=not _pool_size,  # the backend checks pooled ones
        # They outlive a transaction, and behind PgBouncer the next one may be in another session.
        disable_server_side_cursors=True,
    )
)
_database["OPTIONS"] = {"connect_timeout": 10, **_database.get("OPTIONS", {})}
if _pool_size:
    _database["OPTIONS"]["pool"] = {"min_size": 1, "max_size": _pool_size, "timeout": 10}
DATABASES = {"default": _database}

CACHES = {
    "default": {
        "BACKEND": "mobius_platform.cache.RedisOrLocalCache",
        "LOCATION": REDIS_URL,
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
    }
}

CHANNEL_LAYERS = {
    "default": {
        "BACKEND": "channels_redis.core.RedisChannelLayer",
        "CONFIG": {
            "hosts": [
                {
                    "address": REDIS_URL,
                    "socket_connect_timeout": 1,
                    "socket_timeout": 10,  # the layer blocks for 5 s at a time
                    "max_connections": 2000,
                }
            ],
            "capacity": 5000,  # shared by all the sockets of a process
        },
    }
}

MOBIUS_DATA_DIR = environment.data_dir()
# No route serves this folder: a download goes through a view that checks who is asking.
MEDIA_ROOT = MOBIUS_DATA_DIR / "files"
MOBIUS_FILES_URL = environment.text("MOBIUS_FILES_URL")
STORAGES = {
    "default": addresses.file_storage(MOBIUS_FILES_URL),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700

MOBIUS_OPEN_METEO_URL = environment.text("MOBIUS_OPEN_METEO_URL")  # off without it
MOBIUS_OPEN_METEO_KEY = environment.text("MOBIUS_OPEN_METEO_KEY")

DEFAULT_FROM_EMAIL = environment.text("MOBIUS_EMAIL_FROM", "mobius@localhost")
MOBIUS_SENDS_EMAIL = bool(environment.text("MOBIUS_EMAIL_URL"))
if MOBIUS_SENDS_EMAIL:
    _smtp = urlsplit(environment.text("MOBIUS_EMAIL_URL"))
    EMAIL_HOST = _smtp.hostname
    EMAIL_HOST_USER = unquote(_smtp.username or "")
    EMAIL_HOST_PASSWORD = unquote(_smtp.password or "")
    EMAIL_USE_SSL = _smtp.scheme == "smtps"
    EMAIL_USE_TLS = bool(EMAIL_HOST_USER) and not EMAIL_USE_SSL
    EMAIL_PORT = _smtp.port or (465 if EMAIL_USE_SSL else 587)
    EMAIL_TIMEOUT = 10
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = MOBIUS_DATA_DIR / "mail"
