import json
from zipfile import ZipFile

import psycopg
import pytest
from django.core.management import CommandError

from floorbook import backup
from tests.compatibility.contents import contents_of
from tests.support.stack import Stack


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

    restored = Stack(tmp_path / "restored")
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


def test_a_restore_never_overwrites(postgres_server, tmp_path):
    with psycopg.connect(postgres_server.url, autocommit=True) as server:
        server.execute("create database occupied")
    url = postgres_server.url.replace("/postgres?", "/occupied?")
    with psycopg.connect(url) as database:
        database.execute("create table precious (id int)")
    file = small_backup(tmp_path / "backup.zip")
    with pytest.raises(CommandError, match="already holds"):
        backup.load(file, backup.inspect(file), url, tmp_path)
