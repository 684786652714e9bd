"""A backup is one ZIP file: a manifest, a pg_dump of the database, and the journal's archived days."""

import json
import os
import tempfile
import zlib
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

from django.core.management import CommandError

from floorbook import dumps
from floorbook.launcher.folder import DataFolder

FORMAT = 1
MANIFEST = "manifest.json"
DUMP = "database.dump"
ARCHIVE = "archive"


def write(target: Path, database_url: str, data: Path, kind: str) -> None:
    """Safe while trading: the dump is one snapshot, and an archive is written before the row that names it."""
    made_at = datetime.now(UTC).isoformat()
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as scratch:
        dump, draft = Path(scratch, DUMP), Path(scratch, "draft.zip")
        tools = dumps.dump(database_url, dump, DataFolder(data).cluster)
        manifest = {"format": FORMAT, "kind": kind, "tools": tools, "made_at": made_at}
        with ZipFile(draft, "w") as archive:
            archive.writestr(MANIFEST, json.dumps(manifest))
            archive.write(dump, DUMP)
            for path in sorted((data / ARCHIVE).glob("*")):
                archive.write(path, path.relative_to(data))
        draft.chmod(0o600)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.rename(target)


def inspect(source: Path) -> dict[str, Any]:
    """Check every file's checksum, and return the manifest."""
    try:
        with ZipFile(source) as archive:
            manifest = dict(json.loads(archive.read(MANIFEST)))
            archive.getinfo(DUMP)
            damaged = archive.testzip()
    except OSError as error:
        raise CommandError(f"Cannot read {source}: {error.strerror}.") from error
    except (BadZipFile, KeyError, TypeError, ValueError, zlib.error) as error:
        raise CommandError(f"{source} is not a Floorbook backup, or is damaged.") from error
    if damaged:
        raise CommandError(f"{source} is damaged: {damaged} does not match its checksum.")
    if manifest.get("format") != FORMAT:
        raise CommandError(f"{source} is in format {manifest.get('format')}; this release reads format {FORMAT}.")
    return manifest


def load(source: Path, database_url: str, data: Path) -> None:
    """Fill an empty database, in one transaction that comes last, so that a failed restore can be run again."""
    if dumps.has_tables(database_url):
        raise CommandError("That database already holds an exchange. Restore into a new data folder or database.")
    with ZipFile(source) as archive, tempfile.TemporaryDirectory(dir=data, prefix=".restore-") as scratch:
        archive.extractall(data, [name for name in archive.namelist() if name.startswith(f"{ARCHIVE}/")])
        dumps.restore(Path(archive.extract(DUMP, scratch)), database_url, DataFolder(data).cluster)
