"""What the follower leaves undone to save time, and that it misses nothing by it."""

import random

import pytest

from exchange.engine import Engine
from exchange.engine.messages import wire
from exchange.journal import batches
from surveillance import follower, skimming, tasks
from surveillance.models import Alert, Checkpoint, DutyDay
from surveillance.services import thresholds
from surveillance.watching.catalogue import catalogue
from surveillance.watching.context import Context
from surveillance.watching.watcher import Watcher
from tests.surveillance.script import SERIES, START_MS, catch_up, listing, op, random_command
from tests.surveillance.venue import Venue, queries


@pytest.fixture
def venue(market):
    return Venue(market)


def opened(venue, count):
    roots = venue.list(count)
    venue.quote(roots, "SPEC")
    venue.quote(roots, "RS")
    venue.each(roots, "underlying_open")
    return roots


def test_a_day_takes_as_many_queries_in_many_classes_as_in_few(venue):
    def day(count):
        roots = opened(venue, count)
        steps = [queries(catch_up)]
        venue.each(roots, "cancel_quotes", participant="RS")
        venue.market.advance(61_000)
        steps.append(queries(catch_up))
        venue.each(roots, "end_day")
        steps.append(queries(catch_up))
        assert Alert.objects.filter(root__in=roots, code="RS").count() == 2 * count
        return [len(step) for step in steps]

    day(4)
    assert day(4) == day(40)


def test_idle_classes_are_not_loaded_and_their_figures_still_advance(venue):
    quoted, pulled = opened(venue, 2)
    venue.each([pulled], "cancel_quotes", participant="RS")
    venue.market.advance(200_000)
    catch_up()
    assert len(queries(tasks.follow_journal)) == 1
    venue.market.advance(100_000)
    assert not [sql for sql in queries(tasks.follow_journal) if "state" in sql or "surveillance_alert" in sql]
    met, unmet = (DutyDay.objects.get(root=root, participant__code="RS") for root in (quoted, pulled))
    assert (met.met_ms == met.open_ms >= 300_000, met.passed) == (True, True)
    assert (unmet.met_ms < 60_000, unmet.open_ms >= 300_000, unmet.passed) == (True, True, False)
    assert "at least 3 min" in Alert.objects.get().summary
    venue.market.advance(200_000)
    tasks.follow_journal()
    assert "at least 8 min" in Alert.objects.get().summary


def test_a_lower_threshold_wakes_an_idle_class(venue, analyst):
    thresholds.change(analyst, {"quoting_gap_s": 3600}, "Lenient.")
    venue.each(opened(venue, 1), "cancel_quotes", participant="RS")
    venue.market.advance(100_000)
    tasks.follow_journal()
    assert not Alert.objects.exists()
    thresholds.change(analyst, {"quoting_gap_s": 60}, "Strict.")
    venue.market.advance(follower.IDLE_PASS_EVERY_MS)
    tasks.follow_journal()
    assert Alert.objects.get().kind == "quoting_gap"


def test_a_worker_does_not_trust_its_memory_after_another_has_made_a_pass(venue, monkeypatch):
    roots = opened(venue, 1)
    catch_up()
    venue.each(roots, "cancel_quotes", participant="RS")
    with monkeypatch.context() as another_worker:
        another_worker.setattr(follower, "_memories", {})
        catch_up()
    venue.market.advance(61_000)
    catch_up()
    assert Alert.objects.get().kind == "quoting_gap"
    assert Checkpoint.objects.get().due_ms is not None


def test_an_outage_is_no_gap_however_the_passes_cut_it(venue, monkeypatch):
    venue.each(opened(venue, 8), "cancel_quotes", participant="RS")
    catch_up()
    venue.market.stop()
    venue.market.ahead_ms += 3_600_000
    venue.market.start()
    venue.market.settle()
    monkeypatch.setattr(follower, "PASS_S", 0)
    catch_up()
    assert not Alert.objects.exists()


def random_mass_quote(rng):
    def entry(series):
        sizes = {side: rng.choices([20, 199, 200, 900], [40, 4, 1, 1])[0] for side in ("bid_size", "ask_size")}
        ask = rng.choices(["1.20", "1.25", "1.30", "6.00", "6.10", "soon"], [60, 5, 2, 2, 2, 1])[0]
        return {"series": series, "bid": "1.00", "ask": ask, **sizes}

    return op("mass_quote", participant=rng.choice(["SPEC", "RS", "SQT"]), quotes=[*map(entry, SERIES[:3])])


def remembered(watcher):
    return [watcher.watched, *(watcher.detector(each).state for each in catalogue().state_of)]


@pytest.mark.parametrize("affiliates", [{}, {"RS": 1, "SQT": 1}])
def test_skimming_finds_what_reading_every_quote_finds(affiliates):
    rng, engine, skipped = random.Random(1), Engine(), 0
    whole, skimmed = (Watcher("XYZ", catalogue(), Context(affiliate_groups=affiliates)) for _ in range(2))
    day = [rng.choice([random_mass_quote, random_mass_quote, random_command])(rng) for _ in range(900)]
    commands = [*listing(SERIES[:3]), op("start_day"), *day[:100], op("underlying_open"), *day[100:], op("end_day")]
    for n, sent in enumerate(commands, 1):
        at_ms = START_MS + n * 500
        command, events = engine.read_and_run(sent, n, at_ms)
        record = batches.Record(n, at_ms, "XYZ", wire.pack(command), wire.pack(events))
        whole.read(n, at_ms, command, events)
        skimming.read(skimmed, record)
        skipped += "command" not in vars(record)
        assert remembered(skimmed) == remembered(whole), n
    assert skimmed.context.findings == whole.context.findings
    assert "quote_width" in {finding.kind.name for finding in whole.context.findings}
    assert skipped > 100
