"""Positions, against cases worked by hand. The specialist quotes 1.00 to 1.20 unless a test says otherwise."""

import csv
import io
import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from types import SimpleNamespace

import psycopg
import pytest
from django.db import connection
from django.utils import timezone
from playwright.sync_api import expect
from redis import Redis

from exchange.console import side_calls
from exchange.journal import corrections
from exchange.journal.corrections import adjust, bust, restore
from exchange.journal.models import DayStart, Trade
from exchange.listings import calendar
from exchange.listings import services as listings
from exchange.listings.models import OptionClass, Series
from exchange.trading import tasks
from exchange.trading.models import PositionSum, SummedUpTo
from exchange.trading.positions import marking, profile, revaluing, store, sums
from exchange.trading.volatility import model, pacing, valuing
from tests.support import factories
from tests.support.pages import visible_text
from tests.trading.conftest import CALL, EXPIRY, PUT, error, order, quote, start_class
from tests.trading.live import LiveClass, ok

PAGE, OTHER = "/trades/positions/", f"ABC{EXPIRY}C00050000"


def trade(client, side, size, series=CALL):
    assert client.post("/api/v1/orders/", order(side, size, None, series)).json()["filled"] == size
    return Trade.objects.latest("id")


def rows(client, path=""):
    response = client.get(f"/api/v1/positions/{path}")
    assert response.status_code == 200, response.text
    return response.json()["results"]


def figures(client, *names, path=""):
    return [tuple(row[name] for name in names) for row in rows(client, path)]


def rule(market, *outcomes):
    corrections.queue(7, outcomes)
    market.settle()


def end_day(market):
    listings.end_day(None, OptionClass.objects.get(root="XYZ"))
    market.settle()


def open_with(xyz, market, option_class, *quotes):
    market.settle()
    xyz.specialist.post("/api/v1/quotes/", {"class": option_class.root, "quotes": list(quotes)})
    listings.open_underlying(None, option_class)
    market.settle()


def start_day(xyz, market, **prices):
    listings.start_day(None, xyz.option_class)
    open_with(xyz, market, xyz.option_class, quote(CALL, **prices), quote(PUT, **prices))


@pytest.fixture
def two_classes(xyz, market):
    open_with(xyz, market, start_class(market, "ABC", [OTHER]), quote(OTHER))
    trade(xyz.broker, "buy", 10), trade(xyz.broker, "sell", 3, PUT), trade(xyz.broker, "buy", 5, OTHER)
    return xyz


@pytest.mark.parametrize("task_runs", [False, True])
def test_two_days_with_rulings_on_both(xyz, market, task_runs):
    def now():
        if task_runs:
            sums.add_new()
        return figures(xyz.broker, "net", "carried", "prev_close", "mark", "day_pnl", "total_pnl")[0]

    trade(xyz.broker, "buy", 10)
    closing = trade(xyz.broker, "sell", 4)
    assert now() == (6, 0, None, "1.10", "-140.00", "-140.00")
    end_day(market)
    assert now() == (6, 0, None, "1.10", "-140.00", "-140.00")
    start_day(xyz, market, bid="1.40", ask="1.65")
    assert now() == (6, 6, "1.00", "1.525", "315.00", "115.00")
    todays = trade(xyz.broker, "buy", 2)
    assert now() == (8, 6, "1.00", "1.525", "290.00", "90.00")
    rule(market, adjust(closing, 105))
    assert now() == (8, 6, "1.05", "1.525", "260.00", "110.00")
    rule(market, bust(closing))
    assert now() == (12, 10, "1.20", "1.525", "300.00", "300.00")
    rule(market, restore(closing), adjust(todays, 150))
    assert now() == (8, 6, "1.00", "1.525", "320.00", "120.00")
    end_day(market)
    assert now() == (8, 6, "1.00", "1.525", "320.00", "120.00")
    DayStart.objects.all().delete()  # As in a day that began under version 1.
    assert now() == (8, 6, "1.00", "1.525", "320.00", "120.00")
    assert PositionSum.objects.exists() == task_runs


def test_the_sums_equal_the_trades_and_all_profit_adds_up_to_nothing(xyz, market, monkeypatch):
    monkeypatch.setattr(sums, "STEP", 3)
    dice, made = random.Random(16), []
    parties = {"BROKER": xyz.broker, "RIVAL": xyz.rival, "SPEC": xyz.specialist}
    for step in range(30):
        if step % 12 == 11:
            end_day(market)
            start_day(xyz, market, bid="1.10", ask="1.35")
        side, series = dice.choice(["buy", "sell"]), dice.choice([CALL, PUT])
        made.append(trade(dice.choice([xyz.broker, xyz.rival]), side, dice.randint(1, 3), series))
        if dice.random() < 0.5:
            chosen = dice.choice(made[-14:])
            rule(market, dice.choice([bust(chosen), restore(chosen), adjust(chosen, dice.randint(90, 140))]))
        if dice.random() < 0.4:
            SummedUpTo.objects.get_or_create(pk=1, defaults={"trade": made[0].pk - 1})
            sums.add_new()
        expected, day_n = Counter(), DayStart.objects.get().n
        for each in Trade.objects.effective():
            for code, sign in ((each.buyer, 1), (each.seller, -1)):
                for part in ("all", "today")[: 1 + (each.n > day_n)]:
                    expected[code, each.series, part, "net"] += sign * each.size
                    expected[code, each.series, part, "cents"] -= sign * each.size * each.cents
        found = Counter()
        for code, held in [(party, each) for party in parties for each in sums.held([party])]:
            for part, net, cents in (("all", held.net, held.premium), ("today", held.day_net, held.day_cents)):
                found[code, held.series, part, "net"], found[code, held.series, part, "cents"] = net, cents
        assert found == expected, step

    firms = [rows(client, "risk/?by=firm")[0] for client in parties.values()]
    for name in ("day_pnl", "total_pnl", "dollar_delta", "vega"):
        amounts = [Decimal(each[name]) for each in firms]
        assert any(amounts) and abs(sum(amounts)) < (0.001 if "pnl" in name else 0.1), name


def test_the_task_waits_for_a_commit_that_may_hold_a_lower_id(xyz, monkeypatch):
    monkeypatch.setattr(sums, "WAIT_S", 0.02)
    made = trade(xyz.broker, "buy", 10)
    SummedUpTo.objects.create(pk=1, trade=made.pk - 1)
    with psycopg.connect(connection.connection.info.dsn, password=connection.settings_dict["PASSWORD"]) as runner:
        runner.execute("LOCK TABLE journal_trade IN ROW EXCLUSIVE MODE")
        sums.add_new()
        assert sums.last_trade_added() < made.pk
    sums.add_new()
    Trade.objects.all().delete()  # As the demo does.
    assert figures(xyz.broker, "net", "average_paid", "day_pnl") == [(10, "1.20", "-100.00")]


def test_greeks_add_up_by_expiry_and_class_and_only_in_dollars_for_the_firm(two_classes):
    broker = two_classes.broker
    other, call, put = rows(broker, "risk/?by=series")
    # At the money with no interest, a delta is a half, plus or minus the price over twice the underlying's.
    assert (call["delta"], put["delta"]) == pytest.approx((1000 * 0.511, 300 * 0.489), abs=0.01)
    assert call["dollar_delta"] == pytest.approx(50 * call["delta"], abs=0.01)
    assert call["dollar_gamma"] == pytest.approx(25 * call["gamma"], abs=0.01)
    assert call["theta"] < 0 < call["vega"] and put["vega"] == pytest.approx(-0.3 * call["vega"], abs=0.01)
    for level in ("expiry", "class"):
        _, line = rows(broker, f"risk/?by={level}")
        assert (line["class"], line["long"], line["short"], line["day_pnl"]) == ("XYZ", 10, 3, "-130.00")
        assert line["delta"] == pytest.approx(657.7, abs=0.01)
    [firm] = rows(broker, "risk/?by=firm")
    assert (firm["delta"], firm["gamma"], firm["day_pnl"], firm["complete"]) == (None, None, "-180.00", True)
    assert firm["dollar_delta"] == pytest.approx(50 * (657.7 + other["delta"]), abs=1)

    text = visible_text(broker.get(PAGE).text)
    assert "this exchange's trades only" in text and "Day P&L ($) −180" in text and "leave nothing out" in text
    assert "XYZ 2 10 3 −130 −130 +658" in visible_text(broker.get(f"{PAGE}?by=class").text.replace("<td", " <td"))
    exported = csv.DictReader(io.StringIO(broker.get(f"{PAGE}?class=xyz&export=csv").content.decode("utf-8-sig")))
    assert [(row["Net"], row["Mark"], float(row["Day P&L ($)"])) for row in exported] == [
        ("10", "1.10", -100),
        ("-3", "1.10", -30),
    ]


def test_profit_against_a_move(xyz):
    trade(xyz.broker, "buy", 10)
    curve = xyz.broker.get("/api/v1/positions/profile/?class=XYZ").json()
    points = {point["move_percent"]: point for point in curve["points"]}
    assert (curve["underlying"], curve["left_out"], len(points)) == ("50.00", 0, 41)
    assert [points[move]["at_expiry"] for move in (-10, 0, 10)] == ["-1100.00", "-1100.00", "3900.00"]
    assert points[0]["now"] == "0.00" and 3900 < float(points[10]["now"]) < 4000
    assert float(points[1]["now"]) - float(points[-1]["now"]) == pytest.approx(511, abs=1)


def test_at_the_nearest_expiry_a_later_one_keeps_the_rest_of_its_time():
    def line(net, years, expiry):
        valued = SimpleNamespace(option=model.Option(True, 100, 100, years, 0), volatility=0.2, underlying=100)
        return marking.Line(root="XYZ", expiry=expiry, long=max(net, 0), short=max(-net, 0), valuation=valued)

    curve = profile.of("XYZ", [line(1, 4, date(2031, 1, 1)), line(-1, 3, date(2030, 1, 1))])
    [unmoved] = [point for point in curve.points if point.move_percent == 0]
    # At the money a call is worth 100 erf(0.2 sqrt(years / 8)): 7.966 for one year, 13.751 for three, 15.852 for four.
    assert curve.expiry == date(2030, 1, 1) and unmoved.at_expiry == pytest.approx(796.6 - (1585.2 - 1375.1), abs=0.2)


def test_a_total_says_what_it_leaves_out(two_classes, market):
    broker, names = two_classes.broker, ("day_pnl", "complete", "without_pnl", "without_greeks")
    two_classes.specialist.post("/api/v1/quotes/cancel/", {"class": "ABC"})
    assert figures(broker, "mark", "mark_source", "day_pnl", "delta")[0] == ("1.20", "last", "0.00", None)
    assert figures(broker, *names, path="risk/?by=firm") == [("-130.00", False, 0, 1)]
    assert "leave out the Greeks of 1 series, because no volatility fits" in visible_text(broker.get(PAGE).text)

    trade(broker, "sell", 10)
    market.stop()
    down = "engine_unavailable"
    assert figures(broker, "net", "no_mark", "day_pnl") == [(5, down, None), (0, None, "-200.00"), (-3, down, None)]
    assert figures(broker, *names, "vega", path="risk/?by=firm") == [("-200.00", False, 2, 2, None)]
    assert "of 2 series, because the engine is not answering" in visible_text(broker.get(PAGE).text)
    assert broker.get("/api/v1/positions/net/?class=xyz,ABC").json() == {"net": {OTHER: 5, PUT: -3}}


@pytest.fixture
def asked(monkeypatch):
    """Makes two classes a large book, and lists the classes of each batch that the engine is asked about."""
    batches, ask_all = [], valuing.client.ask_all

    def noted(questions):
        batches.append([question.root for question in questions])
        return ask_all(questions)

    side_calls.connection().delete(store.WANTED_KEY)
    monkeypatch.setattr(revaluing, "MAX_EXPIRIES", 1)
    monkeypatch.setattr(revaluing, "FRESH_S", 60)
    monkeypatch.setattr(valuing, "client", SimpleNamespace(ask_all=noted))
    return batches


def firm_total(client):
    return figures(client, "day_pnl", "complete", "pending", path="risk/?by=firm")[0]


def later(monkeypatch, seconds):
    monkeypatch.setattr(revaluing, "timezone", SimpleNamespace(now=lambda: timezone.now() + timedelta(seconds=seconds)))


def spend_everything(monkeypatch):
    monkeypatch.setattr(pacing, "MAX_AT_ONCE", 0)


@pytest.mark.parametrize("limit", ["MAX_EXPIRIES", "MAX_POSITIONS", "MAX_SERIES_READ"])
def test_a_request_values_one_batch_and_the_worker_the_rest(two_classes, asked, monkeypatch, limit):
    monkeypatch.setattr(revaluing, "MAX_EXPIRIES", 40)
    monkeypatch.setattr(revaluing, limit, 1)
    text = visible_text(two_classes.broker.get(PAGE).text)
    assert "leave out the profit and Greeks of 1 series, because valuing is still under way" in text
    assert "Day P&L ($) −130" in text and "The oldest mark was" in text and asked == [["XYZ"]]
    tasks.value_positions()
    assert firm_total(two_classes.broker) == ("-180.00", True, 0) and asked == [["XYZ"], ["ABC"]]


def test_marks_are_renewed_stalest_first_and_only_after_a_look(two_classes, asked, monkeypatch):
    broker = two_classes.broker
    assert [firm_total(broker), firm_total(broker)] == [("-130.00", False, 1), ("-180.00", True, 0)]
    tasks.value_positions()
    first = dict(figures(broker, "class", "valued_at", path="risk/"))
    assert figures(broker, "valued_at", path="risk/?by=firm") == [(first["XYZ"],)]
    two_classes.specialist.post("/api/v1/quotes/", quote(OTHER, "1.20", "1.40"))
    later(monkeypatch, 61)
    tasks.value_positions()
    assert asked == [["XYZ"], ["ABC"]]
    assert figures(broker, "day_pnl", "valued_at", path="risk/?by=firm") == [("-180.00", first["ABC"])]
    tasks.value_positions()
    assert firm_total(broker) == ("-80.00", True, 0) and asked == [["XYZ"], ["ABC"]] * 2


@pytest.mark.parametrize("change", ["fill", "ruling", "close", "new day", "age", "wipe"])
def test_a_stored_mark_serves_a_throttled_user_until_it_is_outdated(xyz, market, asked, monkeypatch, change):
    made = trade(xyz.broker, "buy", 10)
    if change == "new day":
        end_day(market)
    assert firm_total(xyz.broker) == ("-100.00", True, 0)
    spend_everything(monkeypatch)
    text = visible_text(xyz.broker.get(PAGE).text)
    assert "Day P&L ($) −100" in text and "The chart will follow" in text and len(asked) == 1
    {
        "fill": lambda: trade(xyz.broker, "buy", 1),
        "ruling": lambda: rule(market, adjust(made, 115)),
        "close": lambda: end_day(market),
        "new day": lambda: start_day(xyz, market),
        "age": lambda: later(monkeypatch, store.KEPT_S),
        "wipe": lambda: side_calls.connection().delete(*side_calls.connection().keys(f"{store.KEY}:*")),
    }[change]()
    assert figures(xyz.broker, "net", "no_mark", "day_pnl") == [(10 + (change == "fill"), "pending", None)]
    tasks.value_positions()
    assert firm_total(xyz.broker)[2] == 0 and len(asked) == 2


def test_a_page_that_splits_an_expiry_stores_all_of_it(two_classes, asked):
    assert figures(two_classes.broker, "series", "mark", path="?class=XYZ&page_size=1") == [(CALL, "1.10")]
    assert firm_total(two_classes.broker) == ("-180.00", True, 0)


def test_quantities_need_neither_the_engine_nor_the_stored_marks(xyz, market, monkeypatch, tmp_path):
    trade(xyz.broker, "buy", 10)
    market.stop()
    monkeypatch.setattr(side_calls, "connection", lambda: Redis(unix_socket_path=str(tmp_path / "gone"), retry=None))
    assert figures(xyz.broker, "net", "average_paid", "no_mark") == [(10, "1.20", "engine_unavailable")]


def test_an_expired_series_counts_at_its_intrinsic_value_until_the_next_day(xyz, market, monkeypatch):
    trade(xyz.broker, "buy", 10), trade(xyz.broker, "buy", 2, PUT)
    OptionClass.objects.update(underlying_last_cents=5300)
    Series.objects.update(expiry=timezone.localdate())
    monkeypatch.setattr(calendar, "first_live_expiry", lambda: timezone.localdate() + calendar.ONE_DAY)
    end_day(market)
    assert rows(xyz.broker) == []
    assert figures(xyz.broker, "mark", "mark_source", "day_pnl", "delta", path="risk/?by=series") == [
        ("3.00", "expired", "1800.00", 0),
        ("0.00", "expired", "-240.00", 0),
    ]
    Series.objects.update(expiry=timezone.localdate() - calendar.ONE_DAY)
    while sums.add_new():
        pass
    assert rows(xyz.broker, "risk/?by=series") == [] and not PositionSum.objects.exists()


def test_a_firm_sees_its_own_on_its_side_of_the_wall_and_no_other(xyz):
    def colleague(role, code, kind):
        firm = xyz.broker.user.participant.firm
        return factories.api(factories.user(role, participant=factories.participant(code, kind, firm=firm)))

    second, maker = colleague("broker", "SECOND", "broker"), colleague("market_maker", "MAKER", "rot")
    trade(xyz.broker, "buy", 10), trade(second, "sell", 3), trade(xyz.rival, "buy", 1)
    assert figures(second, "net") == figures(xyz.broker, "net", path="risk/?participant=SECOND") == [(-3,)]
    assert figures(second, "net", path="risk/") == [(7,)] and rows(maker, "risk/") == []
    for client, code in ((second, "RIVAL"), (second, "NOBODY"), (maker, "BROKER")):
        for path in ("risk/?", "profile/?class=XYZ&"):
            assert error(client.get(f"/api/v1/positions/{path}participant={code}")) == (400, "invalid", "participant")
        assert client.get(f"{PAGE}?participant={code}").status_code == 400
    for path, field in (
        ("risk/?by=desk", "by"),
        ("risk/?expiry=soon", "expiry"),
        ("profile/", "class"),
        ("net/", "class"),
    ):
        assert error(second.get(f"/api/v1/positions/{path}")) == (400, "invalid", field)


def test_a_fill_reaches_the_column_at_once_and_is_charted(stack, window):
    listed = LiveClass(stack, "TPOS", strikes=(50,))
    listed.quote_all()
    listed.open()
    page = window("broker")
    page.goto("/market/TPOS/")
    expect(page.locator("#chain")).to_contain_text("1.20")
    ok(listed.broker.post("orders/", json=order(size=7, series=listed.symbol(50))))
    expect(page.locator("#chain .position[data-mark=up]")).to_have_text("+7")

    page.goto(f"{PAGE}?class=TPOS")
    expect(page.locator(".stat strong").first).to_have_text("−70")
    page.locator("#profile-chart .u-over").hover(position={"x": 1, "y": 20})
    expect(page.locator("#profile-chart .u-value").nth(2)).to_have_text("−$770")
