"""Trades as what each party got. Which buyer was paired with which seller is nobody's gain or loss."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from exchange.engine.messages.events import Trade
from exchange.engine.messages.vocabulary import MARKET_MAKER
from exchange.studies.comparison.results import Pair, Share

_NONE = Pair(0, 0)


class Fill(NamedTuple):
    series: str
    price: int
    at_ms: int
    buy: bool
    participant: str
    order: str | None
    origin: str


Fills = Counter[Fill]
"""So many contracts of each, in the order in which they first traded."""


def fills_of(trades: Iterable[Trade]) -> Fills:
    fills: Fills = Counter()
    for trade in trades:
        for buy, party in ((True, trade.buyer), (False, trade.seller)):
            fill = Fill(trade.series, trade.price, trade.at, buy, party.participant, party.order, party.origin)
            fills[fill] += trade.size
    return fills


def contracts_moved(lost: Fills, gained: Fills) -> int:
    """A contract counts once, although it has a buyer and a seller, and one who loses it and one who gains."""
    sides: Counter[tuple[str, bool, bool]] = Counter()
    for is_gain, fills in ((False, lost), (True, gained)):
        for fill, size in fills.items():
            sides[fill.series, fill.buy, is_gain] += size
    most: dict[str, int] = defaultdict(int)
    for (series, _, _), size in sides.items():
        most[series] = max(most[series], size)
    return sum(most.values())


class Shares:
    """Contracts in one class, by participant and role. `roles` are the assignments there, as they stand."""

    def __init__(self, root: str, roles: dict[str, str]) -> None:
        self.root = root
        self.roles = roles
        self._counts: dict[tuple[str, str], tuple[list[int], list[int]]] = defaultdict(lambda: ([0, 0], [0, 0]))

    def add(self, run: int, fills: Fills) -> None:
        for fill, size in fills.items():
            role = self.roles.get(fill.participant, MARKET_MAKER) if fill.origin == MARKET_MAKER else fill.origin
            bought, sold = self._counts[fill.participant, role]
            (bought if fill.buy else sold)[run] += size

    def rows(self) -> list[Share]:
        return _by_gain(
            Share(self.root, participant, role, Pair(*bought), Pair(*sold), Pair(*bought) + Pair(*sold))
            for (participant, role), (bought, sold) in self._counts.items()
        )


def added_up(shares: Iterable[Share], participant_of: Callable[[Share], str]) -> list[Share]:
    """Over all classes, by role and by what `participant_of` gives."""
    sums: dict[tuple[str, str], tuple[Pair, Pair]] = {}
    for share in shares:
        key = participant_of(share), share.role
        bought, sold = sums.get(key, (_NONE, _NONE))
        sums[key] = bought + share.bought, sold + share.sold
    return _by_gain(Share("", *key, bought, sold, bought + sold) for key, (bought, sold) in sums.items())


def _by_gain(shares: Iterable[Share]) -> list[Share]:
    return sorted(shares, key=lambda share: (-share.contracts.change, share.participant, share.role))
