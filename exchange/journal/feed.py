"""The public feed: what changed in each expiry of each class, merged, numbered, and naming no one.

An update holds every series that changed after command `prev`, as it stood after command `seq`. Those who follow
a whole class get one update for all of its expiries, numbered in the same way.
"""

from collections import defaultdict
from functools import lru_cache
from operator import attrgetter

from exchange.engine import Engine
from exchange.engine.messages import questions, symbols, wire
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.events import TradeCorrected
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time
from exchange.journal import broadcast
from exchange.journal.ledger import StoredTrade
from exchange.journal.pipe import Pipe

UPDATE_MS = 100
BEAT_MS = 1000

Page = tuple[str, str]
_ID, _N = attrgetter("id"), attrgetter("n")


class PublicTrade(Message):
    id: int
    series: str
    price: Price
    size: int
    at: Time
    n: int
    how: str
    aggressor: str | None


class PublicCorrection(Message):
    """How a trade stands after a ruling. `id`, `price` and `size` are those that the trade was published with."""

    id: int
    series: str
    price: Price
    size: int
    status: str
    adjusted_price: Price | None
    at: Time
    n: int


def group(root: str, expiry: str | None) -> str:
    """For the updates of an expiry or, with none, of the whole class."""
    return f"feed.{root}.{expiry or 'all'}"


def class_group(root: str) -> str:
    return f"feed.{root}"


class Feed:
    """Its work follows the classes that someone watches, however many others there are."""

    def __init__(self, engine: Engine, n: int) -> None:
        self.engine = engine
        #: What an earlier runner published is unknown, so every viewer behind this number must resynchronise.
        self.base = n
        self.bases: dict[str, int] = {}  # The same for a class that changed while nobody watched it.
        self.seqs: dict[str, dict[str, int]] = defaultdict(dict)
        self.changed_roots: set[str] = set()
        self.trades: list[StoredTrade] = []
        self.corrections: list[TradeCorrected] = []
        engine.take_touched()

    def note(self, roots: set[str], trades: list[StoredTrade], corrections: list[TradeCorrected]) -> None:
        """Call after each commit, with the classes that ran a command."""
        self.changed_roots |= roots
        self.trades += trades
        self.corrections += corrections

    def update(self, pipe: Pipe, n: int) -> None:
        if not self.changed_roots:
            return
        groups = broadcast.watched(class_group(""))
        watched = self.changed_roots & {name.split(".")[1] for name in groups}
        for root in self.changed_roots - watched:
            self.bases[root] = n
            self.seqs.pop(root, None)
        changed, trades = self._take_changes(watched)
        corrections = self._take_corrections(watched)
        for page in corrections:
            changed.setdefault(page, [])
        by_class = defaultdict(list)
        for page in changed:
            by_class[page[0]].append(page)
        for root, pages in by_class.items():
            # Each audience: its expiry, the number of its last update, and the pages that it covers.
            audiences: list[tuple[str | None, int, list[Page]]] = [(None, self._latest(root), pages)]
            audiences += [(page[1], self.seqs[root].get(page[1], self._base(root)), [page]) for page in pages]
            self.seqs[root].update((expiry, n) for _, expiry in pages)
            for expiry, previous, covered in audiences:
                if group(root, expiry) in groups:
                    update: Wire = {"type": "tops", "class": root, "expiry": expiry, "prev": previous, "seq": n}
                    update |= self._rows(root, sorted(symbol for page in covered for symbol in changed[page]))
                    update["trades"] = sorted((each for page in covered for each in trades.get(page, ())), key=_ID)
                    if ruled := [each for page in covered for each in corrections.get(page, ())]:
                        update["corrections"] = sorted(ruled, key=_N)
                    _send(pipe, group(root, expiry), update)

    def beat(self, pipe: Pipe) -> None:
        for name in broadcast.watched(class_group("")):
            root = name.removeprefix(class_group(""))
            if root in self.engine:
                numbers = {"seqs": self.seqs[root], "base": self._base(root), "latest": self._latest(root)}
                _send(pipe, name, {"type": "beat", "class": root, **numbers})

    def _base(self, root: str) -> int:
        return self.bases.get(root, self.base)

    def _latest(self, root: str) -> int:
        """The number of the class's last update, in whichever expiry."""
        return max(self.seqs[root].values(), default=self._base(root))

    def _rows(self, root: str, changed: list[str]) -> Wire:
        rows = self.engine.answer(questions.Tops(root, series=changed)).series
        if len(rows) == len(changed):
            return {"series": rows}
        return {"series": rows, "delisted": sorted(set(changed) - {row.series for row in rows})}

    def _take_changes(self, watched: set[str]) -> tuple[dict[Page, list[str]], dict[Page, list[PublicTrade]]]:
        """The series that changed and the trades, by page, in the watched classes. The rest are dropped."""
        trades = defaultdict(list)
        for pk, trade in self.trades:
            if (page := _page_of(trade.series))[0] in watched:
                trades[page].append(
                    PublicTrade(
                        pk, trade.series, trade.price, trade.size, trade.at, trade.n, trade.how, trade.aggressor
                    )
                )
        changed: dict[Page, list[str]] = {page: [] for page in trades}
        touched = self.engine.take_touched()
        for symbol in touched if watched else ():
            if symbols.root_of(symbol) in watched:
                changed.setdefault(_page_of(symbol), []).append(symbol)
        self.changed_roots, self.trades = set(), []
        return changed, trades

    def _take_corrections(self, watched: set[str]) -> dict[Page, list[PublicCorrection]]:
        corrections = defaultdict(list)
        for each in self.corrections:
            if (page := _page_of(each.series))[0] in watched:
                corrections[page].append(
                    PublicCorrection(
                        each.trade,
                        each.series,
                        each.price,
                        each.size,
                        each.status,
                        each.adjusted_price,
                        each.at,
                        each.n,
                    )
                )
        self.corrections = []
        return corrections


def _send(pipe: Pipe, name: str, message: Wire) -> None:
    """Encoded once for all viewers. The class is beside the text, for the socket to add its underlying's price."""
    broadcast.publish(pipe, name, {"type": "feed", "class": message["class"], "text": wire.json(message).decode()})


@lru_cache(maxsize=50_000)
def _page_of(symbol: str) -> Page:
    return symbols.root_of(symbol), symbols.expiry_of(symbol)
