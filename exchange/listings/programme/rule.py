"""Which expiries and strikes a listing programme keeps. Strikes are in thousandths of a dollar, as in a symbol."""

from calendar import FRIDAY
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import count, islice

#: Each cycle has every third month, from the one that it is named for.
CYCLES = {"january": "Jan, Apr, Jul, Oct", "february": "Feb, May, Aug, Nov", "march": "Mar, Jun, Sep, Dec"}
STRIKE_INTERVALS = {"standard": "$2.50, $5 and $10", "dollar": "$1"}
NEAR_MONTHS = CYCLE_MONTHS = 2
MAX_WEEKLIES = 5
MIN_STRIKES_EACH_SIDE, MAX_STRIKES_EACH_SIDE = 1, 20
MAX_STRIKE = 99_999_999  # What a symbol can hold.

#: For each interval, the strike at which each step begins, and the step.
_LADDERS = {"standard": ((0, 2_500), (25_000, 5_000), (200_000, 10_000)), "dollar": ((0, 1_000),)}
_MONDAY_TO_FRIDAY = timedelta(days=4)

#: Given a Friday, the day on which the series that belong to it expire.
ExpiryOf = Callable[[date], date]


@dataclass(frozen=True)
class Terms:
    cycle: str = "march"
    weeklies: int = 0
    strike_interval: str = "standard"
    strikes_each_side: int = 5

    def __str__(self) -> str:
        weeklies = {0: "no weeklies", 1: "1 weekly"}.get(self.weeklies, f"{self.weeklies} weeklies")
        strikes = f"{'$1' if self.strike_interval == 'dollar' else 'standard'} strikes"
        return f"{self.cycle.capitalize()} cycle, {weeklies}, {strikes}, {self.strikes_each_side} on each side"


@cache
def third_friday(year: int, month: int) -> date:
    earliest = date(year, month, 15)
    return earliest + timedelta(days=(FRIDAY - earliest.weekday()) % 7)


def on_or_before(day: date, is_business_day: Callable[[date], bool]) -> date:
    while not is_business_day(day):
        day -= timedelta(days=1)
    return day


def months(day: date, expiry_of: ExpiryOf) -> Iterator[date]:
    """The third Friday of every month whose series still trade on `day`, without end."""
    for number in count(day.year * 12 + day.month - 1):
        friday = third_friday(number // 12, number % 12 + 1)
        if expiry_of(friday) >= day:
            yield friday


def weeks(day: date, expiry_of: ExpiryOf) -> Iterator[date]:
    """The same of every other Friday. A week in which the exchange never opens has no expiry."""
    friday = day + timedelta(days=(FRIDAY - day.weekday()) % 7)
    while True:
        earliest = max(day, friday - _MONDAY_TO_FRIDAY)
        if friday != third_friday(friday.year, friday.month) and expiry_of(friday) >= earliest:
            yield friday
        friday += timedelta(weeks=1)


def expiries(day: date, terms: Terms, expiry_of: ExpiryOf) -> dict[date, date]:
    """What is listed on `day`, as each Friday and its expiry: the nearest months, the cycle's next, and weeklies."""
    coming, place = months(day, expiry_of), list(CYCLES).index(terms.cycle)
    fridays = list(islice(coming, NEAR_MONTHS))
    fridays += islice((friday for friday in coming if (friday.month - 1) % 3 == place), CYCLE_MONTHS)
    fridays += islice(weeks(day, expiry_of), terms.weeklies)
    return {friday: expiry_of(friday) for friday in sorted(fridays)}


def strikes(price_cents: int, terms: Terms) -> list[int]:
    """So many below the price and so many above it, and the price itself if it is a strike."""
    price, interval = price_cents * 10, terms.strike_interval
    found = [price] if on_ladder(price, interval) else []
    low = high = price
    for _ in range(terms.strikes_each_side):
        low, high = _at_or_below(max(low - 1, 0), interval), _above(high, interval)
        found += (low, high)
    return sorted(strike for strike in found if 0 < strike <= MAX_STRIKE)


def on_ladder(strike: int, interval: str) -> bool:
    return strike > 0 and strike % _step_at(strike, interval) == 0


def strike_text(strike: int) -> str:
    return f"{strike // 1000}.{strike % 1000:03}".rstrip("0").rstrip(".")


def _step_at(price: int, interval: str) -> int:
    for begins, step in reversed(_LADDERS[interval]):
        if price >= begins:
            return step
    raise ValueError("A price cannot be negative.")


def _at_or_below(price: int, interval: str) -> int:
    return price - price % _step_at(price, interval)


def _above(price: int, interval: str) -> int:
    return _at_or_below(price, interval) + _step_at(price, interval)
