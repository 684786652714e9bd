"""Apps, servers and storage."""

from pathlib import Path

import django_stubs_ext
import environ

from floorbook.settings.security import SECURITY_APPS

django_stubs_ext.monkeypatch()
env = environ.Env()

DATA_DIR = Path(env.str("FLOORBOOK_DATA", ".data")).resolve()
DEMO = env.bool("FLOORBOOK_DEMO", False)
PARTITIONS = env.int("FLOORBOOK_PARTITIONS", 2)
REDIS_URL = env.str("REDIS_URL", "")
SECRET_KEY = env.str("FLOORBOOK_SECRET_KEY", "unset")

INSTALLED_APPS = [
    "floorbook",
    "surveillance",
    "membership",
    "exchange.floor",
    "exchange.trading",
    "exchange.listings",
    "exchange.journal",
    "exchange.accounts",
    "exchange.console",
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
    "drf_spectacular_sidecar",
    "pgtrigger",
    "rest_framework",
]

DATABASES = {"default": env.db_url("DATABASE_URL", "postgresql:///floorbook")}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
CHANNEL_LAYERS = {
    "default": {"BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer", "CONFIG": {"hosts": [REDIS_URL]}}
}
ROOT_URLCONF = "floorbook.urls"
STATIC_URL = "/static/"
MEDIA_ROOT = DATA_DIR / "documents"
TIME_ZONE = "America/New_York"
USE_TZ = True
EMAIL_BACKEND = "django.core.mail.backends.console.EmailBackend"
