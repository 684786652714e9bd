import json
import os
import signal
import socket
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZipFile

import psutil
import psycopg
import pytest
from django.core.management import CommandError

from floorbook import backup, dumps
from floorbook.launcher import builds
from floorbook.launcher.servers import Postgres
from tests.compatibility.contents import contents_of
from tests.support.stack import Stack

VERSION_1 = Path(__file__).with_name("version-1.zip")


def test_a_restored_exchange_has_the_same_books_applications_and_documents(stack, tmp_path):
    stack.run(
        """
        from datetime import date
        from exchange.engine.messages import symbols
        from exchange.journal import client, outbox
        series = symbols.build("BKUP", date(2099, 1, 16), "C", 50_000)
        market = {"bid": "1.00", "bid_size": 10, "ask": "1.20", "ask_size": 10}
        outbox.wait(outbox.enqueue("BKUP", [
            {"op": "list_class", "class": "BKUP"},
            {"op": "list_series", "series": series},
            {"op": "assign", "class": "BKUP", "participant": "QUILL", "role": "specialist"},
            {"op": "start_day", "class": "BKUP"},
            {"op": "underlying_open", "class": "BKUP"},
            {"op": "quote", "series": series, "participant": "QUILL", **market},
        ]))
        client.execute({"op": "order", "series": series, "participant": "ACORN", "id": "b", "side": "buy", "size": 4})
        """
    )
    stack.manage("backup", tmp_path / "backup.zip")
    assert (tmp_path / "backup.zip").stat().st_mode & 0o077 == 0

    restored = Stack(tmp_path / "restored", env={"FLOORBOOK_SERVERS": "bundled"})  # From the system's, if it has one.
    assert "Restored" in restored.manage("restore", tmp_path / "backup.zip")  # It verifies the journal too.
    contents = contents_of(restored)
    assert contents["books"]["BKUP"] == [["BKUP990116C00050000", "open", "1.00", 10, "1.20", 6, "1.20", 4]]
    assert contents["applications"]
    assert contents["documents"]
    assert contents == contents_of(stack, contents["heads"])


def small_backup(path, **manifest):
    with ZipFile(path, "w") as archive:
        archive.writestr(backup.MANIFEST, json.dumps({"format": backup.FORMAT, "tools": 16, **manifest}))
        archive.writestr(backup.DUMP, "the whole exchange")
    return path


def test_a_damaged_or_foreign_or_newer_file_is_refused(tmp_path):
    file = small_backup(tmp_path / "backup.zip")
    file.write_bytes(file.read_bytes().replace(b"whole", b"wrong"))
    with pytest.raises(CommandError, match="does not match its checksum"):
        backup.inspect(file)
    file.write_text("symbol,bid,ask")
    with pytest.raises(CommandError, match="not a Floorbook backup"):
        backup.inspect(file)
    with pytest.raises(CommandError, match="is in format 2"):
        backup.inspect(small_backup(file, format=2))


def new_database(server, name):
    with psycopg.connect(server.url, autocommit=True) as connection:
        connection.execute(f"create database {name}")
    return server.url.replace("/postgres?", f"/{name}?")


def test_a_restore_never_overwrites(postgres_server, tmp_path):
    url = new_database(postgres_server, "occupied")
    with psycopg.connect(url) as database:
        database.execute("create table precious (id int)")
    with pytest.raises(CommandError, match="already holds"):
        backup.load(small_backup(tmp_path / "backup.zip"), url, tmp_path)


def test_a_dump_that_no_tool_can_read_is_refused(postgres_server, tmp_path):
    with pytest.raises(CommandError, match="No pg_restore here can read"):
        backup.load(small_backup(tmp_path / "backup.zip"), new_database(postgres_server, "unread"), tmp_path)


def rows_of(url):
    with psycopg.connect(url) as database:
        tables = database.execute("select tablename from pg_tables where schemaname = 'public'").fetchall()
        return {name: sorted(database.execute(f'select t::text from "{name}" t')) for (name,) in tables}


@contextmanager
def bundled_server(major, folder, sockets):
    [tool] = [each for each in builds.postgres_tools("pg_dump", folder) if each.bundled and each.major == major]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLOORBOOK_SERVERS", str(tool.program.parent))
        server = Postgres(folder, sockets, folder, durable=False)
    server.start()
    try:
        yield server
    finally:
        server.child.stop()


def test_a_backup_moves_to_a_later_release_of_postgres_and_back(postgres_server, settings, tmp_path):
    """In CI: from version 1's 16 to Debian's 15, on to 18, and back to 15."""
    first, last = new_database(postgres_server, "set_out"), new_database(postgres_server, "came_back")
    backup.load(VERSION_1, first, tmp_path)
    backup.write(tmp_path / "out.zip", first, tmp_path, "demo")
    sockets = settings.SCRATCH / "later"
    sockets.mkdir()
    with bundled_server(18, tmp_path, sockets) as later:
        backup.load(tmp_path / "out.zip", later.url, tmp_path)
        backup.write(tmp_path / "back.zip", later.url, tmp_path, "demo")
    assert backup.inspect(tmp_path / "back.zip")["tools"] == 18
    backup.load(tmp_path / "back.zip", last, tmp_path)
    assert sum(map(len, rows_of(first).values())) > 1000
    assert rows_of(last) == rows_of(first)


def test_a_server_that_never_greets_ends_a_backup_and_a_restore(tmp_path, monkeypatch):
    monkeypatch.setattr(dumps, "ANSWER_LIMIT_S", 2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgresql://nobody@127.0.0.1:{silent.getsockname()[1]}/nothing"
        with pytest.raises(psycopg.OperationalError, match="timeout"):
            backup.write(tmp_path / "backup.zip", url, tmp_path, "demo")
        with pytest.raises(psycopg.OperationalError, match="timeout"):
            backup.load(VERSION_1, url, tmp_path)


def test_a_server_that_freezes_after_its_greeting_is_given_up(postgres_server, monkeypatch):
    monkeypatch.setattr(dumps, "ANSWER_LIMIT_S", 2)
    with dumps.connect(postgres_server.url) as connection:
        backend = connection.info.backend_pid
        os.kill(backend, signal.SIGSTOP)
        try:
            with pytest.raises(psycopg.OperationalError):
                connection.execute("select 1")
        finally:
            os.kill(backend, signal.SIGCONT)


def test_a_dump_that_stands_still_is_ended_and_leaves_nothing(postgres_server, tmp_path, monkeypatch):
    monkeypatch.setattr(dumps, "STILL_LIMIT_S", 1)
    url = new_database(postgres_server, "held_up")
    with psycopg.connect(url) as database:
        database.execute("create table held (id int)")
        database.commit()
        database.execute("lock table held")
        with pytest.raises(CommandError, match="pg_dump made no progress"):
            backup.write(tmp_path / "backup.zip", url, tmp_path, "demo")
    assert list(tmp_path.iterdir()) == []
    assert "pg_dump" not in [child.name() for child in psutil.Process().children()]
