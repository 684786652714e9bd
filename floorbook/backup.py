"""A backup is one ZIP file: a manifest, a pg_dump of the database, and the journal's archived days."""

import json
import os
import shutil
import subprocess
import tempfile
import zlib
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import psycopg
from django.core.management import CommandError
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from floorbook.launcher.servers import postgres_program

FORMAT = 1
MANIFEST = "manifest.json"
DUMP = "database.dump"
ARCHIVE = "archive"
# The wheel has the tools of two PostgreSQL releases. The older writes dumps that more servers can load.
TOOLS = {16: "pginstall", 18: "pginstall18"}


def write(target: Path, database_url: str, data: Path, kind: str) -> None:
    """Safe while trading: the dump is one snapshot, and an archive is written before the row that names it."""
    with psycopg.connect(database_url) as connection:
        server = connection.info.server_version // 10_000
    tools = min((release for release in TOOLS if release >= server), default=max(TOOLS))
    manifest = {"format": FORMAT, "kind": kind, "tools": tools, "made_at": datetime.now(UTC).isoformat()}
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as scratch:
        dump, draft = Path(scratch, DUMP), Path(scratch, "draft.zip")
        _run(tools, "pg_dump", database_url, "--format=custom", f"--file={dump}")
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


def load(source: Path, manifest: dict[str, Any], database_url: str, data: Path) -> None:
    """Fill an empty database, in one transaction that comes last, so that a failed restore can be run again."""
    with psycopg.connect(database_url) as connection:
        if connection.execute("select 1 from pg_tables where schemaname = current_schema()").fetchone():
            raise CommandError("That database already holds an exchange. Restore into a new data folder or database.")
    with ZipFile(source) as archive, tempfile.NamedTemporaryFile(dir=data) as dump:
        archive.extractall(data, [name for name in archive.namelist() if name.startswith(f"{ARCHIVE}/")])
        with archive.open(DUMP) as packed:
            shutil.copyfileobj(packed, dump)
        dump.flush()
        options = ["--single-transaction", "--no-owner", "--no-privileges", dump.name]
        _run(manifest["tools"], "pg_restore", database_url, *options)


def _run(release: int, tool: str, database_url: str, *arguments: str) -> None:
    parameters = conninfo_to_dict(database_url)
    env = dict(os.environ)
    if password := parameters.pop("password", None):
        env["PGPASSWORD"] = str(password)  # A command line is visible to every user of the machine.
    program = postgres_program(tool, TOOLS[release])
    command = [str(program), f"--dbname={make_conninfo('', **parameters)}", *arguments]
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    if done.returncode:
        raise CommandError(f"{tool} failed: {done.stderr.strip()}")
