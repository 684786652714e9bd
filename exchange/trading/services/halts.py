"""Keeping the reasons for halts, and telling the members when one begins or ends.

The floor calls this as it records what the engine has done. The news is stored in that transaction, and `send_news`
follows the commit. So nobody hears too early, and the periodic review sends what a process that died has left behind.
"""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime

import redis
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from exchange.accounts import inbox
from exchange.accounts.models import Participant
from exchange.console import formats, live, sets
from exchange.engine.messages.base import Message
from exchange.engine.messages.times import Time
from exchange.journal import broadcast, clock, feed, reports
from exchange.journal.models import ClassStatus
from exchange.journal.pipe import Pipe
from exchange.listings.models import OptionClass
from exchange.trading import access
from exchange.trading.models import Halt, HaltNews
from exchange.trading.selectors import halts

TOPIC = "halts"
DAY_ENDED = "The trading day has ended."
Event = HaltNews.Event


@dataclass(frozen=True)
class Scope:
    """Whole classes or, with `symbols`, those series of one class."""

    roots: Sequence[str]
    symbols: Sequence[str] = ()

    def __str__(self) -> str:
        if len(self.symbols) == 1:
            return formats.series(self.symbols[0])
        return f"{len(self.symbols)} series of {self.roots[0]}" if self.symbols else sets.brief(self.roots)


class HaltReport(Message):
    """On the private stream."""

    event: str
    at: Time
    classes: list[str]
    symbols: list[str]
    reason: str
    message: str


def begin(scope: Scope, reason: str, at: datetime, request: int) -> None:
    """A halt of a whole class takes the place of earlier ones in it."""
    if not scope.symbols:
        _remove(scope.roots)
    Halt.objects.bulk_create(
        Halt(root=root, symbols=list(scope.symbols), reason=reason, began_at=at, request=request)
        for root in scope.roots
    )
    _store_news(Event.HALT, scope, reason, at)


def end(scope: Scope, reason: str, at: datetime) -> None:
    if scope.symbols and ClassStatus.objects.filter(root=scope.roots[0], halted__gt=0).exists():
        for halt in Halt.objects.filter(root=scope.roots[0]).order_by("pk").select_for_update():
            _take_out(halt, set(scope.symbols))
    else:
        _remove(scope.roots)
    _store_news(Event.HALT_ENDED, scope, reason, at)


def notify(event: str, scope: Scope, reason: str) -> None:
    """One notice in the inbox of everyone who trades or watches the market."""
    url = reverse("trading:market")
    if len(scope.symbols) == 1:
        url = reverse("trading:series", args=scope.symbols)
    elif len(scope.roots) == 1:
        url = reverse("trading:chain", args=scope.roots)
    readers = inbox.with_role(*access.TRADERS_AND_STAFF)
    inbox.notify(readers, _headline(event, scope), reason, url, classes=scope.roots if len(scope.roots) > 1 else ())


def end_day(classes: Sequence[OptionClass], **_: object) -> None:
    if ended := _remove([each.root for each in classes]):
        _store_news(Event.HALT_ENDED, Scope(ended), DAY_ENDED, timezone.now())


def start_day(classes: Sequence[OptionClass], **_: object) -> None:
    """A halt that was recorded only after its day had ended must not lend its reason to today."""
    _remove([each.root for each in classes])


def send_news() -> None:
    """In order, and to each private stream exactly once. Its own transaction is short, as it locks every mailbox."""
    if not HaltNews.objects.exists():
        return
    with transaction.atomic():
        waiting = list(HaltNews.objects.order_by("pk").select_for_update())
        for news in waiting:
            _send_to_feed(news)
        members = list(Participant.objects.filter(active=True).values_list("code", flat=True))
        HaltNews.objects.filter(pk__in=[news.pk for news in waiting]).delete()
        for news in waiting if members else ():
            message = f"{_headline(news.event, Scope(news.roots, news.symbols))}: {news.reason}"
            at = Time(clock.to_ms(news.at))
            reports.send(members, HaltReport(news.event, at, news.roots, news.symbols, news.reason, message))


def _send_to_feed(news: HaltNews) -> None:
    """Only to classes that someone follows. Whoever subscribes later finds the halt in its snapshot."""
    with suppress(redis.RedisError), closing(Pipe()) as pipe:  # Without Redis the beats stop too, so viewers know.
        groups = broadcast.watched(feed.class_group(""))
        roots = [root for root in news.roots if feed.class_group(root) in groups]
        in_force = halts.in_force(roots)
        told = {"reason": news.reason, "at": Time(clock.to_ms(news.at)), "symbols": news.symbols}
        for root in roots:
            message = {"type": news.event, "class": root, **told, "halts": halts.public(in_force.get(root, []))}
            broadcast.send(pipe, feed.class_group(root), "feed.halt", message)
        pipe.send()


def _store_news(event: str, scope: Scope, reason: str, at: datetime) -> None:
    HaltNews.objects.create(event=event, roots=sorted(scope.roots), symbols=list(scope.symbols), reason=reason, at=at)
    live.changed(TOPIC)


def _headline(event: str, scope: Scope) -> str:
    return f"Trading is halted in {scope}" if event == Event.HALT else f"The halt has ended in {scope}"


def _remove(roots: Sequence[str]) -> list[str]:
    """Gives the classes that had a halt."""
    found = dict(Halt.objects.filter(root__in=roots).order_by("pk").select_for_update().values_list("pk", "root"))
    Halt.objects.filter(pk__in=found).delete()
    return sets.roots_of(found.values())


def _take_out(halt: Halt, symbols: set[str]) -> None:
    if not halt.symbols:
        halt.reopened = sorted({*halt.reopened, *symbols})
    elif left := sorted(set(halt.symbols) - symbols):
        halt.symbols = left
    else:
        halt.delete()
        return
    halt.save()
