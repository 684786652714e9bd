"""The public feed: what changed in each expiry of each class, merged, numbered, and naming no one.

An update holds every series that changed after command `prev`, as it stood after command `seq`.
"""

from collections import defaultdict
from functools import lru_cache

from redis.client import Pipeline

from exchange.engine import Engine
from exchange.engine.messages import questions, symbols
from exchange.engine.messages.base import Message
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time
from exchange.journal import broadcast
from exchange.journal.ledger import StoredTrade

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


def group(root: str, expiry: str) -> str:
    return f"feed.{root}.{expiry}"


def class_group(root: str) -> str:
    return f"feed.{root}"


class Feed:
    def __init__(self, engine: Engine, n: int) -> None:
        self.engine = engine
        #: What an earlier runner published is unknown, so every viewer behind this number must resynchronise.
        self.base = n
        self.seqs: dict[str, dict[str, int]] = defaultdict(dict)
        self.trades: dict[Page, list[PublicTrade]] = defaultdict(list)
        engine.take_touched()

    def add_trades(self, trades: list[StoredTrade]) -> None:
        for pk, trade in trades:
            public = PublicTrade(
                pk, trade.series, trade.price, trade.size, trade.at, trade.n, trade.how, trade.aggressor
            )
            self.trades[_page_of(trade.series)].append(public)

    def update(self, pipe: Pipeline, n: int) -> None:
        trades, self.trades = self.trades, defaultdict(list)
        changed: dict[Page, list[str]] = {page: [] for page in trades}
        for symbol in self.engine.take_touched():
            changed.setdefault(_page_of(symbol), []).append(symbol)
        previous = {(root, expiry): self.seqs[root].get(expiry, self.base) for root, expiry in changed}
        for root, expiry in changed:
            self.seqs[root][expiry] = n
        watched = broadcast.watched([group(*page) for page in changed]) if changed else []
        for ((root, expiry), series), wanted in zip(changed.items(), watched, strict=True):
            if wanted:
                update = {
                    "type": "tops",
                    "class": root,
                    "expiry": expiry,
                    "prev": previous[root, expiry],
                    "seq": n,
                    "series": self.engine.answer(questions.Tops(root, series=sorted(series))).series,
                    "trades": trades.get((root, expiry), []),
                }
                broadcast.send(pipe, group(root, expiry), "feed", update)

    def beat(self, pipe: Pipeline) -> None:
        for root in self.engine.roots():
            beat = {"type": "beat", "class": root, "seqs": self.seqs[root], "base": self.base}
            broadcast.send(pipe, class_group(root), "feed", beat)


@lru_cache(maxsize=50_000)
def _page_of(symbol: str) -> Page:
    return symbols.root_of(symbol), symbols.expiry_of(symbol)
