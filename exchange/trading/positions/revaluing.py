"""Keeps a book's marks fresh. A request values one batch of its expiries, and leaves the rest to the office worker.

Quantities are never stored here, and a stored mark counts only for the very holdings that it was worked out for.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from hashlib import blake2b

from django.db.models import Count
from django.utils import timezone
from msgspec import msgpack

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.listings.models import Series
from exchange.trading.positions import store, sums
from exchange.trading.positions.store import Book, Group, Mark, Valued
from exchange.trading.positions.sums import Holding
from exchange.trading.volatility import pacing, valuing
from exchange.trading.volatility.sheet import Valuation

#: A batch has at most so many expiries, open positions, and series whose prices it reads. One expiry always fits.
MAX_EXPIRIES, MAX_POSITIONS, MAX_SERIES_READ = 40, 1000, 5000
#: In a book of more than one batch, an expiry is valued again once its marks are so old.
FRESH_S = 10
#: The worker's longest turn at one book, and the time after which one run begins no other.
BOOK_S, RUN_S = 5, 1


def for_request(user: User, book: Book, holdings: Sequence[Holding]) -> dict[Group, Valued]:
    """Leaves out the expiries that are still to be valued. `holdings` has all of the book's in each of its expiries."""
    work = _Work(book, holdings)
    if not work.held:
        return {}
    waiting, due = work.in_order(), set(work.due())
    with suppress(pacing.TooMuch), pacing.paced(user):
        batch = work.first_batch(waiting)
        if len(batch) < len(waiting):
            batch = [group for group in batch if group in due]
        work.value(batch)
        due.difference_update(batch)
    if due:
        store.want(book)
    return work.valued


def value_wanted() -> None:
    """Each request is good for one turn, so the work ends when nobody is looking."""
    ends = time.monotonic() + RUN_S
    while time.monotonic() < ends and (book := store.take_wanted()):
        work = _Work(book, sums.held(book.codes, book.roots))
        due, turn_ends = work.due(), time.monotonic() + BOOK_S
        while due and time.monotonic() < turn_ends:
            batch = work.first_batch(due)
            work.value(batch)
            del due[: len(batch)]


class _Work:
    """A book's open positions by expiry, and those of its stored marks that still count."""

    def __init__(self, book: Book, holdings: Sequence[Holding]) -> None:
        self.book = book
        self.held: dict[Group, list[Holding]] = defaultdict(list)
        for each in holdings:
            if each.net and each.listed:
                self.held[each.root, each.expiry].append(each)
        stored = store.read(book, list(self.held)) if self.held else {}
        since = timezone.now() - timedelta(seconds=store.KEPT_S)
        self.valued = {
            group: each for group, each in stored.items() if each.at > since and each.basis == self._basis(group)
        }

    def in_order(self) -> list[Group]:
        """Those with no marks, the largest first, and then the stalest."""
        missing = [group for group in self.held if group not in self.valued]
        missing.sort(key=lambda group: -sum(abs(each.net) for each in self.held[group]))
        return missing + sorted(self.valued, key=lambda group: self.valued[group].at)

    def due(self) -> list[Group]:
        since = timezone.now() - timedelta(seconds=FRESH_S)
        return [group for group in self.in_order() if group not in self.valued or self.valued[group].at <= since]

    def first_batch(self, groups: Sequence[Group]) -> list[Group]:
        """A forward needs the prices of a whole expiry, so expiries are taken whole."""
        first = list(groups[:MAX_EXPIRIES])
        roots, expiries = zip(*first, strict=True)
        listed = Series.objects.filter(listed=True, option_class__root__in=roots, expiry__in=expiries).order_by()
        counts = listed.values_list("option_class__root", "expiry").annotate(size=Count("*"))
        sizes = {(root, expiry): size for root, expiry, size in counts}
        positions = read = 0
        for place, group in enumerate(first):
            positions, read = positions + len(self.held[group]), read + sizes.get(group, 0)
            if place and (positions > MAX_POSITIONS or read > MAX_SERIES_READ):
                return first[:place]
        return first

    def value(self, batch: Sequence[Group]) -> None:
        if not batch:
            return
        holdings, now = [each for group in batch for each in self.held[group]], timezone.now()
        valuations: dict[str, Valuation] = {}
        with suppress(Refusal):
            valuations = valuing.value_series([each.series for each in holdings], borrow=True, partial=True)
        closes = sums.previous_closes([each.series for each in holdings if each.carried])
        fresh = {}
        for group in batch:
            symbols = [each.series for each in self.held[group]]
            marks = {symbol: _mark(valuations[symbol]) for symbol in symbols if symbol in valuations}
            own_closes = {symbol: closes[symbol] for symbol in symbols if symbol in closes}
            fresh[group] = Valued(now, self._basis(group), marks, own_closes)
        store.write(self.book, fresh)
        self.valued |= fresh

    def _basis(self, group: Group) -> bytes:
        """It changes with a fill, a ruling, and the start or end of the class's day."""
        return blake2b(msgpack.encode(self.held[group]), digest_size=8).digest()


def _mark(of: Valuation) -> Mark:
    return Mark(of.mark_cents, of.mark_source, of.underlying, of.option, of.volatility, of.greeks)
