"""Runs pg_dump and pg_restore, in releases that suit the server and the dump. No wait here is without a deadline."""

import os
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Timer
from typing import Any

import psutil
import psycopg
from django.core.management import CommandError
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from floorbook.launcher import builds

ANSWER_LIMIT_S = 15
STILL_LIMIT_S = 900  # A tool also stands still while the server builds a large index.
# From release 17, pg_restore begins with this statement, which older servers refuse.
NEW_SETTING, NEW_SETTING_SINCE = b"\nSET transaction_timeout = 0;", 17
HOW_TO_ADD_TOOLS = "Install that release's client programs, and add their folder to FLOORBOOK_SERVERS if it is set."


def dump(database_url: str, target: Path, cluster: Path) -> int:
    """Use the oldest pg_dump that knows the server, since more tools can read what it writes. Returns its release."""
    server = _release(database_url)
    tool = next((each for each in builds.postgres_tools("pg_dump", cluster) if each.major >= server), None)
    if tool is None:
        raise CommandError(f"No pg_dump here is as new as the server, PostgreSQL {server}. {HOW_TO_ADD_TOOLS}")
    _run(tool.program, "--format=custom", f"--file={target}", database_url=database_url)
    return tool.major


def restore(source: Path, database_url: str, cluster: Path) -> None:
    """Load a dump in one transaction, whichever release wrote it. A script may be left beside it."""
    tool = _reader(source, cluster)
    options = ["--no-owner", "--no-privileges", str(source)]
    if not _release(database_url) < NEW_SETTING_SINCE <= tool.major:
        _run(tool.program, "--single-transaction", *options, database_url=database_url)
        return
    script = source.with_suffix(".sql")
    _run(tool.program, f"--file={script}", *options)
    with script.open("r+b") as file:
        head = file.read(4096)
        file.seek(0)
        file.write(head.replace(NEW_SETTING, b"\n".ljust(len(NEW_SETTING)), 1))
    strictly = ["--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1"]
    _run(tool.beside("psql"), *strictly, f"--file={script}", database_url=database_url)


def has_tables(database_url: str) -> bool:
    with connect(database_url) as connection:
        return bool(connection.execute("select 1 from pg_tables where schemaname = current_schema()").fetchone())


@contextmanager
def connect(database_url: str) -> Iterator[psycopg.Connection[Any]]:
    """A connection for a quick question. It is cut if the answer is late."""
    with (
        psycopg.connect(make_conninfo("", **_parameters(database_url)), autocommit=True) as connection,
        socket.socket(fileno=os.dup(connection.fileno())) as line,
    ):
        cutter = Timer(ANSWER_LIMIT_S, line.shutdown, [socket.SHUT_RDWR])
        cutter.start()
        try:
            yield connection
        finally:
            cutter.cancel()


def _release(database_url: str) -> int:
    with connect(database_url) as connection:
        return connection.info.server_version // 10_000


def _parameters(database_url: str) -> dict[str, Any]:
    return {"connect_timeout": ANSWER_LIMIT_S, **conninfo_to_dict(database_url)}


def _reader(source: Path, cluster: Path) -> builds.Build:
    """The oldest pg_restore that can read the dump. Each is asked, as version 1's manifests may name the wrong one."""
    refusal = "None was found."
    for tool in builds.postgres_tools("pg_restore", cluster):
        try:
            _run(tool.program, "--list", str(source))
        except CommandError as error:
            refusal = f"{tool}: {error}"
        else:
            return tool
    raise CommandError(
        f"No pg_restore here can read this backup. A later release of PostgreSQL may have made it. {HOW_TO_ADD_TOOLS}\n"
        f"{refusal}"
    )


def _run(program: Path, *arguments: str, database_url: str | None = None) -> None:
    command, env = [str(program), *arguments], dict(os.environ)
    if database_url:
        parameters = _parameters(database_url)
        if password := parameters.pop("password", None):
            env["PGPASSWORD"] = str(password)  # A command line is visible to every user of the machine.
        command[1:1] = ["--no-password", f"--dbname={make_conninfo('', **parameters)}"]
    nothing = subprocess.DEVNULL
    with subprocess.Popen(command, env=env, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE) as process:
        try:
            complaint = _wait_while_working(process, program.name)
        finally:
            process.kill()
    if process.returncode:
        raise CommandError(f"{program.name} failed: {complaint.decode(errors='replace').strip()}")


def _wait_while_working(process: subprocess.Popen[bytes], name: str) -> bytes:
    """A large database may take hours, so the deadline runs from the last time that the tool did anything."""
    watched, last_work, worked_at = psutil.Process(process.pid), None, time.monotonic()
    while time.monotonic() - worked_at < STILL_LIMIT_S:
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=0.5)[1]
        if (work := (watched.cpu_times(), watched.num_ctx_switches())) != last_work:
            last_work, worked_at = work, time.monotonic()
    raise CommandError(
        f"{name} made no progress for {STILL_LIMIT_S} seconds. The database hangs, or a table is locked."
    )
