"""An order's fields for clearing, and a replacement by its total, in the tables and on the private stream."""

from exchange.journal import clearing, client, corrections, reports
from exchange.journal.models import Order, Trade
from tests.trading.conftest import CALL

MINE = {"open_close": "open", "account": "secret-1", "clearing_firm": "0777"}


def order(who, id, side, size, price="1.10", **more):
    return {
        "op": "order",
        "series": CALL,
        "participant": who,
        "id": id,
        "side": side,
        "size": size,
        "price": price,
    } | more


def replace(**terms):
    return {"op": "replace", "class": "XYZ", "participant": "BROKER", "id": "a"} | terms


def cleared_fills(code):
    fills = [report for report in reports.after(code, 0, 100) if report["event"] == "fill"]
    return [{name: fill[name] for name in clearing.FIELDS if name in fill} for fill in fills]


def test_they_outlast_the_close_the_queue_a_replacement_and_recovery(xyz, market):
    market.run(order("BROKER", "a", "buy", 10, "1.05", tif="gtc", **MINE), {"op": "end_day", "class": "XYZ"})
    market.run(replace(total_size=12, price="1.10"))
    assert Order.objects.get().status == "manual"
    for runner in market.runners.values():
        runner.close()
    market.stop()
    market.start()
    market.run({"op": "start_day", "class": "XYZ"}, {"op": "manual_open", "series": CALL, "no_trade": True})
    market.run(order("RIVAL", "b", "sell", 3, account="theirs"), order("RIVAL", "c", "sell", 3))

    assert cleared_fills("BROKER") == [MINE, MINE]
    assert cleared_fills("RIVAL") == [{"account": "theirs"}, {}]
    trade = Trade.objects.earliest("pk")
    assert (clearing.of(trade.buy_order)._asdict(), clearing.of(trade.sell_order).account) == (MINE, "theirs")
    assert "secret" not in str(trade.event)


def test_an_answer_and_its_repeat_give_each_side_only_its_own(xyz, market):
    market.run(order("BROKER", "a", "buy", 2), order("BROKER", "b", "buy", 2, **MINE))
    for _ in range(2):
        answer = client.execute(order("RIVAL", "c", "sell", 4, account="theirs"), "key")
        for code, accounts in (("BROKER", [None, "secret-1"]), ("RIVAL", ["theirs", "theirs"])):
            fills = reports.addressed(answer.events, code, answer.trades, answer.cleared)
            assert [fill.account for fill in fills] == accounts


def test_a_total_counts_what_was_busted_and_can_end_the_order(xyz, market):
    def figures():
        return Order.objects.values_list("size", "filled", "busted", "leaves", "status").get(client_id="a")

    market.run(order("BROKER", "a", "buy", 10), order("RIVAL", "b", "sell", 3), order("RIVAL", "c", "sell", 2))
    corrections.queue(1, [corrections.bust(Trade.objects.earliest("pk"))])
    market.run(replace(total_size=9))
    assert figures() == (9, 2, 3, 4, "open")
    market.run(replace(total_size=1))
    assert figures() == (5, 2, 3, 0, "cancelled")
    corrections.queue(2, [corrections.restore(Trade.objects.earliest("pk"))])
    market.settle()
    assert figures() == (5, 5, 0, 0, "filled")
