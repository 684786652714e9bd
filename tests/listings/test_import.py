"""Importing for real: by command, by API and through the preview."""

import gzip
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from exchange.journal.models import OutboxEntry
from exchange.listings.models import ChainUpload, OptionClass, Series
from tests.listings.conftest import CALL, error
from tests.support import factories

CHAIN = """symbol,last,bid,ask
XYZ270115C00050000,1.20,1.16,1.24
XYZ261218C00050000,0.40,0.35,0.45
XYZW270122P00045000,0,0.10,0.20
OLD261218C00050000,0.40,0.35,0.45
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "chain.csv").write_text(CHAIN)
    return tmp_path / "chain.csv"


def test_the_command_lists_what_is_live_and_only_once(market, clock, file, capsys):
    call_command("import_chain", file)
    assert "XYZ: listed 1 series in a new class; 0 already listed; skipped 1 expired." in capsys.readouterr().out
    assert {each.root: each.increments for each in OptionClass.objects.all()} == {"XYZ": "penny", "XYZW": "standard"}
    (top,) = market.ask({"ask": "tops", "class": "XYZ"})["series"]
    assert [top[key] for key in ("series", "prev_close", "closing_bid", "closing_ask")] == [
        CALL,
        "1.20",
        "1.16",
        "1.24",
    ]

    before = list(Series.objects.values()), OutboxEntry.objects.count()
    call_command("import_chain", file)
    assert (list(Series.objects.values()), OutboxEntry.objects.count()) == before


def test_one_bad_row_imports_nothing(db, clock, file):
    file.write_text(CHAIN + "XYZ270115C00055000,dear,1,2\n")
    with pytest.raises(CommandError, match="Line 6: the last sale “dear” is not a number"):
        call_command("import_chain", file)
    assert not OptionClass.objects.exists()


def test_the_api(operator, clock):
    def post(content, **fields):
        body = {"file": SimpleUploadedFile("chain.csv", content.encode()), **fields}
        return factories.api(operator).post("/api/v1/chains/", body, format="multipart")

    assert [each["listed"] for each in post(CHAIN, dry_run=True).json()["classes"]] == [0, 1, 1]
    assert not Series.objects.exists()
    assert error(post("strike,expiry,type\n50,2027-01-15,C\n")) == (400, "class_needed", "class")
    post(CHAIN, **{"class": "XYZ"})
    assert [series.symbol for series in Series.objects.all()] == [CALL]


def test_the_preview_asks_for_what_is_missing_and_keeps_the_file(operator, clock):
    client = factories.api(operator)
    file = SimpleUploadedFile("<i>.csv", b"expiry;strike;type;last\n02/03/2027;50;C;1,2\n")
    preview = client.post("/classes/import/", {"file": file}, format="multipart").url
    assert factories.api(factories.user("operator")).get(preview).status_code == 404
    assert "names no class" in client.get(preview).text
    assert "is ambiguous" in client.get(f"{preview}?root=xyz").text
    preview += "?root=xyz&date_order=dmy"
    assert "XYZ270302C00050000" in client.get(preview).text
    assert not Series.objects.exists()
    client.post(preview, {"XYZ-name": "Xylo", "XYZ-kind": "index", "XYZ-increments": "penny"}, format="multipart")
    listed = Series.objects.get().option_class
    assert (listed.name, listed.kind, listed.increments) == ("Xylo", "index", "penny")
    assert not ChainUpload.objects.exists()


def test_packed_json_is_read_by_the_command_the_api_and_the_page(operator, clock, tmp_path, capsys):
    content = gzip.compress(json.dumps([{"symbol": "XYZ", "last": 48.62}, {"symbol": CALL, "last": 1.2}]).encode())
    (tmp_path / "chain.json.gz").write_bytes(content)
    call_command("import_chain", tmp_path / "chain.json.gz", "--dry-run")
    assert capsys.readouterr().out == f"{CALL} 1.20\n"

    def post(address):
        return client.post(address, {"file": SimpleUploadedFile("chain.json.gz", content)}, format="multipart")

    client = factories.api(operator)
    assert ".json,.jsonl,.ndjson,.zip,.gz" in client.get("/classes/import/").text
    assert "48.62" in client.get(post("/classes/import/").url).text
    assert post("/api/v1/chains/").json()["notes"] == ["Record 1 was read as the underlying's quote, not as a series."]
    assert [series.symbol for series in Series.objects.all()] == [CALL]
