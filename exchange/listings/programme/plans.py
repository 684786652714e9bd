"""What the rule adds to one class, given what the class has. A run and its preview both ask here."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from exchange.listings.programme import rule
from exchange.listings.programme.rule import ExpiryOf, Terms

#: A class with this many series gets no more strikes by rule. It still gets new expiries, or it would run out.
MAX_SERIES = 2_000
#: A price this many times the last one, or this fraction of it, is taken for a slip of the decimal point.
SLIP_FACTOR = 5

DOUBTED, NO_PRICE, FULL = "doubted", "no_price", "full"


class Shelf(NamedTuple):
    """One expiry of a class. `codes` runs together the codes of all its series, also of those delisted by hand."""

    listed: int
    codes: str


EMPTY = Shelf(0, "")


class Memory(NamedTuple):
    """What the last run left: the price it listed around, one it doubted, and the expiries not on their Fridays."""

    price_cents: int | None = None
    doubted_cents: int | None = None
    doubted_on: date | None = None
    moved: Mapping[date, date] = {}


@dataclass
class Plan:
    memory: Memory = field(default_factory=Memory)
    expiries: list[date] = field(default_factory=list)
    additions: dict[date, list[str]] = field(default_factory=dict)
    new_expiries: list[date] = field(default_factory=list)
    trouble: str = ""


def codes_of(strikes: Iterable[int]) -> list[str]:
    """A series' code is the end of its symbol: `C00050000`."""
    return [f"{right}{strike:08}" for strike in strikes for right in "CP"]


def strikes_in(codes: str) -> list[int]:
    return sorted({int(digits) for digits in re.findall(r"\d+", codes)})


def plan(
    day: date,
    terms: Terms,
    price_cents: int | None,
    shelves: Mapping[date, Shelf],
    memory: Memory,
    by_calendar: ExpiryOf,
    *,
    accept_price: bool = False,
) -> Plan:
    """What to add for the session of `day`. With no price to trust, only empty expiries are filled."""

    def expiry_of(friday: date) -> date:
        """An expiry that is listed keeps its date when the calendar changes, so that no month is listed twice."""
        return memory.moved.get(friday) or (friday if friday in shelves else by_calendar(friday))

    expiries = rule.expiries(day, terms, expiry_of)
    moved = {friday: expiry for friday, expiry in memory.moved.items() if (day - friday).days < 7}
    moved |= {friday: expiry for friday, expiry in expiries.items() if expiry != friday}
    if price_cents and (accept_price or not is_doubtful(price_cents, day, shelves, memory)):
        result = Plan(Memory(price_cents, moved=moved))
    elif price_cents:
        since = memory.doubted_on if price_cents == memory.doubted_cents else day
        result = Plan(Memory(memory.price_cents, price_cents, since, moved), trouble=DOUBTED)
    else:
        result = Plan(memory._replace(moved=moved), trouble=NO_PRICE)
    result.expiries = sorted(set(expiries.values()))
    if around_cents := result.memory.price_cents or _middle_cents(shelves):
        _fill(result, day, codes_of(rule.strikes(around_cents, terms)), shelves)
    return result


def is_doubtful(price_cents: int, day: date, shelves: Mapping[date, Shelf], memory: Memory) -> bool:
    """Far from the last price or, at first, from every strike. Another price near it on a later day bears it out."""
    doubted, since = memory.doubted_cents, memory.doubted_on
    if doubted and since and since < day and price_cents != doubted and not _is_far(price_cents, doubted, doubted):
        return False
    if memory.price_cents:
        return _is_far(price_cents, memory.price_cents, memory.price_cents)
    strikes = _strikes_listed(shelves)
    return bool(strikes) and _is_far(price_cents * 10, strikes[0], strikes[-1])


def _fill(result: Plan, day: date, wanted: list[str], shelves: Mapping[date, Shelf]) -> None:
    further = {}
    distinct = {shelves.get(expiry, EMPTY).codes for expiry in result.expiries}
    lacking = {codes: [code for code in wanted if code not in codes] for codes in distinct}
    for expiry in result.expiries:
        shelf = shelves.get(expiry, EMPTY)
        missing = lacking[shelf.codes]
        if shelf.listed and missing:
            further[expiry] = missing
        elif len(missing) == len(wanted):  # Otherwise it is complete, or the operator has delisted all of it.
            result.additions[expiry] = missing
            result.new_expiries.append(expiry)
    if result.trouble or not further:
        return
    room = MAX_SERIES - sum(shelf.listed for expiry, shelf in shelves.items() if expiry >= day)
    room -= sum(map(len, result.additions.values()))
    for expiry, missing in further.items():
        if len(missing) > room:
            result.trouble = FULL
        else:
            result.additions[expiry] = missing
            room -= len(missing)


def _is_far(price: int, lowest: int, highest: int) -> bool:
    return price >= highest * SLIP_FACTOR or price * SLIP_FACTOR <= lowest


def _strikes_listed(shelves: Mapping[date, Shelf]) -> list[int]:
    return strikes_in("".join({shelf.codes for shelf in shelves.values()}))


def _middle_cents(shelves: Mapping[date, Shelf]) -> int | None:
    strikes = _strikes_listed(shelves)
    return strikes[len(strikes) // 2] // 10 if strikes else None
