"""Volatilities and Greeks from live prices, the operator's rate, chosen columns, and the pacing of it all."""

import math
from contextlib import ExitStack
from datetime import UTC, date, datetime
from types import SimpleNamespace

import pytest
import QuantLib as ql
from django.utils import timezone

from exchange.accounts.models import AuditEntry
from exchange.engine.messages import answers, symbols
from exchange.journal import client as engine
from exchange.listings import calendar
from exchange.listings import services as listings
from exchange.trading.volatility import pacing, rates, valuing
from exchange.trading.volatility.sheet import Sheet
from tests.support import factories
from tests.support.pages import visible_text
from tests.trading.conftest import CALL, EXPIRY, PUT, error, quote


@pytest.fixture(autouse=True)
def nothing_shared(monkeypatch):
    monkeypatch.setattr(valuing, "_shared", {})
    monkeypatch.setattr(valuing, "SHARED_S", 3600)


def symbol(strike, right="C", root="XYZ"):
    return f"{root}{EXPIRY}{right}{strike * 1000:08d}"


def years():
    return valuing.years_to(symbols.parse(CALL)[1], timezone.now(), calendar.load())


def black_scholes(series, spot, rate, volatility=0.3):
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if series[-9] == "C" else ql.Option.Put, int(series[-8:]) / 1000)
    growth = math.exp(rate * years())
    return ql.BlackCalculator(payoff, spot * growth, volatility * math.sqrt(years()), 1 / growth)


def quoted_class(people, market, series, spot, rate):
    """BIG, with its underlying at 500, quoted a cent either side of Black-Scholes at 30%."""
    listed = listings.list_class(
        None, "BIG", underlying_close_cents=50_000, scheduled=False, params={"increments": "penny_all"}
    )
    listings.list_series(None, listed, series)
    listings.start_day(None, listed)
    market.run({"op": "assign", "class": "BIG", "participant": "SPEC", "role": "specialist"})
    values = {each: black_scholes(each, spot, rate).value() for each in series}
    quotes = [quote(each, f"{value - 0.01:.2f}", f"{value + 0.01:.2f}") for each, value in values.items()]
    people.specialist.post("/api/v1/quotes/", {"class": "BIG", "quotes": quotes})
    listings.open_underlying(None, listed)
    market.settle()


@pytest.mark.parametrize(("rights", "spot", "source"), [("CP", 505, "parity"), ("C", 500, "underlying")])
def test_a_class_quoted_from_a_known_volatility_gives_it_back(pre_open, market, rights, spot, source):
    factories.api(factories.user("operator")).post("/api/v1/interest-rates/", {"percent": "5"})
    series = sorted(symbol(strike, right, "BIG") for strike in (450, 500, 550) for right in rights)
    quoted_class(pre_open, market, series, spot, 0.05)
    rows = pre_open.committee.get("/api/v1/greeks/?class=BIG").json()["results"]
    assert [row["series"] for row in rows] == series
    for row in rows:
        theirs = black_scholes(row["series"], spot, 0.05)
        assert row["implied_vol_bid"] < row["implied_vol"] < row["implied_vol_ask"]
        assert (row["forward_source"], row["prices_from"], row["reason"]) == (source, "exchange", None)
        assert row["forward"] == pytest.approx(spot * math.exp(0.05 * years()), abs=0.015)
        assert [row[name] for name in ("implied_vol", "delta", "gamma", "theta", "vega")] == pytest.approx(
            [
                0.3,
                theirs.delta(spot),
                theirs.gamma(spot),
                theirs.thetaPerDay(spot, years()),
                theirs.vega(years()) / 100,
            ],
            rel=0.003,
        )


def test_the_list_is_paged_and_filtered_as_tops_is_and_is_never_old(xyz):
    for query in (
        "class=XYZ&page_size=1&page=2",
        f"class=XYZ&expiry={EXPIRY}",
        "class=XYZ&expiry=2030-01-18",
    ):
        tops, greeks = (xyz.broker.get(f"/api/v1/{name}/?{query}").json() for name in ("tops", "greeks"))
        assert tops.keys() == greeks.keys() and tops["count"] == greeks["count"]
        assert [row["series"] for row in greeks["results"]] == [row["series"] for row in tops["results"]]
    assert error(xyz.broker.get("/api/v1/greeks/?class=NO")) == (400, "unknown_class", "class")
    assert error(xyz.broker.get("/api/v1/greeks/")) == (400, "invalid", "class")
    xyz.specialist.post("/api/v1/quotes/", {"series": CALL, "bid": "0.00", "ask": "1.20", "ask_size": 20})
    call = xyz.broker.get("/api/v1/greeks/?class=XYZ").json()["results"][0]
    assert (call["implied_vol"], call["delta"], call["reason"]) == (None, None, "There is no bid, so there is no mid.")
    assert call["implied_vol_ask"] > 0 and call["forward_source"] == "underlying"


def test_viewers_share_the_work_for_what_is_in_view(xyz, monkeypatch):
    asked, ask_all = [], engine.ask_all
    monkeypatch.setattr(engine, "ask_all", lambda questions: asked.append(questions) or ask_all(questions))
    for viewer in (xyz.broker, xyz.rival):
        rows = viewer.get(f"/api/v1/greeks/in-view/?series={CALL},{symbol(99)}").json()["results"]
        assert [row["series"] for row in rows] == [CALL]
    assert len(asked) == 1
    monkeypatch.setattr(valuing, "SHARED_S", 0)
    xyz.broker.get(f"/api/v1/greeks/in-view/?series={CALL}")
    assert len(asked) == 2
    for series in ("XYZ", ",".join([CALL] * 201)):
        assert error(xyz.broker.get(f"/api/v1/greeks/in-view/?series={series}")) == (400, "invalid", "series")


def test_with_the_engine_down_a_program_is_told_and_a_page_gets_no_rows(xyz, market):
    market.stop()
    assert error(xyz.broker.get("/api/v1/greeks/?class=XYZ"))[:2] == (503, "engine_unavailable")
    assert xyz.broker.get(f"/api/v1/greeks/in-view/?series={CALL}").json() == {"results": []}


def test_the_smile_marks_only_the_viewers_own_quotes(xyz):
    xyz.rsqt.post("/api/v1/quotes/", quote(PUT, "0.90", "1.30"))
    address = f"/api/v1/smile/?class=XYZ&expiry={EXPIRY}"
    smile = xyz.rsqt.get(address).json()
    (point,), (bid, ask) = smile["points"], smile["quotes"]
    assert (smile["forward"], point["strike"]) == (50, 50)
    assert [(own["series"], own["side"], own["price"]) for own in (bid, ask)] == [
        (PUT, "bid", "0.90"),
        (PUT, "ask", "1.30"),
    ]
    assert bid["implied_vol"] < point["implied_vol_bid"] < point["implied_vol_ask"] < ask["implied_vol"]
    assert xyz.broker.get(address).json()["quotes"] == xyz.official.get(address).json()["quotes"] == []
    assert xyz.rsqt.get("/api/v1/smile/?class=XYZ&expiry=2030-01-18").json()["points"] == []


def top(series, state="open", **prices):
    blank = dict.fromkeys(answers.Top.__struct_fields__) | {"volume": 0}
    return answers.Top(**blank | {"series": series, "state": state} | prices)


def test_a_series_that_is_not_open_takes_the_away_market_or_else_the_closing_quote():
    closing = {"closing_bid": 200, "closing_ask": 220}
    closed = Sheet([top(CALL, "closed", **closing), top(PUT, "closed", **closing)], 51, 0.2, 0)
    assert (closed.value(CALL).prices_from, closed.value(CALL).mark_cents, closed.forward) == ("closing", 210, 50)
    waiting = Sheet([top(CALL, "pre_open", away_bid=300, away_ask=305), top(PUT, "pre_open", **closing)], 51, 0.2, 0)
    assert (waiting.value(CALL).prices_from, waiting.value(CALL).mark_cents, waiting.forward) == ("away", 302.5, 51)
    assert "not open" in waiting.value(PUT).mid.reason


@pytest.mark.parametrize(
    ("prices", "spot", "left", "why"),
    [
        ({"bid": 100, "ask": 120}, 60, 0.2, "The mid is no more than the option's intrinsic value"),
        ({"bid": 130, "ask": 120}, 50, 0.2, "The bid is above the offer"),
        ({"bid": 100}, 50, 0.2, "There is no offer"),
        ({"bid": 100, "ask": 120}, None, 0.2, "There is no forward"),
        ({"bid": 100, "ask": 120}, 50, 0, "The series has expired"),
    ],
)
def test_where_nothing_fits_there_is_a_reason(prices, spot, left, why):
    valued = Sheet([top(CALL, **prices)], spot, left, 0).value(CALL)
    assert valued.mid.reason.startswith(why) and valued.greeks is None


def test_a_series_with_no_mid_has_a_mark_and_may_borrow_the_nearest_volatility():
    quoted = [top(symbol(45, "P"), bid=50, ask=60), top(symbol(55), bid=90, ask=100)]
    sheet = Sheet([top(symbol(40), bid=1000, prev_close=900), *quoted], 50, 0.2, 0)
    valued = sheet.value_or_borrow(symbol(40))
    assert (valued.mark_cents, valued.mark_source, valued.borrowed_from) == (1000, "bid", symbol(45, "P"))
    assert valued.volatility == sheet.value(symbol(45, "P")).volatility and valued.greeks.delta > 0.9


def test_time_runs_to_the_close_on_the_day_of_expiry():
    days = calendar.Calendar({}, [])

    def hours(expiry, *now):
        return valuing.years_to(expiry, datetime(*now, tzinfo=UTC), days) * 365 * 24

    assert hours(date(2027, 1, 15), 2027, 1, 15, 20) == pytest.approx(1)
    assert hours(date(2027, 11, 26), 2027, 11, 26, 17) == pytest.approx(1)  # An early close.
    assert hours(date(2027, 3, 15), 2027, 3, 12, 21) == pytest.approx(71)  # The clocks go forward.


def test_only_the_operator_sets_the_rate_and_it_is_audited(db, client):
    operator, address = factories.user("operator"), "/api/v1/interest-rates/"
    client.force_login(operator)
    assert "No rate has been set" in client.get("/interest-rate/").text and rates.in_force() == 0
    page = client.post("/interest-rate/", {"percent": "4.25", "reason": "Bills"}, follow=True)
    assert "In force: 4.25%" in visible_text(page.text)
    assert (
        AuditEntry.objects.get(action="interest_rate.set").text == "Changed the interest rate from 0% to 4.25%: Bills"
    )
    for percent in ("425", "NaN", "1e999999", "4.2501", None):
        assert error(factories.api(operator).post(address, {"percent": percent})) == (400, "invalid", "percent")
    broker = factories.api(factories.user("broker"))
    assert broker.post(address, {"percent": "1"}).status_code == 403
    assert broker.get(address).json()["results"][0]["percent"] == "4.250" and rates.in_force() == 0.0425


def test_columns_are_remembered_for_each_user_and_screen(db):
    one, other = (factories.api(factories.user("broker")) for _ in range(2))
    one.post("/api/v1/columns/", {"desk": {"vega": True}})
    one.post("/api/v1/columns/", {"chain": {"last": False}})
    assert error(one.post("/api/v1/columns/", {"chain": {}, "desk": {"<b>": True}})) == (400, "invalid", "desk")
    assert one.get("/api/v1/columns/").json() == {"chain": {"last": False}, "desk": {"vega": True}}
    assert other.get("/api/v1/columns/").json() == {"chain": {}, "desk": {}}


def test_valuing_is_refused_past_its_share_of_the_processor_and_orders_are_not(xyz, monkeypatch):
    clock = SimpleNamespace(now=100.0, used=0.0)
    monkeypatch.setattr(pacing, "time", SimpleNamespace(monotonic=lambda: clock.now, thread_time=lambda: clock.used))

    def spend(person, seconds):
        with pacing.paced(person.user):
            clock.used += seconds

    def statuses():
        return [each.get("/api/v1/greeks/?class=XYZ").status_code for each in (xyz.rsqt, xyz.rival)]

    spend(xyz.rsqt, 2.25)
    assert statuses() == [429, 200]
    assert xyz.rsqt.get("/api/v1/greeks/?class=XYZ")["Retry-After"] == "3"
    spend(xyz.broker, 2)
    assert statuses() == [429, 429]
    assert xyz.rsqt.post("/api/v1/quotes/", quote()).status_code == 201
    clock.now += 3
    assert statuses() == [200, 200]
    with ExitStack() as running:
        for _ in range(pacing.MAX_AT_ONCE):
            running.enter_context(pacing.paced(xyz.official.user))
        assert statuses() == [429, 429]
