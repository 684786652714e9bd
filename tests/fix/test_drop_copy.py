"""What the blotter reads from the journal: drop copies, rulings, and orders from other doors."""

from datetime import timedelta

import pytest

from exchange.fix.tags import FIX42, FIX44
from exchange.journal import corrections
from exchange.journal.models import Trade
from exchange.listings import services
from tests.fix.firm import CALL, MONDAY, Firm, Journalled, show

MINE = {"class": "XYZ", "participant": "BRK", "id": "7"}


@pytest.fixture
def venue(market):
    return Journalled().open()


def rule(market, *outcomes):
    for outcome in outcomes:
        corrections.queue(1, [outcome])
        market.settle()


def test_a_drop_copy_says_the_same_however_late_it_reads(venue, market):
    prompt, forgetful, late = (Firm(venue, drop_copy=True) for _ in range(3))
    steps = [
        lambda: venue.order("buy", 10, "1.50", "BRK", id="7", account="ACC"),
        lambda: venue.order("sell", 2, "1.50"),
        lambda: venue.run({"op": "replace", **MINE, "size": 18, "price": "1.60"}),
        lambda: venue.order("sell", 6, "1.60"),
        lambda: rule(market, corrections.bust(Trade.objects.earliest("pk"))),
        lambda: venue.order("sell", 2, "1.60"),
        lambda: venue.run({"op": "cancel", **MINE}),
        lambda: rule(market, corrections.restore(Trade.objects.earliest("pk"))),
        lambda: venue.run({"op": "end_day", "class": "XYZ"}, {"op": "start_day", "class": "XYZ"}),
        lambda: venue.run({"op": "manual_open", "series": CALL}),
        lambda: venue.order("buy", 5, "1.00", "BRK", id="7"),
        lambda: venue.order("sell", 1, "1.00"),
    ]
    for step in steps:
        step()
        prompt.settle()
        forgetful.log_on()
        forgetful.settle()
    late.settle()
    for firm in (prompt, forgetful, late):
        assert show(firm.heard, 11, 1, 150, 39, 38, 14, 151, 6) == [
            "7 ACC F 1 10 2 8 1.50",
            "7 ACC F 1 20 8 12 1.575",
            "7 ACC H 1 20 6 12 1.60",
            "7 ACC F 1 20 8 10 1.60",
            "7 ACC F 4 20 10 0 1.58",
            "7 - F 1 5 1 4 1.00",
        ]
    assert show(late.new("A"), 35, 372, 380) == ["j D 6"]
    assert late.saved == {}


@pytest.mark.parametrize(
    ("version", "kinds"), [(FIX42, ["2 2", "4 1", "2 0", "4 1"]), (FIX44, ["G -", "H -", "F -", "H -"])]
)
def test_each_ruling_refers_to_the_execution_that_it_changes(venue, market, version, kinds):
    firm, maker = Firm(venue, version), Firm(venue, version, "SPEC")
    maker.quote(f"299=e|55={CALL}|133=1.5|135=30")
    [_, fill] = firm.new("A")
    maker.settle()
    firm.log_on(day=MONDAY + timedelta(days=1))
    trade = Trade.objects.get()
    bust = corrections.bust(trade)
    rule(market, corrections.adjust(trade, 135), bust, bust, corrections.restore(trade), bust)
    heard = firm.settle()
    assert show(heard, 150, 20) == kinds
    assert show(heard, 11, 31, 14, 151, 6) == ["A 1.35 10 0 1.35", "A 1.35 0 0 0", "A 1.50 10 0 1.50", "A 1.50 0 0 0"]
    assert show(heard, 19) == [fill[17], heard[0][17], "-", heard[2][17]]
    assert show(maker.settle(), 11, 14, 151) == ["e 10 20", "e 0 20", "e 10 20", "e 0 20"]


def test_an_old_order_is_remembered_from_its_last_trade(venue, market):
    firm = Firm(venue)
    firm.new("A", "38=10|40=2|44=1.5|59=1")
    firm.log_on(day=MONDAY + timedelta(days=30))
    venue.order("sell", 10, "1.50")
    firm.settle()
    firm.log_on(day=MONDAY + timedelta(days=31))
    rule(market, corrections.bust(Trade.objects.get()))
    assert show(firm.settle(), 11, 150) == ["A H"]


def test_a_session_takes_up_another_doors_order_by_naming_it(venue):
    firm = Firm(venue)
    venue.order("buy", 10, "1.50", "BRK", id="7")
    venue.order("buy", 10, "1.00", "THEM", id="8")
    venue.order("sell", 2, "1.50")
    assert show(firm.status("7") + firm.status("8"), 39, 38) == ["0 10", "8 -"]
    assert show(firm.replace("B", "7", "38=5|40=2|44=1.5"), 11, 41, 150, 14, 151) == ["B 7 5 2 3"]
    assert show(firm.cancel("C", "B") + firm.cancel("D", "8"), 35, 39) == ["8 4", "9 8"]


def test_series_and_classes_come_from_their_tables(venue):
    listed = services.list_class(None, "LST", name="Lister", scheduled=False)
    services.list_series(None, listed, [services.NewSeries(f"LST300118{right}00050000", 150) for right in "CP"])
    maker = Firm(venue, FIX42, "SPEC")
    assert show(maker.send("c", "320=R|321=3|55=LST|200=203001|201=0"), 55, 201) == ["LST 0"]
    venue.run({"op": "quote", "series": CALL, "participant": "SPEC", "ask": "2.00", "ask_size": 10})
    assert show(maker.send("Z", "117=Z|298=4"), 297) == ["4"]
    assert [report["event"] for report in venue.after("SPEC", 0)] == ["purged"]
