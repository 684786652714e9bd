"""The public feed: what changed in each expiry of each class, merged, numbered, and naming no one.

An update holds every series that changed after command `prev`, as it stood after command `seq`.
"""

from collections import defaultdict
from functools import lru_cache

from exchange.engine import Engine
from exchange.engine.messages import questions, symbols
from exchange.engine.messages.base import Message
from exchange.engine.messages.events import TradeCorrected
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time
from exchange.journal import broadcast
from exchange.journal.ledger import StoredTrade
from exchange.journal.pipe import Pipe

UPDATE_MS = 100
BEAT_MS = 1000

Page = tuple[str, str]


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


def group(root: str, expiry: str) -> str:
    return f"feed.{root}.{expiry}"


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
        for (root, expiry), series in changed.items():
            previous = self.seqs[root].get(expiry, self.bases.get(root, self.base))
            self.seqs[root][expiry] = n
            if group(root, expiry) in groups:
                update = {
                    "type": "tops",
                    "class": root,
                    "expiry": expiry,
                    "prev": previous,
                    "seq": n,
                    "series": self.engine.answer(questions.Tops(root, series=sorted(series))).series,
                    "trades": trades.get((root, expiry), []),
                }
                if (root, expiry) in corrections:
                    update["corrections"] = corrections[root, expiry]
                broadcast.send(pipe, group(root, expiry), "feed", update)

    def beat(self, pipe: Pipe) -> None:
        for name in broadcast.watched(class_group("")):
            root = name.removeprefix(class_group(""))
            if root in self.engine:
                beat = {"type": "beat", "class": root, "seqs": self.seqs[root], "base": self.bases.get(root, self.base)}
                broadcast.send(pipe, name, "feed", beat)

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


@lru_cache(maxsize=50_000)
def _page_of(symbol: str) -> Page:
    return symbols.root_of(symbol), symbols.expiry_of(symbol)
