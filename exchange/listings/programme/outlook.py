"""Reading where many classes stand against the rule, in a few queries. It changes nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from django.db import connection
from django.utils import timezone

from exchange.engine.messages import symbols
from exchange.listings import calendar
from exchange.listings.calendar import Calendar
from exchange.listings.models import OptionClass, Programme
from exchange.listings.programme import plans, rule
from exchange.listings.programme.plans import Plan, Shelf

RUNS_OUT = "runs_out"
TROUBLES = {
    plans.DOUBTED: "Price in doubt",
    plans.NO_PRICE: "No close",
    plans.FULL: "At its limit",
    RUNS_OUT: "No series left",
}

_SHELVES = """
    SELECT option_class_id, expiry, count(*) FILTER (WHERE listed), string_agg(right(symbol, 9), '')
    FROM listings_series WHERE option_class_id = ANY(%s) AND (listed OR expiry >= %s) GROUP BY 1, 2
"""


class Following(NamedTuple):
    """A class and its programme. Either may be unsaved, to see what would happen."""

    option_class: OptionClass
    programme: Programme | None


class Change(NamedTuple):
    symbol: str
    change: str  # "added" or "expiring"
    expiry: date
    right: str
    strike_thousandths: int

    @property
    def strike(self) -> str:
        return rule.strike_text(self.strike_thousandths)


@dataclass
class Outlook:
    """What one class gains and loses before the session of `day`."""

    option_class: OptionClass
    programme: Programme | None
    day: date
    price_cents: int | None
    plan: Plan
    shelves: dict[date, Shelf]

    def __post_init__(self) -> None:
        listed = {expiry: shelf.listed for expiry, shelf in self.shelves.items() if shelf.listed}
        self.root = self.option_class.root
        self.added = sum(map(len, self.plan.additions.values()))
        self.last_expiries = sorted(expiry for expiry in listed if expiry < self.day)
        self.expiring = sum(listed[expiry] for expiry in self.last_expiries)
        self.series_after = sum(listed.values()) - self.expiring + self.added
        self.trouble = self.plan.trouble or ("" if self.series_after else RUNS_OUT)

    def __str__(self) -> str:
        return self.root

    @property
    def is_news(self) -> bool:
        return bool(self.added or self.expiring or self.trouble)

    @property
    def strikes(self) -> list[str]:
        codes = {code for each in self.plan.additions.values() for code in each}
        return [rule.strike_text(strike) for strike in plans.strikes_in("".join(codes))]

    @property
    def symbols(self) -> list[str]:
        starts = {f"{self.root}{expiry:%y%m%d}": codes for expiry, codes in self.plan.additions.items()}
        return [start + code for start, codes in starts.items() for code in codes]

    def changes(self) -> list[Change]:
        """Series by series. It makes a query, so it is for one class."""
        going = self.option_class.series.filter(listed=True, expiry__lt=self.day).values_list("symbol", flat=True)
        found = [*_changes("added", self.symbols), *_changes("expiring", going)]
        return sorted(found, key=lambda each: (each.change, each.expiry, each.strike_thousandths, each.right))


def _changes(change: str, series: Iterable[str]) -> Iterator[Change]:
    return (Change(symbol, change, *symbols.parse(symbol)[1:]) for symbol in series)


def following(classes: Sequence[OptionClass]) -> list[Following]:
    programmes = {each.option_class_id: each for each in Programme.objects.filter(option_class__in=classes)}
    return [Following(each, programmes.get(each.pk)) for each in classes]


def on_terms(option_class: OptionClass, programme: Programme | None, terms: dict[str, Any]) -> Following:
    """With a copy of the programme that has these terms. Any that is None stays as it is, or takes its default."""
    kept = {field.attname: getattr(programme, field.attname) for field in Programme._meta.fields} if programme else {}
    given = {name: value for name, value in terms.items() if value is not None}
    return Following(option_class, Programme(**kept | given))


def next_day(days: Calendar) -> date:
    """What the pages call tomorrow: the next session whose Pre-Opening Phase has not begun."""
    now = timezone.now()
    session = days.next_session(now)
    return session.day if now < session.pre_opening else days.add_business_days(session.day, 1)


def shelves_of(classes: Iterable[OptionClass]) -> dict[int, dict[date, Shelf]]:
    shelves: dict[int, dict[date, Shelf]] = defaultdict(dict)
    with connection.cursor() as cursor:
        cursor.execute(_SHELVES, [[each.pk for each in classes if each.pk], calendar.today()])
        for class_id, expiry, listed, codes in cursor.fetchall():
            shelves[class_id][expiry] = Shelf(listed, codes)
    return shelves


def read(classes: Sequence[Following], *, ahead: bool = False, accept_prices: bool = False) -> list[Outlook]:
    """For the session under way or, between sessions, the next. With `ahead`, for `next_day` in any case."""
    days = calendar.load()
    day = next_day(days) if ahead else days.next_session(timezone.now()).day
    by_calendar = cache(lambda friday: rule.on_or_before(friday, days.is_business_day))
    shelves = shelves_of(each.option_class for each in classes)
    outlooks = []
    for option_class, programme in classes:
        own, price, plan = shelves[option_class.pk], _price_cents(option_class, ahead), Plan()
        if programme:
            terms, memory = programme.terms, programme.memory
            plan = plans.plan(day, terms, price, own, memory, by_calendar, accept_price=accept_prices)
        outlooks.append(Outlook(option_class, programme, day, price, plan, own))
    return outlooks


def tomorrow(classes: Sequence[OptionClass] | None = None, *, accept_prices: bool = False) -> list[Outlook]:
    """Of these classes or of all: exceptions first, and then by root."""
    if classes is None:
        classes = list(OptionClass.objects.only("root", "phase", "underlying_close_cents", "underlying_last_cents"))
    outlooks = read(following(classes), ahead=True, accept_prices=accept_prices)
    return sorted(outlooks, key=lambda each: (not each.trouble, each.root))


def _price_cents(option_class: OptionClass, ahead: bool) -> int | None:
    """The underlying's close. Tomorrow's, while the class is trading, is its last sale so far."""
    close, last = option_class.underlying_close_cents, option_class.underlying_last_cents
    return last or close if ahead and option_class.phase != OptionClass.Phase.CLOSED else close or last
