"""The replay, and exporting and verifying the journal."""

import gzip
import html
import io
import json
import random

import pgtrigger
import pytest
from django.core.management import CommandError, call_command

from exchange.engine import Engine
from exchange.engine import replay as replaying
from exchange.engine.messages import versions, wire
from exchange.journal import client, clock, history, outbox, placement, snapshots
from exchange.journal.days import day_of
from exchange.journal.models import Batch, Snapshot
from surveillance import rebuild, tasks
from surveillance import replay as frames
from tests.support import factories
from tests.support.pages import visible_text
from tests.surveillance.script import SERIES, A, B, listing, op, opening, order, quote, random_command

DAY_MS = 86_400_000


@pytest.fixture
def frame(analyst):
    api = factories.api(analyst)
    return lambda **query: api.get("/api/v1/replay/", {"series": A, **query}).json()


def printed(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


def entries(book):
    return book["bids"], book["asks"]


def test_stepping_back_and_forth_shows_each_book_as_it_was(market, xyz, frame, monkeypatch):
    monkeypatch.setattr(snapshots.Snapshotter, "due", lambda self: [r for r, b in self.backlogs.items() if b.work > 10])
    books = {}
    for command in (
        quote("RS", A, "1.05", "1.15"),
        order("BRK", "buy", 4),
        order("BRK", "buy", 30, "0.90", id="low"),
        quote("SQT", A, "0.95", "1.30"),
        op("cancel", participant="BRK", id="low"),
        op("cancel_quotes", participant="SQT"),
    ):
        n = market.run(command).n
        books[n] = entries(market.ask({"ask": "book", "series": A}))
        market.run(quote("RS", B), order("BRK", "buy", 1, series=B))
    assert Snapshot.objects.filter(root="XYZ", n__gt=min(books)).exists()

    shown = frame()
    assert shown["next_n"] is None
    for n in reversed(books):
        assert (shown["n"], entries(shown["book"])) == (n, books[n])
        shown = frame(n=shown["previous_n"])
    assert shown["trades"] == []
    for n in books:
        shown = frame(n=shown["next_n"])
        assert shown["n"] == n
    assert [(each["buyer"], each["seller"], each["size"]) for each in shown["trades"]] == [("BRK", "RS", 4)]
    assert frame(n=shown["previous_trade_n"])["step"]["command"]["size"] == 4


def test_a_series_rebuilt_alone_is_as_it_is_in_its_whole_class(market):
    rng, series = random.Random(7), SERIES[:3]
    inside = [{"series": each, "bid": "1.05", "bid_size": 10, "ask": "1.15", "ask_size": 10} for each in series]
    requote = [op("reenter", participant="RS"), op("mass_quote", participant="RS", quotes=inside)]
    commands = [*listing(series), op("set_risk", participant="RS", contracts=5, window_ms=15_000), *opening(series)]
    commands += [*requote, order("BRK", "buy", 10, series=B)]  # Trips its risk limit, which pulls its quote in A too.
    tripped_n = len(commands)
    for _ in range(120):
        commands += requote if rng.random() < 0.1 else [random_command(rng)]
    outbox.enqueue("XYZ", commands)
    market.settle()
    whole = Engine()
    for record in history.records(placement.partition_of("XYZ")):
        history.rerun(whole, record)
        if record.n % 15 == 0 or record.n == tripped_n:
            assert entries(wire.dump(rebuild.book(A, record.n))) == entries(whole.ask({"ask": "book", "series": A}))
    assert rebuild.alone(A, tripped_n) is not None


def test_the_series_that_have_traded_are_rebuilt_too_when_one_has_changed_the_outcome(market):
    series = SERIES[:4]
    outbox.enqueue("XYZ", listing(series, params={"streaming": False, "disengagement_size": 20}))
    n = market.run(*opening(series), order("BRK", "buy", 21, series=B), order("BRK", "buy", 5)).n
    assert rebuild.alone(A, n) is None
    assert [each.reason for each in rebuild.book(A, n).manual] == ["disengaged"]
    n = market.run(quote("SPEC", series[2]), order("BRK", "buy", 3)).n  # A quote in any series re-engages.
    engine, live = rebuild.beside_those_traded(A, n), market.ask({"ask": "book", "series": A})
    assert entries(engine.ask({"ask": "book", "series": A})) == entries(live)
    assert engine.ask({"ask": "summary", "class": "XYZ"})["series_count"] == 3


def test_the_whole_class_is_the_last_resort(market, xyz, monkeypatch):
    n = market.run(order("BRK", "buy", 4)).n
    monkeypatch.setattr(rebuild, "_rebuild", lambda *_: None)
    assert entries(wire.dump(rebuild.book(A, n))) == entries(market.ask({"ask": "book", "series": A}))


def test_it_opens_at_a_time_and_jumps_over_long_quiet_stretches(market, xyz, frame, monkeypatch):
    quoted = market.run(quote("RS", A)).n
    between = clock.to_text(clock.now_ms() + 30_000)
    market.advance(60_000)
    market.run(*[quote("RS", B)] * 5, op("end_day"))
    assert frame(at=between)["step"]["text"] == "RS quotes 1.00 × 10 – 1.20 × 10"
    assert frame(n=1)["book"] is None
    monkeypatch.setattr(frames, "REACH", 3)
    jumped = frame(n=frame(n=quoted)["next_n"])
    assert (jumped["step"], len(jumped["book"]["bids"])) == (None, 2)
    assert frame(n=jumped["next_n"])["book"]["state"] == "closed"


def test_bad_questions_are_refused_by_name(xyz, frame, analyst):
    asked = [{"series": "NOPE"}, {"n": 10**30}, {"at": "noon"}, {"at": "1999-01-01T00:00:00Z"}]
    assert [frame(**query)["error"]["field"] for query in asked] == ["series", "n", "at", "at"]
    assert "has ever been listed" in factories.api(analyst).get("/surveillance/replay/?series=NOPE").text


def test_the_page_and_the_api_give_prices_in_dollars(market, xyz, frame, analyst):
    market.run(op("away", series=A, bid="0.90", ask="1.35"), order("BRK", "buy", 7, "1.12", id="odd"))
    market.run(quote("SQT", A, "0.00", "1.30", bid_size=None), order("BRK", "buy", 4, "1.20", id="lift"))
    page = visible_text(factories.api(analyst).get(f"/surveillance/replay/?series={A}").text)
    for words in (
        "Away bid 0.90, offer 1.35",
        "1.20 96 SPEC Quote",
        "Order odd: buy 7 at 1.12",
        "SQT quotes 0.00 × 0 – 1.30 × 10",
        "BRK sends order lift: buy 4 at 1.20 (customer)",
        "BRK buys 4 at 1.20 from SPEC",
        "The best market is 1.00 × 100 – 1.20 × 96",
        '"price": "1.20"',
    ):
        assert words in html.unescape(page)
    shown = frame()
    assert (shown["book"]["ask"], shown["step"]["events"][0]["price"]) == ("1.20", "1.20")
    assert shown["step"]["command"] == order("BRK", "buy", 4, "1.20", id="lift")


def test_a_step_shows_only_its_series_part_of_a_mass_quote_even_if_that_is_malformed(market, xyz, frame):
    quotes = [{"series": B, "ask": "1.30", "ask_size": 10}, {"series": A, "ask": "dear"}, "nonsense"]
    market.run(op("mass_quote", participant="RS", quotes=quotes))
    malformed, sound = frame()["step"], frame(series=B)["step"]
    assert (malformed["text"], malformed["command"]["quotes"]) == ("RS sends a malformed quote", [quotes[1]])
    assert [event["index"] for event in malformed["events"] if event["event"] == "rejected"] == [1]
    assert (sound["text"], sound["command"]["quotes"]) == ("RS quotes no bid – 1.30 × 10", [quotes[0]])


def test_a_refused_fill_is_a_step_of_the_series_that_its_rejection_names(market, xyz, frame):
    market.run(order("BRK", "buy", 10, "1.12", id="odd"), op("halt", series=A))
    n = client.submit(op("manual_fill", participant="BRK", id="odd", price="1.10", size=10)).n
    assert [frame(series=each)["n"] == n for each in (A, B)] == [True, False]


def test_a_change_of_rules_is_a_step_and_a_line_of_the_export(market, xyz, frame):
    market.run(op("set_rules", rules=versions.LATEST))
    assert frame()["step"]["text"] == f"The class moves to version {versions.LATEST} of the rules"
    assert json.loads(printed("export_journal", "XYZ").splitlines()[-1])["op"] == "set_rules"


def without_numbers(events):
    return [{key: value for key, value in event.items() if key != "n"} for event in wire.plain(events)]


def test_replay_reproduces_an_exported_day_and_the_day_after(market, xyz, analyst, monkeypatch):
    monkeypatch.setattr(replaying, "PART_CHARACTERS", 200)
    market.run(order("BRK", "buy", 30, "1.10", tif="gtc"), order("ROT", "sell", 12, "1.10"), op("end_day"))
    market.advance(DAY_MS)
    market.run(*opening([A, B]), order("ROT", "sell", 18, "1.10"), quote("RS", A, "1.20", "1.40"))
    market.advance(1000)
    records = list(history.records(placement.partition_of("XYZ")))
    for day in sorted({day_of(record.at_ms) for record in records}):
        text = printed("export_journal", "xyz", "--day", str(day))
        replayed = [event for _, events in replaying.replay(io.BytesIO(text.encode())) for event in events]
        stored = [event for record in records if day_of(record.at_ms) == day for event in record.events]
        assert without_numbers(replayed) == without_numbers(stored)
    assert [event.size for event in replayed if event.name == "trade"] == [18, 10]
    download = factories.api(analyst).get("/api/v1/journal-export/", {"class": "XYZ", "day": day})
    assert gzip.decompress(download.content).decode() == text

    _, events = next(replaying.replay(io.BytesIO(text.split("\n", 1)[1].encode())))
    assert "incomplete" in events[0].message
    with pytest.raises(CommandError, match="no commands for XYZ on 2020-01-02"):
        printed("export_journal", "XYZ", "--day", "2020-01-02")
    assert json.loads(text.splitlines()[0])["op"] == "restore"


@pytest.mark.parametrize("fault", ["altered", "missing"])
def test_verify_journal_names_the_first_record_that_was_tampered_with(market, xyz, analyst, fault):
    n = market.run(order("BRK", "buy", 4)).n
    later = market.run(order("BRK", "buy", 5)).n
    market.run(quote("RS", A))
    assert f"{later + 1} records verified" in printed("verify_journal")

    rows = Batch.objects.filter(roots=["XYZ"])
    with pgtrigger.ignore("journal.Batch:never_altered", "journal.Batch:removed_only_when_archived"):
        if fault == "altered":
            rows.filter(first_n=n).update(payload=rows.get(first_n=later).payload)
        else:
            rows.filter(first_n=n).delete()
    with pytest.raises(CommandError, match=f"record {n}: {fault}"):
        printed("verify_journal")

    api = factories.api(analyst)
    asked = [api.post("/api/v1/journal-verifications/", {}).json()["id"] for _ in range(2)]
    tasks.verify_journal()
    [result] = api.get("/api/v1/journal-verifications/").json()["results"]
    assert (asked, result["status"]) == ([result["id"]] * 2, "failed")
    assert f"record {n}: {fault}" in result["faults"][0] == analyst.notices.get().body
