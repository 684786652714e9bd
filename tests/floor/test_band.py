"""Advice A-12's band in automated openings. The closing quote is 0.90 to 1.10, and the underlying closed at 50.00."""

import pytest

from exchange.journal.models import OutboxEntry
from exchange.listings import calendar, services
from exchange.listings.models import OptionClass
from exchange.listings.services import circulars, underlyings
from tests.floor.conftest import CALL, PUT, lacks, ok, refused
from tests.support import factories


@pytest.fixture
def waiting(floor):
    """10 would open at 1.50, well within the acceptable range."""
    floor.quote(bid="1.30", ask="1.50")
    floor.order("buy", 10)
    return floor


def report(floor, *readings):
    floor.users["feed"] = factories.user("feed")
    ok(floor.post("feed", "underlyings/", {"readings": [{"class": "XYZ", **each} for each in readings]}))
    floor.market.settle()


def unopened(floor, series=CALL):
    return next(row for row in ok(floor.get("SPEC", "openings/XYZ/"))["series"] if row["series"] == series)


def test_a_series_held_by_the_band_says_so_and_opens_with_an_exemption(waiting):
    report(waiting, {"open": "49.95"})
    wanted = {"reason": "out_of_range", "rule": "Advice A-12", "band_low": "0.85", "band_high": "1.15"}
    assert (wanted | {"opening_kind": "manual_open"}).items() <= unopened(waiting).items()
    for path in ("/floor/openings/XYZ/", f"/floor/openings/series/{CALL}/"):
        page = waiting.page("SPEC", path)
        assert "It would open at 1.50, outside the band of 0.85 to 1.15" in page
        assert "Ask to open" in page

    assert refused(waiting.ask("specialist_open", series=[CALL])) == "wrong_kind"
    request = ok(waiting.ask("manual_open", series=[CALL]))
    assert lacks(request) == {"exemption": 1, "approval": 2}
    ok(waiting.say("official1", "approve", request, exemption="News overnight"))
    ok(waiting.say("official2", "approve", request))
    assert waiting.traded() == {150: 10}


@pytest.mark.parametrize("correction", [{"open": "50.40"}, {"prev_close": "49.65"}])
def test_a_corrected_sale_moves_the_band(waiting, correction):
    report(waiting, {"open": "50.05"})
    assert waiting.traded() == {}
    report(waiting, correction)
    assert waiting.traded() == {150: 10}


def test_a_close_that_comes_with_the_opening_sale_counts_before_anything_opens(waiting):
    report(waiting, {"open": "51.00"}, {"prev_close": "51.00"})
    assert (waiting.traded(), unopened(waiting)["band_high"]) == ({}, "1.10")


def test_an_opening_sale_that_comes_later_brings_the_band_and_is_sent_once(floor):
    report(floor, {"percent": 100})
    assert unopened(floor, PUT)["band_high"] is None
    report(floor, {"open": "50.25"})
    assert unopened(floor, PUT)["band_high"] == "1.35"
    sent = OutboxEntry.objects.count()
    report(floor, {"open": "50.25", "last": "50.50"})
    assert OutboxEntry.objects.count() == sent


def test_the_same_move_is_sent_again_on_the_next_day(floor):
    floor.open_underlying(5000)
    services.end_day(None, floor.option_class)
    services.start_day(None, floor.option_class)
    floor.open_underlying(5000)
    assert unopened(floor)["band_high"] == "1.10"


def test_an_upgrade_sends_the_move_of_a_day_under_way(floor):
    floor.open_underlying(None)
    OptionClass.objects.update(underlying_open_cents=5010)
    underlyings.send_unsent_moves()
    floor.market.settle()
    assert unopened(floor)["band_high"] == "1.20"


def test_a_circular_switches_the_band_off_for_the_engine_and_the_floor(waiting):
    report(waiting, {"open": "50.05"})
    circulars.publish(
        factories.user("options"),
        title="No band",
        body="",
        effective_on=calendar.today(),
        classes=[waiting.option_class],
        params={"opening_band": False},
    )
    waiting.market.settle()
    assert (waiting.traded(), unopened(waiting, PUT)["band_high"]) == ({150: 10}, None)
