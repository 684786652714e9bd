"""The model against QuantLib, and the forward against markets that try to bend it."""

import math
import random
from datetime import date, timedelta
from itertools import product

import pytest
import QuantLib as ql

from exchange.trading.volatility import model
from exchange.trading.volatility.parity import Market, Pair, implied_forward
from floorbook.demo.pricing import fair_cents

SEED = 1973
MINUTE = 1 / (365 * 24 * 60)


@pytest.fixture(scope="module", autouse=True)
def redis_server():
    """Stands in for the run's own, so that these tests start nothing."""


def grid():
    """Every mix of the corners, and then seeded cases between them."""
    corners = product(
        (True, False),
        (0.4, 50, 6000),
        (0.05, 0.7, 0.999, 1, 1.001, 1.4, 20),
        (MINUTE, 1 / 365, 0.25, 5),
        (-0.05, 0, 0.25),
        (0.002, 0.2, 1.5, 9),
    )
    for is_call, forward, moneyness, years, rate, volatility in corners:
        yield model.Option(is_call, forward * moneyness, forward, years, rate), volatility
    dice = random.Random(SEED)
    for _ in range(2000):
        forward, years, volatility = (
            10 ** dice.uniform(0, 4),
            10 ** dice.uniform(-4, 0.5),
            10 ** dice.uniform(-1.5, 0.5),
        )
        strike = forward * math.exp(dice.uniform(-5, 5) * volatility * math.sqrt(years))
        yield model.Option(dice.random() < 0.5, strike, forward, years, dice.uniform(-0.02, 0.1)), volatility


def kind_of(option):
    return ql.Option.Call if option.is_call else ql.Option.Put


def calculator(option, volatility):
    payoff = ql.PlainVanillaPayoff(kind_of(option), option.strike)
    deviation, discount = volatility * math.sqrt(option.years), math.exp(-option.rate * option.years)
    return ql.BlackCalculator(payoff, option.forward, deviation, discount), option.forward * discount


def test_prices_and_greeks_are_quantlibs():
    for option, volatility in grid():
        theirs, spot = calculator(option, volatility)
        ours, case = model.greeks(option, volatility), (SEED, option, volatility)
        noise = 1e-12 * max(option.forward, option.strike)
        assert model.price(option, volatility) == pytest.approx(theirs.value(), rel=1e-8, abs=noise), case
        assert ours.delta == pytest.approx(theirs.delta(spot), abs=1e-8), case
        assert ours.gamma == pytest.approx(theirs.gamma(spot), rel=1e-6, abs=1e-9), case
        assert ours.theta == pytest.approx(theirs.thetaPerDay(spot, option.years), rel=1e-6, abs=100 * noise), case
        assert ours.vega == pytest.approx(theirs.vega(option.years) / 100, rel=1e-6, abs=noise), case


def test_quantlibs_prices_give_back_their_volatility():
    solved = 0
    for option, volatility in grid():
        theirs, _ = calculator(option, volatility)
        case, dollars = (SEED, option, volatility), theirs.value()
        try:
            found = model.implied_volatility(option, dollars)
        except model.NoFit:
            assert theirs.vega(option.years) * volatility < 1e-3, case  # Only where the price says nothing of it.
        else:
            solved += 1
            noise = 1e-13 * max(option.forward, option.strike) / theirs.vega(option.years)
            assert found == pytest.approx(volatility, rel=1e-7, abs=noise), case
    assert solved > 2500


def test_prices_in_whole_cents_give_quantlibs_volatility():
    compared = 0
    for option, volatility in grid():
        dollars = round(model.price(option, volatility), 2)
        floor = option.discount * option.payoff
        ceiling = model.price(option, model.MAX_VOLATILITY)
        if max(floor, model.price(option, model.MIN_VOLATILITY)) + 0.001 < dollars < ceiling - 0.001:
            compared += 1
            terms = kind_of(option), option.strike, option.forward, dollars, option.discount
            theirs = ql.blackFormulaImpliedStdDev(*terms, 0.0, 1.0, 1e-13, 1000) / math.sqrt(option.years)
            assert model.implied_volatility(option, dollars) == pytest.approx(theirs, rel=1e-5), (SEED, option, dollars)
    assert compared > 1500


@pytest.mark.parametrize("is_call", [True, False])
def test_with_a_cash_dividend_the_greeks_are_still_those_of_the_underlying(is_call):
    today, days = ql.Date(4, 1, 2027), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(50)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.3, days)),
    )
    ours = model.Option(is_call, 48, (50 - math.exp(-0.04 * 30 / 365)) * math.exp(0.04 * 0.2), 0.2, 0.04)
    theirs = ql.VanillaOption(ql.PlainVanillaPayoff(kind_of(ours), 48), ql.EuropeanExercise(today + 73))
    theirs.setPricingEngine(ql.AnalyticDividendEuropeanEngine(process, ql.DividendVector([today + 30], [1.0])))
    greeks = model.greeks(ours, 0.3)
    assert (model.price(ours, 0.3), greeks.delta, greeks.gamma, 100 * greeks.vega) == pytest.approx(
        (theirs.NPV(), theirs.delta(), theirs.gamma(), theirs.vega())
    )
    assert (model.price(ours.moved(0.001), 0.3) - model.price(ours, 0.3)) / 0.001 == pytest.approx(greeks.delta, 1e-3)


@pytest.mark.parametrize(
    ("dollars", "why"), [(9.99, "intrinsic"), (10, "intrinsic"), (50, "too high"), (60, "too high")]
)
def test_a_price_outside_the_bounds_fits_nothing(dollars, why):
    with pytest.raises(model.NoFit, match=why):
        model.implied_volatility(model.Option(True, 40, 50, 0.25, 0), dollars)


def pair(strike, forward=52.0, half_spread=0.05):
    mids = (model.price(model.Option(is_call, strike, forward, 0.25, 0.04), 0.4) for is_call in (True, False))
    return Pair(strike, *(Market(mid - half_spread, mid + half_spread) for mid in mids))


@pytest.mark.parametrize(
    "bad",
    [
        [],
        [pair(52, forward=49), pair(53, forward=49, half_spread=0.005)],  # Stale, and one of them very tight.
        [pair(strike, forward=53, half_spread=1) for strike in (51, 52, 53, 54)],  # Too wide to count.
        [pair(strike, forward=52.3, half_spread=0.25) for strike in (51, 52, 53, 54)],  # Wide, and in the majority.
        [pair(strike, forward=55, half_spread=-0.05) for strike in (51, 52, 53, 54)],  # Crossed.
        [Pair(strike, Market(None, 9), Market(1, 1.1)) for strike in (51, 52, 53, 54)],
    ],
)
def test_bad_pairs_do_not_bend_the_forward(bad):
    assert implied_forward([pair(45), pair(50), pair(55), *bad], 0.25, 0.04, carried=50) == pytest.approx(52)


def test_pairs_that_cannot_be_believed_give_no_forward():
    assert implied_forward([pair(50), pair(55, forward=49)], 0.25, 0.04, carried=50) is None
    assert implied_forward([pair(50, forward=60)], 0.25, 0.04, carried=50) is None
    assert implied_forward([pair(50)], 0.25, 0.04, carried=50) == pytest.approx(52)
    agreed = [pair(strike, forward=60) for strike in (55, 60, 65)]
    assert implied_forward(agreed, 0.25, 0.04, carried=50) == pytest.approx(60)


def test_the_demos_prices_smile():
    today = date(2027, 1, 4)

    def volatility(strike):
        cents = fair_cents("C", strike, 500, 0.3, today + timedelta(days=73), today)
        return model.implied_volatility(model.Option(True, strike, 500, 0.2, 0), cents / 100)

    assert volatility(400) > volatility(450) > volatility(500) > volatility(560) < volatility(750)
    assert volatility(500) == pytest.approx(0.3, abs=0.001)
