"""The halts that are in force, with their reasons. All of this is public."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import QuerySet

from exchange.engine.messages.base import Message
from exchange.engine.messages.times import Time
from exchange.journal import clock
from exchange.journal.models import ClassStatus
from exchange.trading.models import Halt


class PublicHalt(Message):
    """A halt as the feed gives it."""

    reason: str
    at: Time
    symbols: list[str]
    reopened: list[str]


@dataclass(frozen=True)
class Cause:
    """What was halted for one reason."""

    reason: str
    began_at: datetime
    roots: list[str]
    #: As in `Halt`. They are empty for more than one class.
    symbols: list[str]
    reopened: list[str]


def in_force(roots: Iterable[str]) -> dict[str, list[Halt]]:
    """By class, the newest first."""
    found = defaultdict(list)
    for halt in _in_force().filter(root__in=list(roots)):
        found[halt.root].append(halt)
    return dict(found)


def is_in_force(request: int) -> bool:
    """Whether anything is still halted by this floor request."""
    return _in_force().filter(request=request).exists()


def public(halts: Iterable[Halt]) -> list[PublicHalt]:
    return [PublicHalt(each.reason, Time(clock.to_ms(each.began_at)), each.symbols, each.reopened) for each in halts]


def causes_in(root: str, symbol: str = "") -> list[Cause]:
    """Those of a class, or of one of its series."""
    halts = [each for each in in_force([root]).get(root, []) if not symbol or each.covers(symbol)]
    return [Cause(each.reason, each.began_at, [root], each.symbols, each.reopened) for each in halts]


def causes() -> list[Cause]:
    """Of the whole market, the widest first and then the newest."""
    alike = _in_force().order_by().values_list("reason", "request", "symbols")
    found = [
        Cause(reason, min(times), sorted(roots), symbols, [])
        for reason, _, symbols, roots, times in alike.annotate(
            roots=ArrayAgg("root"), times=ArrayAgg("began_at", distinct=True)
        )
    ]
    return sorted(found, key=lambda cause: (len(cause.roots), cause.began_at), reverse=True)


def _in_force() -> QuerySet[Halt]:
    """The engine ends a halt at the close by itself, a moment before its row goes."""
    return Halt.objects.filter(root__in=ClassStatus.objects.filter(halted__gt=0).values("root"))
