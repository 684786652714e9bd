"""The product's settings, pointed at this run's own servers, which tests/support/servers.py starts."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from floorbook.launcher.servers import postgres_url, redis_url

SCRATCH = Path(tempfile.mkdtemp(prefix="floorbook-test-", dir="/tmp"))
atexit.register(shutil.rmtree, SCRATCH, ignore_errors=True)

# Whatever exchange the developer's shell points at, neither the tests nor the commands they start may reach it.
for name in list(os.environ):
    if name.startswith("FLOORBOOK_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
        del os.environ[name]

ours = {
    "DATABASE_URL": postgres_url(SCRATCH),
    "REDIS_URL": redis_url(SCRATCH),
    "FLOORBOOK_DATA": str(SCRATCH),
    "FLOORBOOK_SECRET_KEY": "only-for-tests-" * 4,
}
os.environ.update(ours)
from floorbook.settings import *  # noqa: E402, F403

for name in ours:
    del os.environ[name]
os.environ["DJANGO_SETTINGS_MODULE"] = "floorbook.settings"

DATABASES["default"]["TEST"] = {"TEMPLATE": "postgres"}  # noqa: F405
TASKS_INLINE = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
