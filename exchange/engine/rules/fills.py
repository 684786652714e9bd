"""The parts of an allocation: who shares in it, who gets what, and the figures that explain it."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from exchange.engine.messages import make
from exchange.engine.messages.events import TradeParty
from exchange.engine.messages.vocabulary import CUSTOMER, MARKET_MAKER
from exchange.engine.messages.why import EntitlementFigures, SideFigures, TierFigures
from exchange.engine.rules.formula import Party, total_size
from exchange.engine.state.entries import Entry, Level, Order, Queue, QuoteSide

MAX_PARTIES_EXPLAINED: Final = 30


@mypyc_attr(acyclic=True, free_list_len=1)
class Fill:
    """Contracts for one participant. It has no `entry` if it is in the crowd, or is an ROT on the Wheel."""

    __slots__ = ("basis", "entry", "participant", "size")

    def __init__(self, participant: str, entry: Entry | None, size: i64, basis: str) -> None:
        self.participant = participant
        self.entry = entry
        self.size = size
        self.basis = basis

    def party(self) -> TradeParty:
        entry = self.entry
        order_id = entry.id if isinstance(entry, Order) else None
        return make.TradeParty(self.participant, order_id, self.basis, MARKET_MAKER if entry is None else entry.origin)


def _party_age(party: Party) -> i64:
    return party.seq


def parties_of(quotes: list[QuoteSide], tiers: list[dict[str, Queue] | None]) -> list[Party]:
    """The owners of `quotes` (given oldest first) and of the orders in `tiers`, oldest first."""
    by_code = {quote.participant: Party(quote.participant, quote.size, quote.seq, quote) for quote in quotes}
    for tier in tiers:
        for code, queue in (tier or {}).items():
            assert queue.first is not None
            party = by_code.setdefault(code, Party(code, 0, queue.first.seq, None))
            party.size += queue.size
            party.seq = min(party.seq, queue.first.seq)
            party.queues += (queue,)
    return sorted(by_code.values(), key=_party_age)


def quoters_at(level: Level) -> list[Party]:
    """The owners of a level's quotes, oldest first."""
    parties: list[Party] = []
    quote = level.oldest_quote
    while quote is not None:
        parties.append(Party(quote.participant, quote.size, quote.seq, quote))
        quote = quote.newer
    return parties


@mypyc_attr(acyclic=True, free_list_len=1)
class Tier:
    """One tier's part of an allocation: `count` orders or parties `got` so many of the `quantity` that reached them."""

    __slots__ = ("count", "entitlement", "equal_weight", "got", "name", "parties", "quantity", "waived")

    def __init__(self, name: str, quantity: i64, got: i64, count: i64) -> None:
        self.name = name
        self.quantity = quantity
        self.got = got
        self.count = count
        # These are for a tier that shares by the formula.
        self.parties: list[Party] | None = None
        self.equal_weight: i64 = 0
        self.entitlement: EntitlementFigures | None = None
        self.waived: int | None = None

    def why(self) -> TierFigures:
        if self.parties is None:
            return make.TierFigures(self.name, self.quantity, self.got, self.count)
        shares = [
            make.Share(party.participant, party.size, party.due_hundredths, party.got)
            for party in self.parties[:MAX_PARTIES_EXPLAINED]
        ]
        size = total_size(self.parties)
        return make.TierFigures(
            self.name,
            self.quantity,
            self.got,
            self.count,
            size,
            self.equal_weight,
            shares,
            self.entitlement,
            self.waived,
        )


@mypyc_attr(acyclic=True, free_list_len=1)
class Allocation:
    """One side's share-out at one price, planned but not yet executed."""

    __slots__ = ("displayed", "fills", "left", "price", "quantity", "tiers")

    def __init__(self, price: i64, quantity: i64, level: Level | None) -> None:
        self.price = price
        self.quantity = quantity
        self.displayed: i64 = 0
        if level is not None:
            self.displayed = level.size
        self.left = quantity
        self.fills: list[Fill] = []
        self.tiers: list[Tier] = []

    def give_in_turn(self, orders: list[Order], tier: str) -> None:
        """Oldest first. An AON takes its turn if what is left fills it whole; otherwise it is passed over."""
        left = self.left
        count: i64 = 0
        for order in orders:
            contracts = order.size if order.size <= left else left
            if contracts == order.size or (contracts and not order.aon):
                self.fills.append(Fill(order.participant, order, contracts, tier))
                left -= contracts
                count += 1
        if count:
            self.tiers.append(Tier(tier, self.left, self.left - left, count))
            self.left = left

    def give_to_customers(self, queue: Queue) -> None:
        """As `give_in_turn`, for displayed customers' orders."""
        left = self.left
        count: i64 = 0
        order = queue.first
        while order is not None and left:
            contracts = order.size if order.size <= left else left
            self.fills.append(Fill(order.participant, order, contracts, CUSTOMER))
            left -= contracts
            count += 1
            order = order.behind
        if count:
            self.tiers.append(Tier(CUSTOMER, self.left, self.left - left, count))
            self.left = left

    def give_shares(self, name: str, parties: list[Party], equal_weight: i64, basis: str) -> Tier:
        """Gives each party what the formula got it."""
        tier = Tier(name, self.left, 0, len(parties))
        tier.parties = parties
        tier.equal_weight = equal_weight
        for party in parties:
            if party.got:
                self._give_share(party, party.entitled_as or basis)
                tier.got += party.got
        self.left -= tier.got
        self.tiers.append(tier)
        return tier

    def _give_share(self, party: Party, basis: str) -> None:
        """A party's share fills its own entries oldest first. One that stands in the crowd has none."""
        contracts = party.got
        if not party.queues:
            self.fills.append(Fill(party.participant, party.quote, contracts, basis))
            return
        for entry in party.entries(contracts):
            taken = min(entry.size, contracts)
            if taken:
                self.fills.append(Fill(party.participant, entry, taken, basis))
                contracts -= taken

    def why(self) -> SideFigures:
        return make.SideFigures(self.quantity, self.displayed, [tier.why() for tier in self.tiers])
