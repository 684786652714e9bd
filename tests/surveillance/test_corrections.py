"""Surveillance's totals, its replay and its export, after a ruling on a trade."""

import io
from datetime import timedelta

from django.db.models import Sum
from django.utils import timezone

from exchange.engine.messages.times import format_time
from exchange.engine.replay import replay as replay_file
from exchange.journal import corrections
from exchange.journal.corrections import adjust, bust, restore
from exchange.journal.days import midnight_ms
from exchange.journal.models import Trade
from exchange.listings import calendar
from membership.models import Standing
from surveillance import export, replay, wording
from surveillance.models import Volume
from surveillance.quarters import Quarter
from surveillance.services import quarterly
from surveillance.services.measuring import VOLUMES
from tests.surveillance.script import A, catch_up, op, order, quote


def rule(market, *outcomes):
    corrections.queue(7, outcomes)
    market.settle()
    catch_up()


def volumes(code):
    return list(Volume.objects.filter(participant__code=code).aggregate(*map(Sum, VOLUMES)).values())


def test_a_bust_leaves_the_columns_that_the_trade_was_counted_in(market, xyz):
    legs = [{"price": "1.10", "size": 30, "crowd": [{"participant": "SPEC", "size": 30}]}]
    market.run(
        order("ROT", "buy", 7, "1.20"),
        op("outcry", series=A, participant="ROT", id="voice", side="buy", origin="market_maker", legs=legs),
        op("unassign", participant="ROT"),
    )
    by_order, by_voice = Trade.objects.order_by("id")
    rule(market, adjust(by_order, 115))
    assert volumes("ROT") == [37, 37, 30, 7]
    rule(market, bust(by_voice))
    assert volumes("ROT") == [7, 7, 0, 7]
    rule(market, bust(by_order), restore(by_voice))
    assert volumes("ROT") == [30, 30, 30, 0]


def test_a_quarter_is_judged_again_when_one_of_its_trades_is_busted(market, xyz):
    last_quarter = Quarter.of(calendar.today()).previous
    market.run(quote("SQT", A, "1.05", "1.15", size=1000), order("BRK", "buy", 1000, "1.15"))
    catch_up()
    trade = Trade.objects.get()
    trade.event["at"] = format_time(midnight_ms(last_quarter.last_day) + timedelta(hours=15).seconds * 1000)
    Volume.objects.update(day=last_quarter.last_day)
    quarterly.review(last_quarter)

    def judged():
        [result] = [each for each in quarterly.results(last_quarter) if each.participant == "SQT"]
        return result.contracts, Standing.objects.get(participant__code="SQT").meets_trading_requirements

    assert judged() == (1000, True)
    rule(market, bust(trade))
    assert judged() == (0, False)


def test_the_replay_and_the_export_have_the_ruling(market, xyz, analyst):
    market.run(order("BRK", "buy", 5, "1.20"))
    rule(market, bust(Trade.objects.get()))
    frame = replay.frame(analyst, A)
    assert list(map(wording.event, frame.step.events)) == ["BRK's purchase of 5 at 1.20 from SPEC is busted"]
    assert [each.status for each in frame.trades] == ["busted"]
    *_, (_, happened) = replay_file(io.BytesIO(b"".join(export.lines("XYZ", timezone.localdate()))))
    assert [(each.name, each.volume_change) for each in happened] == [("trade_corrected", -5)]
