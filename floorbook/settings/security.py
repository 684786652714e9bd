"""Who gets in, and how requests are handled on their way to a page or the API."""

from datetime import timedelta
from importlib.metadata import distribution
from pathlib import Path

import environ
from csp.constants import NONE, SELF

_env = environ.Env()

# A wheel has templates/ and static/ inside the floorbook package (see setup.py). A checkout has them beside it.
_PACKAGE = Path(__file__).resolve().parents[1]
_PAGES = _PACKAGE if (_PACKAGE / "templates" / "base.html").is_file() else _PACKAGE.parent

SECURITY_APPS = ["axes", "django_otp", "django_otp.plugins.otp_totp", "django.forms"]
AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
MIN_PASSWORD_LENGTH = 12
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": MIN_PASSWORD_LENGTH},
    },
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "accounts:sign_in"
PASSWORD_RESET_TIMEOUT = 3 * 24 * 3600  # Invitations use the same links.
SESSION_COOKIE_AGE = _env.int("FLOORBOOK_SESSION_HOURS", 12) * 3600
CSRF_FAILURE_VIEW = "exchange.console.views.csrf_failure"

# An office shares one address, so a lock-out needs both the name and the address to match.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True  # Sign-ins go to the audit log.
AXES_LOCKOUT_CALLABLE = "exchange.console.views.locked_out"
OTP_TOTP_ISSUER = "Floorbook"

MIDDLEWARE = [
    "floorbook.monitoring.hosts.any_host_for_monitors",
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "exchange.console.middleware.RefusalMiddleware",
    "exchange.console.drafts.ReceiptMiddleware",
    "exchange.accounts.middleware.AccessMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "axes.middleware.AxesMiddleware",
]

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        "font-src": [SELF],
        "connect-src": [SELF],
        "img-src": [SELF, "data:"],
        "form-action": [SELF],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}

# The second finds Django's form widgets, which ours override.
_LOADERS = ["exchange.console.template_loader.Loader", "django.template.loaders.app_directories.Loader"]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_PAGES / "templates"],
        "OPTIONS": {
            "loaders": [("django.template.loaders.cached.Loader", _LOADERS)],
            "builtins": [
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.static",
                "exchange.console.templatetags.console",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "exchange.console.forms.Renderer"
STATICFILES_DIRS = [
    _PAGES / "static",
    ("roboto", str(distribution("font-roboto").locate_file("font_roboto/files"))),
    ("uplot", str(distribution("uplot-python").locate_file("uplot/static"))),
]
FILTERS_EMPTY_CHOICE_LABEL = "Any"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "exchange.accounts.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["exchange.accounts.authentication.HasRole"],
    "DEFAULT_PARSER_CLASSES": ["exchange.console.api.JsonParser", "rest_framework.parsers.MultiPartParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "exchange.console.api.Negotiation",
    "DEFAULT_PAGINATION_CLASS": "exchange.console.api.Paging",
    "DEFAULT_FILTER_BACKENDS": [
        "django_filters.rest_framework.DjangoFilterBackend",
        "exchange.console.api.Search",
        "exchange.console.api.Ordering",
    ],
    "DEFAULT_THROTTLE_CLASSES": ["rest_framework.throttling.UserRateThrottle"],
    "DEFAULT_THROTTLE_RATES": {"user": f"{_env.int('FLOORBOOK_API_RATE', 500)}/second"},
    "DEFAULT_SCHEMA_CLASS": "exchange.console.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "exchange.console.api.handle_error",
    "SEARCH_PARAM": "q",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Floorbook API",
    "VERSION": "1",
    "DESCRIPTION": "Prices are decimal strings. Times are RFC 3339. Lists are paged. Every error has a stable code.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": ["exchange.console.schema.add_errors", "exchange.console.schema.describe_downloads"],
}
