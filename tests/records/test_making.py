"""What a close's summaries and clearing file say."""

import hashlib

from exchange.accounts.models import Firm, Participant
from exchange.engine import Engine
from exchange.engine.messages import events, wire
from exchange.journal import corrections
from exchange.journal.batches import Record
from exchange.journal.models import Trade
from exchange.records import selectors, services
from exchange.records.making.carry import ClassState
from exchange.records.making.class_day import ClassDay
from exchange.records.making.tally import SpreadMeter, Tally
from exchange.records.models import Close
from tests.engine.flow import Flow
from tests.records.days import CALL, OTHER, PUT, cells, clearing, days, order, quote, rows, to  # noqa: F401

# ruff: noqa: F811
TOTALS = "record count bought sold paid received"
MINE = {"open_close": "open", "account": "=secret", "clearing_firm": "'0777"}


def test_the_summaries_and_the_figures_of_a_day(days):
    days.open(0)
    days.run(to("ABC", "start_day"), order("BROKER", "a", "buy", 5, "1.20"), order("BROKER", "b", "sell", 2, "1.00"))
    days.at(0, "09:30:20")
    days.run(quote("SPEC", "2.00", "2.20", PUT))
    days.at(0, "10:00")
    days.run(to("XYZ", "halt"))
    days.at(0, "10:10")
    days.run(to("XYZ", "reopen"), quote("SPEC", "0.90", "1.50"), quote("REMOTE", "1.00", "1.30"))
    days.run(order("RIVAL", "c", "buy", 3, "1.30", origin="broker_dealer"))
    days.run(to("XYZ", "unassign", participant="REMOTE"), to("XYZ", "assign", participant="REMOTE", role="sqt"))
    days.run(quote("REMOTE", "1.05", "1.15"), order("BROKER", "d", "buy", 4, "1.15"))
    days.at(0, "10:40")
    days.run(to("XYZ", "end_day"), to("ABC", "end_day"))

    close = services.close_now()

    assert (close.day, close.trades, close.volume, close.premium, close.under_way) == (days.date(0), 4, 14, 1650, 0)
    names = "series strike open high low close volume trades bid bid_size ask ask_size"
    assert [cells(row, names) for row in rows(selectors.whole_file(close, "series"))] == [
        [OTHER, "10", "", "", "", "", "0", "0", "", "0", "", "0"],
        [CALL, "50", "1.20", "1.30", "1.00", "1.15", "14", "4", "1.05", "20", "1.15", "16"],
        [PUT, "52.5", "", "", "", "", "0", "0", "", "0", "", "0"],
    ]
    abc, xyz = rows(selectors.whole_file(close, "classes"))
    assert cells(abc, "series_unopened volume mean_spread") == ["1", "0", ""]
    assert cells(xyz, "call_volume longest_open_ms halts halted_ms") == ["14", "20000", "1", "600000"]
    # 0.20 wide for 1,800 s in the call and 1,780 s in the put, and then 0.10 wide for 1,800 s.
    assert xyz["mean_spread"] == f"{(0.2 * 3580 + 0.1 * 1800) / 5380:.4f}"
    figures = close.figures
    assert figures.shares == {"specialist": 7, "sqt": 4, "rsqt": 3, "rot": 0, "customer": 11, "broker_dealer": 3}
    assert [band.series for band in figures.openings[:3]] == [1, 0, 1]
    assert [(slot.volume, slot.spread_hundredths, slot.halted_classes) for slot in figures.slots[::35]] == [
        (7, 2000, 0),
        (0, None, 1),
    ]
    check = close.checks.get()
    assert (check.faults, check.bought, check.sold) == ([], 14, 14)


def test_a_class_that_starts_again_before_the_close_has_one_summary(days):
    days.trade(0)
    days.run(to("XYZ", "start_day"), to("XYZ", "end_day"))
    summary = services.close_now().class_summaries.get()
    assert (summary.series, summary.series_unopened, summary.volume, summary.ended) == (2, 1, 5, True)


def test_the_clearing_file_has_both_sides_and_a_part_has_only_its_own(days):
    days.open(0)
    days.run(order("BROKER", "a", "buy", 10, "1.10", tif="gtc", **MINE))
    days.end(0)
    days.open(1)  # The order's terms come from the close before.
    days.run(
        order("RIVAL", "b", "sell", 3, "1.10", account="theirs"), to("XYZ", "assign", participant="LOCAL", role="rot")
    )
    leg = {"price": "1.15", "size": 2, "crowd": [{"participant": "LOCAL", "size": 2, "closing": True}]}
    days.run({"op": "outcry", "series": CALL, "participant": "RIVAL", "id": "t", "side": "buy", "legs": [leg]})
    days.end(1)

    close = services.close_now()

    booked, crowd, *totals = clearing(close)
    side = "{0}_participant {0}_role {0}_origin {0}_order {0}_account {0}_open_close {0}_clearing_firm".format
    assert cells(booked, "trade price size") == [str(Trade.objects.earliest("pk").pk), "1.10", "3"]
    assert cells(booked, side("buy")) == ["BROKER", "", "customer", "a", "=secret", "open", "'0777"]
    assert cells(booked, side("sell")) == ["RIVAL", "", "customer", "b", "theirs", "", ""]
    assert cells(crowd, side("sell")) == ["LOCAL", "rot", "market_maker", "", "", "close", ""]
    assert cells(totals[-1], TOTALS) == ["total", "2", "5", "5", "560", "560"]
    assert b",'=secret," in selectors.whole_file(close, "clearing").content

    part = selectors.part(close, days.firms["RIVAL"])
    assert cells(rows(part)[-1], TOTALS) == ["total", "2", "2", "3", "230", "330"]
    assert (part.trades, part.bought, part.sold, part.sha256) == (2, 2, 3, hashlib.sha256(part.content).hexdigest())
    assert not any(word in part.content for word in (b"BROKER", b"secret", b"0777", b"LOCAL", b"market_maker"))
    assert cells(clearing(close, days.firms["REMOTE"])[-1], TOTALS) == ["total", "0", "0", "0", "0", "0"]


def test_the_wheel_and_a_trade_within_one_firm(days):
    Participant.objects.filter(code="RIVAL").update(firm=days.firms["BROKER"])
    days.run(to("ABC", "set_params", params={"streaming": False}), to("ABC", "assign", participant="LOCAL", role="rot"))
    days.run(to("ABC", "start_day"), to("ABC", "wheel", participant="LOCAL", on=True))
    days.run(quote("SPEC", "1.00", "1.20", OTHER), to("ABC", "underlying_open"))
    days.run(order("BROKER", "a", "buy", 20, "1.20", OTHER))
    days.run(order("BROKER", "b", "buy", 3, "1.10", OTHER), order("RIVAL", "c", "sell", 3, "1.10", OTHER))
    days.rule(corrections.adjust(Trade.objects.latest("pk"), 105))

    close = services.close_now()

    assert close.checks.get().passed
    assert close.figures.shares == {
        "specialist": 10,
        "sqt": 0,
        "rsqt": 0,
        "rot": 10,
        "customer": 26,
        "broker_dealer": 0,
    }
    wheel, *_ = clearing(close, days.firms["LOCAL"])
    assert cells(wheel, "sell_role sell_origin sold buy_participant") == ["rot", "market_maker", "10", ""]
    assert [cells(row, TOTALS) for row in clearing(close, days.firms["BROKER"])[-3:]] == [
        ["total_trades", "3", "23", "3", "2730", "330"],
        ["total_corrections", "1", "0", "0", "-15", "-15"],
        ["total", "4", "23", "3", "2715", "315"],
    ]


def test_rulings_are_corrections_in_the_next_file_for_the_firm_that_had_the_trade(days):
    trade = days.trade(0, **MINE)
    first = services.close_now()
    issued = [file.content for file in first.files.all()]
    Participant.objects.filter(code="BROKER").update(firm=days.firms["RIVAL"])
    Firm.objects.filter(pk=days.firms["SPEC"].pk).update(code="RENAMED")

    days.at(0, "17:00")
    days.rule(corrections.adjust(trade, 110))
    assert services.close_now() is None
    for day, outcome in ((1, corrections.bust(trade)), (2, corrections.restore(trade))):
        days.open(day)
        days.rule(outcome)
        days.end(day)
    services.close_now()

    third, second, _ = Close.objects.all()
    names = "record trade status previous_price price bought paid first_close buy_account"
    assert [cells(row, names) for close in (second, third) for row in clearing(close, days.firms["BROKER"])[:-3]] == [
        ["correction", str(trade.pk), "adjusted", "1.20", "1.10", "0", "-50", "1", "=secret"],
        ["correction", str(trade.pk), "busted", "1.10", "", "-5", "-550", "1", "=secret"],
        ["correction", str(trade.pk), "stands", "", "1.20", "5", "600", "1", "=secret"],
    ]
    assert cells(clearing(second)[-1], TOTALS) == ["total", "2", "-5", "-5", "-600", "-600"]
    assert (second.volume, selectors.part(second, days.firms["RIVAL"]).corrections) == (0, 0)
    assert [file.content for file in first.files.all()] == issued
    for close in (first, second, third):
        assert close.checks.get().passed
        assert all(same for _, same in services.make_again(close))


def test_a_ruling_before_the_close_is_in_its_summary_and_follows_the_trade_in_its_file(days):
    days.open(0)
    days.run(order("BROKER", "a", "buy", 5, "1.20"), order("BROKER", "b", "buy", 2, "1.20"))
    busted, adjusted = Trade.objects.order_by("pk")
    days.rule(corrections.bust(busted))
    days.rule(corrections.adjust(adjusted, 115))
    days.end(0)

    close = services.close_now()

    assert close.series_summaries.values_list("high_cents", "volume").get(series=CALL) == (115, 2)
    assert [cells(row, TOTALS) for row in clearing(close)[-3:]] == [
        ["total_trades", "2", "7", "7", "840", "840"],
        ["total_corrections", "2", "-5", "-5", "-610", "-610"],
        ["total", "4", "2", "2", "230", "230"],
    ]


def test_on_random_days_what_is_followed_agrees_with_the_engine():
    closing_quotes = cleared_orders = 0
    for seed in range(15):
        engine, tally, followed, cleared = Engine(), Tally(), {}, {}
        for n, (at_ms, sent) in enumerate(Flow(seed).commands(400), 1):
            command, happened = engine.read_and_run(sent, n, at_ms)
            if command is None or (root := command.for_class) not in engine:
                continue
            day = followed.setdefault(root, ClassDay(root, ClassState(), 0, tally, SpreadMeter(at_ms)))
            day.read(Record(n, at_ms, root, wire.pack(command), wire.pack(happened)))
            if command.op == "order" and events.rejection_in(happened) is None:
                terms = command.account or command.open_close or command.clearing_firm
                cleared[root, command.participant, command.id] = bool(terms)

            held = engine.snapshot(root)
            assert day.state.under_way == held["day_started"]
            assert day.state.roles == {each["code"]: each["role"] for each in held["participants"] if each["role"]}
            live = {(code, id): size for row in held["series"] for code, id, _, size, _ in row[-1]}
            wanted = {key: size for key, size in live.items() if cleared[root, *key]}
            assert {key: each.leaves for key, each in day.state.orders.items()} == wanted
            cleared_orders += len(wanted)
            for symbol, _, (state, *_, bid, ask, _, _), _, _ in held["series"]:
                last = day.series.get(symbol)
                assert (last.state if last else "closed") == state
                closed_now = any(type(each) is events.Bbo and each.series == symbol for each in happened)
                if state == "closed" and closed_now:
                    assert (last.bid, last.ask) == (bid, ask)
                    closing_quotes += 1
    assert min(closing_quotes, cleared_orders) > 5
