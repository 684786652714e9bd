"""A cluster whose migrations have run, kept under build/ until a migration or the server changes.

Migrating an empty database takes many seconds, and copying one that is ready takes a fraction of one.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import django

from floorbook.launcher import builds
from floorbook.launcher.servers import Postgres

ROOT = Path(__file__).parents[2]
KEPT = ROOT / "build" / "test-clusters"
MAX_KEPT = 12


def copy_to(data):
    """Give the folder a cluster whose database `postgres` is migrated and empty."""
    KEPT.mkdir(parents=True, exist_ok=True)
    kept = KEPT / _fingerprint()
    with kept.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not kept.exists():
            _make(kept)
    kept.touch()
    shutil.copytree(kept, data, dirs_exist_ok=True)


def _fingerprint():
    digest = hashlib.sha256(f"{builds.new_postgres()} {django.__version__}".encode())
    for package in ("exchange", "floorbook", "membership", "surveillance"):
        for path in sorted((ROOT / package).glob("**/migrations/*.py")):
            digest.update(str(path.relative_to(ROOT)).encode() + path.read_bytes())
    digest.update((ROOT / "requirements.txt").read_bytes())
    return digest.hexdigest()[:16]


def _make(kept):
    with tempfile.TemporaryDirectory(prefix="floorbook-test-", dir="/tmp") as name:
        scratch, made = Path(name), Path(name, "made")
        made.mkdir()
        server = Postgres(made, scratch, scratch, durable=False)
        server.start()
        try:
            env = os.environ | {"DATABASE_URL": server.url, "FLOORBOOK_DATA": name, "FLOORBOOK_SECRET_KEY": "test" * 16}
            subprocess.run([sys.executable, ROOT / "manage.py", "migrate", "--verbosity=0"], env=env, check=True)
        finally:
            server.child.stop()
        draft = kept.with_suffix(".new")
        shutil.rmtree(draft, ignore_errors=True)
        shutil.copytree(made, draft)
        draft.rename(kept)
    clusters = sorted((each for each in KEPT.iterdir() if not each.suffix), key=lambda each: each.stat().st_mtime)
    for old in clusters[:-MAX_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
