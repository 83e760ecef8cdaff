"""The platform's settings, whatever the shell has set. conftest.py adds the servers."""

import os

for name in list(os.environ):
    if name.startswith(("MOBIUS_", "CELERY_", "AWS_")) or name in ("DATABASE_URL", "REDIS_URL"):
        del os.environ[name]
os.environ["MOBIUS_SECRET_KEY"] = os.urandom(32).hex()
os.environ["MOBIUS_URL"] = "http://localhost"
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
os.environ["MOBIUS_LOG_FORMAT"] = "text"

from mobius_platform.settings import *  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # or each test client would list every static file
DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405  (threads must not keep connections)

# A slow machine must not pass for a Redis that is away.
CACHES["default"]["OPTIONS"] = {"socket_connect_timeout": 60, "socket_timeout": 60}  # noqa: F405
CHANNEL_LAYERS["default"]["CONFIG"]["hosts"][0]["socket_connect_timeout"] = 60  # noqa: F405
