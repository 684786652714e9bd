"""Values live series of any classes, with four queries and one request to each partition."""

import threading
import time
from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta

from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.engine.messages import questions, symbols
from exchange.journal import client
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from exchange.trading.selectors.market import spot_cents
from exchange.trading.volatility import model, rates
from exchange.trading.volatility.sheet import Sheet, Valuation

#: For so long, the viewers of one process may share an expiry's prices and whatever has been worked out from them.
SHARED_S = 1.0
MAX_SHARED_SHEETS = 5000

Group = tuple[str, str]  # A root and an expiry, YYMMDD.

_shared: dict[Group, tuple[float, Sheet]] = {}  # The oldest first.
_sharing = threading.Lock()


def value_series(
    series: Collection[str], *, shared: bool = False, borrow: bool = False, partial: bool = False
) -> dict[str, Valuation]:
    """By symbol, leaving out those that are not listed.

    `shared` accepts figures up to SHARED_S old. `borrow` gives Greeks where no volatility fits, as
    `Sheet.value_or_borrow` does. `partial` leaves out a class whose engine does not answer, where otherwise it raises.
    """
    found = sheets({group_of(symbol) for symbol in series}, shared=shared, partial=partial)
    value = Sheet.value_or_borrow if borrow else Sheet.value
    return {
        symbol: value(sheet, symbol)
        for symbol in series
        if (sheet := found.get(group_of(symbol))) and symbol in sheet.tops
    }


def group_of(symbol: str) -> Group:
    return symbols.root_of(symbol), symbols.expiry_of(symbol)


def sheets(groups: Collection[Group], *, shared: bool = False, partial: bool = False) -> dict[Group, Sheet]:
    found = _recall(groups) if shared else {}
    if missing := [group for group in groups if group not in found]:
        fresh = _read(missing, partial)
        if shared:
            _share(fresh)
        found |= fresh
    return found


def years_to(expiry: date, now: datetime, days: calendar.Calendar) -> float:
    """Calendar time until the close on the day of expiry, in years of 365 days."""
    session = days.hours(expiry)
    ends = session.closes if session else calendar.at(expiry, calendar.CLOSES)
    return (ends.timestamp() - now.timestamp()) / timedelta(days=model.DAYS_A_YEAR).total_seconds()


def _read(groups: list[Group], partial: bool) -> dict[Group, Sheet]:
    spots = {each.root: spot_cents(each) for each in OptionClass.objects.filter(root__in={root for root, _ in groups})}
    groups = [group for group in groups if group[0] in spots]
    if not groups:
        return {}
    days, rate = calendar.load(), rates.in_force()
    answers = client.ask_all([questions.Tops(root, expiry=expiry) for root, expiry in groups])
    found, now = {}, timezone.now()
    for (root, expiry), answer in zip(groups, answers, strict=True):
        if isinstance(answer, Refusal):
            if not partial:
                raise answer
        elif answer.series:
            years, cents = years_to(symbols.parse(answer.series[0].series)[1], now, days), spots[root]
            found[root, expiry] = Sheet(answer.series, cents / 100 if cents else None, years, rate)
    return found


def _recall(groups: Iterable[Group]) -> dict[Group, Sheet]:
    since = time.monotonic() - SHARED_S
    return {group: kept[1] for group in groups if (kept := _shared.get(group)) and kept[0] > since}


def _share(fresh: dict[Group, Sheet]) -> None:
    with _sharing:
        now = time.monotonic()
        for group, sheet in fresh.items():
            _shared.pop(group, None)
            _shared[group] = now, sheet
        for group, (taken, _) in list(_shared.items()):
            if taken > now - SHARED_S and len(_shared) <= MAX_SHARED_SHEETS:
                break
            del _shared[group]
