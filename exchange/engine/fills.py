"""The parts of an allocation: who shares in it, who gets what, and the figures that explain it."""

from typing import Final

from exchange.engine.entries import Entry, Order, Queue, QuoteSide, age
from exchange.engine.formula import Shares
from exchange.engine.words import MARKET_MAKER, Message

MAX_PARTIES_EXPLAINED: Final = 30


class Fill:
    """Contracts for one participant. It has no `entry` if they come from the Wheel or from the crowd."""

    __slots__ = ("basis", "entry", "participant", "size")

    def __init__(self, participant: str, entry: Entry | None, size: int, basis: str) -> None:
        self.participant = participant
        self.entry = entry
        self.size = size
        self.basis = basis

    def party(self) -> Message:
        entry = self.entry
        return {
            "participant": self.participant,
            "order": entry.id if isinstance(entry, Order) else None,
            "basis": self.basis,
            "origin": MARKET_MAKER if entry is None else entry.origin,
        }


class Party:
    """One participant's interest in a tier, counted once with its sizes added."""

    __slots__ = ("participant", "queues", "quote", "seq", "size")

    def __init__(self, participant: str, size: int, seq: int, quote: QuoteSide | None) -> None:
        self.participant = participant
        self.size = size
        self.seq = seq  # Of its oldest entry.
        self.quote = quote
        self.queues: list[Queue] = []

    def entries(self, contracts: int) -> list[Entry]:
        """Its oldest entries, at least enough of them for `contracts`."""
        entries: list[Entry] = [] if self.quote is None else [self.quote]
        for queue in self.queues:
            entries += queue.front(contracts)
        entries.sort(key=age)
        return entries


def _party_age(party: Party) -> int:
    return party.seq


def parties_of(quotes: list[QuoteSide], tiers: list[dict[str, Queue] | None]) -> list[Party]:
    """The owners of `quotes` (given oldest first) and of the orders in `tiers`, oldest first."""
    parties = [Party(quote.participant, quote.size, quote.seq, quote) for quote in quotes]
    if not any(tiers):
        return parties
    by_code = {party.participant: party for party in parties}
    for tier in tiers:
        for code, queue in (tier or {}).items():
            assert queue.first is not None
            party = by_code.setdefault(code, Party(code, 0, queue.first.seq, None))
            party.size += queue.size
            party.seq = min(party.seq, queue.first.seq)
            party.queues.append(queue)
    return sorted(by_code.values(), key=_party_age)


class Allocation:
    """One side's share-out at one price, planned but not yet executed."""

    __slots__ = ("displayed", "fills", "left", "price", "quantity", "tiers")

    def __init__(self, price: int, quantity: int, displayed: int) -> None:
        self.price = price
        self.quantity = quantity
        self.displayed = displayed
        self.left = quantity
        self.fills: list[Fill] = []
        self.tiers: list[Message] = []

    def give(self, entry: Entry, contracts: int, basis: str) -> None:
        self.fills.append(Fill(entry.participant, entry, contracts, basis))
        self.left -= contracts

    def give_in_turn(self, orders: list[Order], tier: str) -> None:
        """Oldest first. An AON takes its turn if what is left fills it whole; otherwise it is passed over."""
        before = self.left
        count = 0
        for order in orders:
            if self.left and not (order.aon and order.size > self.left):
                self.give(order, min(order.size, self.left), tier)
                count += 1
        if count:
            self.tiers.append({"tier": tier, "quantity": before, "got": before - self.left, "count": count})

    def give_to_party(self, party: Party, contracts: int, basis: str) -> None:
        """A party's share fills its own entries oldest first. One that stands in the crowd has none."""
        if not contracts:
            return
        if not party.queues:
            self.fills.append(Fill(party.participant, party.quote, contracts, basis))
            self.left -= contracts
            return
        for entry in party.entries(contracts):
            taken = min(entry.size, contracts)
            if taken:
                self.give(entry, taken, basis)
                contracts -= taken

    def record_shares(self, tier: str, parties: list[Party], shares: Shares, equal_weight: int) -> Message:
        """Notes the figures of a tier that is about to be given out."""
        figures: Message = {
            "tier": tier,
            "quantity": self.left,
            "got": sum(shares.contracts),
            "count": len(parties),
            "size": sum(party.size for party in parties),
            "equal_weight": equal_weight,
            "parties": [
                {
                    "participant": parties[index].participant,
                    "size": parties[index].size,
                    "due_hundredths": shares.due_hundredths[index],
                    "got": shares.contracts[index],
                }
                for index in range(min(len(parties), MAX_PARTIES_EXPLAINED))
            ],
        }
        self.tiers.append(figures)
        return figures

    def why(self) -> Message:
        return {"quantity": self.quantity, "displayed": self.displayed, "tiers": self.tiers}
