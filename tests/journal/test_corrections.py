"""A ruling on a trade: the figures, the orders, the reports and the tables, whatever else happens meanwhile."""

import random
from itertools import count

import pytest
from django.db import ProgrammingError, connection, transaction
from django.test.utils import CaptureQueriesContext

from exchange.engine.messages import reading
from exchange.engine.messages.prices import format_price
from exchange.engine.messages.times import format_time
from exchange.journal import clock, corrections, outbox, placement, reports, verification
from exchange.journal.corrections import adjust, bust, restore
from exchange.journal.models import ClassStatus, Correction, DayStart, Order, Trade
from tests.journal.conftest import CALL, order, quote

END, START = {"op": "end_day", "class": "XYZ"}, {"op": "start_day", "class": "XYZ"}
MORNING = [START, quote(bid="0.50", ask="9.00"), {"op": "underlying_open", "class": "XYZ"}]
_ids = count()


def crossing(price, size=5):
    """Two customers' orders that trade with each other."""
    return [order(f"o{next(_ids)}", side, size, who, price=price) for side, who in (("sell", "ONE"), ("buy", "TWO"))]


def trade(market, price, size=5):
    market.run(*crossing(price, size))
    return Trade.objects.latest("id")


def rule(market, *outcomes):
    corrections.queue(7, outcomes)
    market.settle()


def queue(*commands):
    """They will run in the same commit as whatever else is queued."""
    outbox.enqueue("XYZ", [reading.command(each) for each in commands])


def figures(market):
    [top] = market.ask({"ask": "tops", "class": "XYZ"})["series"]
    return top["last"], top["volume"], top["prev_close"]


def totals(market):
    summary = market.ask({"ask": "summary", "class": "XYZ"})
    return summary["volume"], summary["trades"]


def fault():
    return verification.verify(placement.partition_of("XYZ"))


@pytest.fixture
def wide(xyz):
    xyz.run(quote(bid="0.50", ask="9.00"))
    return xyz


def test_a_trade_is_busted_then_adjusted_then_restored_and_is_never_edited(wide):
    trade(wide, "1.00", 3)
    wrong = trade(wide, "5.00")
    made = Trade.objects.values("price_cents", "size", "event", "at").get(pk=wrong.pk)
    book = wide.ask({"ask": "depth", "series": CALL})["bids"]

    def after(outcome):
        rule(wide, outcome)
        bought, status = Order.objects.get(pk=wrong.buy_order_id), ClassStatus.objects.get(root="XYZ")
        assert (status.volume, status.trades) == totals(wide)
        return *figures(wide)[:2], totals(wide), (bought.status, bought.filled, bought.filled_cents, bought.busted)

    assert after(bust(wrong)) == ("1.00", 3, (3, 1), ("cancelled", 0, 0, 5))
    assert after(bust(wrong)) == ("1.00", 3, (3, 1), ("cancelled", 0, 0, 5))
    assert after(adjust(wrong, 137)) == ("1.37", 8, (8, 2), ("filled", 5, 685, 0))
    assert after(restore(wrong)) == ("5.00", 8, (8, 2), ("filled", 5, 2500, 0))
    assert [each.status for each in wrong.corrections.all()] == ["busted", "busted", "adjusted", "stands"]
    assert Trade.objects.values(*made).get(pk=wrong.pk) == made
    assert wide.ask({"ask": "depth", "series": CALL})["bids"] == book
    assert fault() is None


def test_each_party_is_told_and_learns_nothing_of_the_other(wide):
    wrong = trade(wide, "5.00")
    rule(wide, adjust(wrong, 135))
    for code, other, side in (("ONE", "TWO", "sell"), ("TWO", "ONE", "buy")):
        fill, told = reports.after(code, 0, 10)
        same = {name: fill[name] for name in ("series", "trade", "price", "size", "order", "participant")}
        ruled = {"event": "correction", "review": 7, "status": "adjusted", "adjusted_price": "1.35", "side": side}
        assert told.items() >= (same | ruled).items()
        assert other not in str(told)


def test_a_live_order_keeps_its_open_size_and_its_place(wide):
    wide.run(order("rests", "sell", 10, price="5.00"), order("takes", "buy", 4, "TWO", price="5.00"))
    rule(wide, bust(Trade.objects.get()))
    wide.run({"op": "replace", "class": "XYZ", "participant": "BRK", "id": "rests", "size": 5})
    rests = Order.objects.values_list("status", "size", "filled", "busted", "leaves").filter(client_id="rests")
    assert rests.get() == ("open", 9, 0, 4, 5)
    wide.start()
    wide.run(order("rest", "buy", 5, "TWO", price="5.00"))
    assert rests.get() == ("cancelled", 9, 5, 4, 0)
    assert Order.objects.get(client_id="rests").get_status_display() == "Part busted"


def test_a_trade_between_the_ruling_and_its_command_stays_the_last_sale(wide):
    trade(wide, "1.00")
    wrong = trade(wide, "5.00")
    queue(*crossing("1.20"))
    rule(wide, bust(wrong))
    assert figures(wide) == ("1.20", 10, "1.10")


def test_a_close_between_the_ruling_and_its_command_is_corrected(wide):
    wrong = trade(wide, "5.00")
    wide.run({"op": "set_close", "class": "XYZ", "closes_at": format_time(clock.now_ms() + 60_000)})
    wide.ahead_ms += 120_000
    rule(wide, bust(wrong))
    assert figures(wide) == (None, 0, "1.10")


@pytest.mark.parametrize("earlier_release", [False, True])
def test_a_ruling_on_the_next_morning_moves_only_the_previous_close(wide, earlier_release):
    first, last = trade(wide, "1.00"), trade(wide, "5.00")
    wide.run(END, *MORNING)
    trade(wide, "2.00", 2)
    if earlier_release:
        DayStart.objects.all().delete()
        Trade.objects.update(prev_close_cents=None)
    for outcome, close in ((bust(last), "1.00"), (bust(first), "1.10"), (adjust(last, 140), "1.40")):
        rule(wide, outcome)
        assert (figures(wide), totals(wide)) == (("2.00", 2, close), (2, 1))
    assert fault() is None


def test_a_trade_in_a_series_that_has_been_delisted_can_be_busted(wide):
    wrong = trade(wide, "5.00")
    wide.run({"op": "delist_series", "series": CALL})
    rule(wide, bust(wrong))
    assert (totals(wide), Trade.objects.get().status, fault()) == ((0, 0), "busted", None)


def test_a_trade_that_is_gone_is_refused_and_the_others_are_corrected(wide):
    gone, wrong = trade(wide, "1.00"), trade(wide, "5.00")
    [entry] = corrections.queue(7, [bust(gone), bust(wrong)])
    gone.delete()
    wide.settle()
    entry.refresh_from_db()
    assert [each.reason for each in outbox.rejections_of(entry)] == ["unknown_trade"]
    assert Correction.objects.get().trade == wrong


def test_a_ruling_made_while_the_engine_is_down_runs_once(wide):
    wrong = trade(wide, "5.00")
    wide.stop()
    corrections.queue(7, [bust(wrong)])
    for _ in range(2):
        wide.start()
        assert (figures(wide), Correction.objects.count()) == ((None, 0, "1.10"), 1)


def test_many_trades_need_no_more_queries_than_one(wide):
    queue(*(each for _ in range(30) for each in crossing("5.00")))
    wide.settle()
    first, *others = Trade.objects.order_by("id")

    def queries(trades):
        with CaptureQueriesContext(connection) as captured:
            rule(wide, *map(bust, trades))
        return len(captured)

    assert queries([first]) == queries(others)
    assert figures(wide) == (None, 0, "1.10")


def test_verification_notices_a_correction_that_was_forged_or_lost(wide):
    right, wrong = trade(wide, "1.00"), trade(wide, "5.00")
    rule(wide, bust(wrong))
    for tamper, words in (
        (lambda: Trade.objects.filter(pk=right.pk).update(adjusted_cents=1), "does not stand as"),
        (lambda: Trade.objects.filter(pk=wrong.pk).update(busted=False), "does not stand as"),
        (lambda: Correction.objects.all().delete(), "table of corrections differs"),
    ):
        with transaction.atomic():
            tamper()
            assert words in fault().message
            transaction.set_rollback(True)
    with pytest.raises(ProgrammingError), transaction.atomic():
        Correction.objects.update(status="stands")


@pytest.mark.parametrize("seed", range(3))
def test_after_any_run_of_trades_days_and_rulings_the_figures_are_those_of_the_trades_that_stand(wide, seed):
    """Several things are often queued at once, so that a ruling meets trades and days that are not yet committed."""
    dice, day, is_open, made = random.Random(seed), 0, True, []
    for _ in range(20):
        stored = list(Trade.objects.order_by("id"))
        for _ in range(dice.randint(1, 4)):
            act = dice.choice(["trade", "trade", "rule", "rule", "rule", "day"])
            if act == "day":
                queue(*([END] if is_open else MORNING))
                day, is_open = day + (not is_open), not is_open
            elif act == "trade" and is_open:
                made.append({"day": day, "cents": dice.randrange(100, 300, 5), "size": dice.randint(1, 9)})
                queue(*crossing(format_price(made[-1]["cents"]), made[-1]["size"]))
            elif stored:
                outcomes = []
                for place in dice.choices(range(len(stored))[-4:], k=dice.randint(1, 3)):
                    cents = made[place]["cents"] = dice.choice([0, 0, 77, stored[place].price_cents])
                    outcomes.append(adjust(stored[place], cents) if cents else bust(stored[place]))
                corrections.queue(7, outcomes)
        standing = [each for each in made if each["cents"]]
        today = [each for each in standing if each["day"] == day]
        closes = [110, *(each["cents"] for each in standing if each["day"] < day or not is_open)]
        volume = sum(each["size"] for each in today)
        assert figures(wide) == (format_price(today[-1]["cents"]) if today else None, volume, format_price(closes[-1]))
        assert totals(wide) == (volume, len(today))
        assert sum(Order.objects.values_list("filled_cents", flat=True)) == 2 * sum(
            each["cents"] * each["size"] for each in standing
        )
    assert fault() is None
