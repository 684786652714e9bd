"""The rule of a listing programme, against worked cases and against its properties on seeded calendars and prices."""

import random
import subprocess
import sys
from datetime import date, timedelta
from functools import partial

import pytest

from exchange.listings.programme import plans, rule
from exchange.listings.programme.plans import Memory, Shelf
from exchange.listings.programme.rule import Terms

DAY = date(2027, 1, 14)
JANUARY = date(2027, 1, 15)


def closed_on(*closures):
    return partial(rule.on_or_before, is_business_day=lambda day: day.weekday() < 5 and day not in closures)


def shelf(*dollars):
    codes = plans.codes_of(round(each * 1000) for each in dollars)
    return Shelf(len(codes), "".join(codes))


def plan(price_cents, shelves, memory=None, day=DAY, **options):
    return plans.plan(day, Terms(strikes_each_side=1), price_cents, shelves, memory or Memory(), closed_on(), **options)


def strikes_added(result, expiry):
    return [strike / 1000 for strike in plans.strikes_in("".join(result.additions.get(expiry, ())))]


def test_the_rule_needs_no_django():
    check = "import sys, exchange.listings.programme.plans; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize(
    ("day", "cycle", "months"),
    [
        ("2027-01-15", "january", "Jan27 Feb27 Apr27 Jul27"),
        ("2027-01-15", "february", "Jan27 Feb27 May27 Aug27"),
        ("2027-01-15", "march", "Jan27 Feb27 Mar27 Jun27"),
        ("2027-01-19", "january", "Feb27 Mar27 Apr27 Jul27"),
        ("2027-01-19", "february", "Feb27 Mar27 May27 Aug27"),
        ("2027-01-19", "march", "Feb27 Mar27 Jun27 Sep27"),
        ("2026-12-18", "january", "Dec26 Jan27 Apr27 Jul27"),
        ("2026-12-31", "march", "Jan27 Feb27 Mar27 Jun27"),
    ],
)
def test_the_four_months(day, cycle, months):
    found = rule.expiries(date.fromisoformat(day), Terms(cycle), closed_on())
    assert " ".join(f"{expiry:%b%y}" for expiry in found.values()) == months


def test_weeklies_pass_over_third_fridays_and_weeks_that_never_open():
    shut = [date(2027, 1, 22), *(date(2027, 2, day) for day in range(1, 6))]
    found = rule.expiries(DAY, Terms(weeklies=4), closed_on(*shut))
    assert " ".join(f"{day:%m-%d}" for day in found.values()) == "01-15 01-21 01-29 02-12 02-19 02-26 03-19 06-18"


@pytest.mark.parametrize(
    ("price_cents", "interval", "expected"),
    [
        (2600, "standard", "20 22.5 25 30 35 40"),
        (2500, "standard", "17.5 20 22.5 25 30 35 40"),
        (19_999, "standard", "185 190 195 200 210 220"),
        (20_500, "standard", "190 195 200 210 220 230"),
        (1, "standard", "2.5 5 7.5"),
        (250, "dollar", "1 2 3 4 5"),
        (9_999_999, "standard", "99970 99980 99990"),
    ],
)
def test_the_ladder(price_cents, interval, expected):
    terms = Terms(strike_interval=interval, strikes_each_side=3)
    assert " ".join(map(rule.strike_text, rule.strikes(price_cents, terms))) == expected


def test_strikes_are_the_nearest_of_a_ladder_written_out_in_full():
    ladders = {
        "standard": [*range(2_500, 25_000, 2_500), *range(25_000, 200_001, 5_000), *range(210_000, 900_000, 10_000)],
        "dollar": range(1_000, 900_000, 1_000),
    }
    for seed in range(300):
        dice = random.Random(seed)
        terms = Terms(strike_interval=dice.choice(list(ladders)), strikes_each_side=dice.randint(1, 20))
        cents, ladder, n = (
            dice.randint(1, 1200) * dice.choice((1, 50)),
            ladders[terms.strike_interval],
            terms.strikes_each_side,
        )
        below, above = [each for each in ladder if each < cents * 10], [each for each in ladder if each > cents * 10]
        expected = [*below[-n:], *([cents * 10] if cents * 10 in ladder else []), *above[:n]]
        assert rule.strikes(cents, terms) == expected, seed


@pytest.mark.parametrize("seed", range(6))
def test_a_year_of_moving_prices_downtime_and_changing_closures(seed):
    dice = random.Random(seed)
    terms = Terms(list(rule.CYCLES)[seed % 3], seed, dice.choice(list(rule.STRIKE_INTERVALS)), dice.randint(1, 6))
    day, cents, memory = DAY + timedelta(days=dice.randrange(3000)), dice.randint(500, 30_000), Memory()
    closures, shelves, weeks = set(), {}, {}
    for _ in range(200):
        day += timedelta(days=dice.choice((1, 1, 1, 1, 1, 9)))
        closures ^= {day + timedelta(days=(4 - day.weekday()) % 7 + 7 * dice.randint(1, 6))}
        if day.weekday() >= 5 or day in closures:
            continue
        cents = max(1, round(cents * dice.uniform(0.93, 1.07)))
        shelves = {expiry: each for expiry, each in shelves.items() if expiry >= day}
        result = plans.plan(day, terms, cents, shelves, memory, closed_on(*closures))
        assert not closures & set(result.new_expiries)
        for expiry, codes in result.additions.items():
            old = shelves.get(expiry, plans.EMPTY)
            assert expiry >= day and not any(code in old.codes for code in codes)
            assert weeks.setdefault(expiry.isocalendar()[:2], expiry) == expiry, "a week was listed twice"
            shelves[expiry] = Shelf(old.listed + len(codes), old.codes + "".join(codes))
        memory = result.memory
        assert sorted(shelves) == result.expiries and len(shelves) == 4 + terms.weeklies
        assert all(set(rule.strikes(cents, terms)) <= set(plans.strikes_in(each.codes)) for each in shelves.values())
        assert plans.plan(day, terms, cents, shelves, memory, closed_on(*closures)).additions == {}


def test_a_slipped_price_adds_no_strike_until_it_is_accepted_or_borne_out():
    shelves, february, later = {JANUARY: shelf(45, 50, 55)}, date(2027, 2, 19), JANUARY
    for memory in (Memory(), Memory(5000)):
        slipped = plan(50_000, shelves, memory)
        assert (slipped.trouble, strikes_added(slipped, JANUARY)) == ("doubted", [])
        assert strikes_added(slipped, february) == [45, 50, 55]
    assert plan(500, shelves, Memory(5000)).trouble == "doubted"
    assert plan(50_000, shelves, slipped.memory, later).trouble == "doubted"
    assert plan(50_100, shelves, slipped.memory).trouble == "doubted"
    assert strikes_added(plan(50_100, shelves, slipped.memory, later), JANUARY) == [500, 510]
    assert strikes_added(plan(50_000, shelves, slipped.memory, accept_price=True), JANUARY) == [490, 500, 510]
    assert plan(5100, shelves, slipped.memory).memory == Memory(5100, moved={})


def test_with_no_close_new_months_go_around_the_middle_strike():
    result = plan(None, {JANUARY: shelf(31.25, 41.25, 51.25)})
    assert (result.trouble, strikes_added(result, JANUARY)) == ("no_price", [])
    assert strikes_added(result, date(2027, 2, 19)) == [40, 45]
    assert plan(None, {}).additions == {}


def test_a_full_class_gets_new_months_and_no_more_strikes():
    result = plan(5100, {JANUARY: shelf(50), date(2029, 1, 19): shelf(*range(1, 1000))})
    assert (result.trouble, len(result.new_expiries), strikes_added(result, JANUARY)) == ("full", 3, [])


def test_a_month_that_was_delisted_whole_stays_so_unless_its_strikes_were_a_slip():
    assert strikes_added(plan(5600, {JANUARY: shelf(50, 55)._replace(listed=0)}, Memory(5000)), JANUARY) == []
    assert strikes_added(plan(5600, {JANUARY: shelf(500)._replace(listed=0)}, Memory(5000)), JANUARY) == [55, 60]
