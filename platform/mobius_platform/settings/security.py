"""Strict unless MOBIUS_URL is a plain http:// address."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from mobius_platform import addresses, environment

SECRET_KEY = environment.text("MOBIUS_SECRET_KEY")  # Django refuses to use an empty one
MOBIUS_METRICS_TOKEN = environment.text("MOBIUS_METRICS_TOKEN")

MOBIUS_URL = environment.text("MOBIUS_URL", "https://localhost").rstrip("/")
_address = urlsplit(MOBIUS_URL)
if _address.scheme not in ("http", "https") or not _address.hostname or _address.path:
    raise ImproperlyConfigured(
        f"MOBIUS_URL must look like https://mobius.example.com, not {MOBIUS_URL!r}."
    )

ALLOWED_HOSTS = [
    _address.hostname,
    "localhost",
    "127.0.0.1",
    "[::1]",
    *environment.words("MOBIUS_ALLOWED_HOSTS"),
]
CSRF_TRUSTED_ORIGINS = [MOBIUS_URL]

# The private places that tenants' webhooks may reach.
MOBIUS_WEBHOOK_NETWORKS = addresses.webhook_networks(environment.words("MOBIUS_WEBHOOK_NETWORKS"))

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _address.scheme == "https"
SECURE_REDIRECT_EXEMPT = [r"^(livez|readyz|healthz|metrics)$"]  # asked from behind the proxy
SECURE_HSTS_SECONDS = 365 * 86400 if SECURE_SSL_REDIRECT else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SECURE_SSL_REDIRECT

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

# It warns of old GDAL releases reading untrusted input; Django's GDAL is given none here.
SILENCED_SYSTEM_CHECKS = ["gis.W001"]
