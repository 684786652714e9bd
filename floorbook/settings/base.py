"""Apps, servers and storage."""

from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

from floorbook.settings.security import SECURITY_APPS

django_stubs_ext.monkeypatch()
env = environ.Env()

DATA_DIR = Path(env.str("FLOORBOOK_DATA", ".data/exchange")).resolve()
DEMO = env.bool("FLOORBOOK_DEMO", False)
PARTITIONS = env.int("FLOORBOOK_PARTITIONS", 2)
REDIS_URL = env.str("REDIS_URL", "")
SECRET_KEY = env.str("FLOORBOOK_SECRET_KEY", "")  # Django refuses to sign anything with an empty key.
SITE_URL = env.str("FLOORBOOK_URL", "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname, "127.0.0.1", "localhost", "[::1]"]
DEBUG = False
TASKS_INLINE = False  # Tests run Celery tasks in the caller.

if SITE_URL.startswith("https://"):
    # uvicorn takes the scheme and the caller's address from the proxies named in FORWARDED_ALLOW_IPS.
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
    CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]  # Monitors call each process directly, behind the proxy.
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

OWN_APPS = [  # From the top layer down, which is the order in which they start.
    "floorbook",
    "surveillance",
    "membership",
    "exchange.studies",
    "exchange.records",
    "exchange.reviews",
    "exchange.floor",
    "exchange.fix",
    "exchange.trading",
    "exchange.listings",
    "exchange.journal",
    "exchange.accounts",
    "exchange.console",
]
INSTALLED_APPS = [
    *OWN_APPS,
    *SECURITY_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_filters",
    "drf_spectacular",
    "pgtrigger",
    "rest_framework",
]

DATABASES = {"default": env.db_url_config(env.str("DATABASE_URL", "") or "postgresql:///floorbook?host=/nonexistent")}
DATABASES["default"]["ENGINE"] = "exchange.console.database"
DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 2)
_process = env.str("FLOORBOOK_PROCESS", "")
# The longest statement, and how often a silent server may fail to say that it is still at work on one.
DATABASE_LIMIT_S = {"web": 120, "fix": 30, "office": 900}.get(_process)
DATABASE_UNANSWERED_CHECKS = 1 if _process in ("web", "fix") else 3
if _process in ("web", "fix", "office"):
    # These take a connection for each request or short task. An engine worker keeps its own for good.
    DATABASES["default"]["OPTIONS"]["pool"] = {
        "min_size": 2,
        "max_size": env.int("FLOORBOOK_DATABASE_POOL", 24),
        "reconnect_timeout": 0.5,  # Else its pauses keep doubling, and it is slow to notice that the server is back.
        "max_idle": 30,
    }
else:
    DATABASES["default"]["OPTIONS"]["prepare_threshold"] = 5  # Lets the journal's writer prepare its statements.
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CHANNEL_LAYERS = {
    "default": {"BACKEND": "exchange.console.channel_layer.ChannelLayer", "CONFIG": {"hosts": [REDIS_URL]}},
}

ROOT_URLCONF = "floorbook.urls"
ASGI_APPLICATION = "floorbook.asgi.application"
STATIC_URL = "/static/"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5100  # A motion has a box for each of up to 5,000 classes.
TIME_ZONE = "America/New_York"
USE_TZ = True

# Without a mail server, each message becomes a file in the data folder.
vars().update(env.email_url("EMAIL_URL", "filemail://"))
EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_TIMEOUT = 20  # For a whole message, from looking up the server to its last answer.
DEFAULT_FROM_EMAIL = env.str("FLOORBOOK_FROM_EMAIL", "Floorbook <floorbook@localhost>")

# Archiving leaves the only copy in the data folder, so by default it waits until someone has chosen that folder.
JOURNAL_KEEP_DAYS = env.int("FLOORBOOK_JOURNAL_KEEP_DAYS", 30 if env.str("FLOORBOOK_DATA", "") else 0)
if not 0 <= JOURNAL_KEEP_DAYS <= 36_500:
    raise ImproperlyConfigured("FLOORBOOK_JOURNAL_KEEP_DAYS must be from 1 to 36500, or 0 for no scheduled archiving.")

FIX_COMP_ID = env.str("FLOORBOOK_FIX_COMP_ID", "FLOORBOOK")
FIX_ADDRESS = env.str("FLOORBOOK_FIX_ADDRESS", "")  # HOST:PORT, as firms reach it. Empty if no acceptor runs.
FIX_MESSAGES_PER_S = env.int("FLOORBOOK_FIX_MESSAGES_PER_S", 2_000)
FIX_TLS_CERT = env.str("FLOORBOOK_FIX_TLS_CERT", "")  # PEM files. With a certificate, the acceptor speaks only TLS.
FIX_TLS_KEY = env.str("FLOORBOOK_FIX_TLS_KEY", "")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": env.str("FLOORBOOK_LOG_LEVEL", "WARNING")},
}
