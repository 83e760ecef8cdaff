"""Templates, maps and accounts."""

from mobius_platform import environment

_loaders = ["django.template.loaders.app_directories.Loader"]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "loaders": _loaders
            if environment.flag("MOBIUS_DEBUG")
            else [("django.template.loaders.cached.Loader", _loaders)],
        },
    }
]

MOBIUS_TILE_URL = environment.text("MOBIUS_TILE_URL")
MOBIUS_TILE_ATTRIBUTION = environment.text(
    "MOBIUS_TILE_ATTRIBUTION", "© OpenStreetMap contributors"
)

AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_SIGNUP_FORM_CLASS = "frontend.forms.signup.SignupForm"
ACCOUNT_ADAPTER = "frontend.sign_in.AccountAdapter"
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_EMAIL_NOTIFICATIONS = True
ACCOUNT_REAUTHENTICATION_METHODS = {"password", "mfa"}
ACCOUNT_EMAIL_SUBJECT_PREFIX = "Mobius: "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_RATE_LIMITS = {
    "login": "30/m/ip",
    "login_failed": "10/m/ip,5/5m/key",
    "invite": "20/h/user",
    "signup": "20/m/ip",
    "reset_password": "20/m/ip,5/m/key",
    "untrusted_reset": "3/d/key,10/d/ip",
    "change_address": "5/h/user",
}

MFA_ADAPTER = "frontend.sign_in.TwoFactorAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True  # sign-up confirms no address
MFA_TOTP_ISSUER = "Mobius"
MFA_TOTP_TOLERANCE = 1  # a code that changed while it was being typed still counts
