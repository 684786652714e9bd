"""The allocation formula of Rule 1014(g)(vii): part equal shares, part by size, in exact arithmetic."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from exchange.engine.state.entries import Entry, Queue, QuoteSide, age

ALL_EQUAL: Final = 100


@mypyc_attr(acyclic=True, free_list_len=1)
class Party:
    """One participant's interest in a tier, counted once with its sizes added, and the share that it gets."""

    __slots__ = ("due_hundredths", "entitled_as", "fraction", "got", "participant", "queues", "quote", "seq", "size")

    def __init__(self, participant: str, size: i64, seq: i64, quote: QuoteSide | None) -> None:
        self.participant = participant
        self.size = size
        self.seq = seq  # Of its oldest entry.
        self.quote = quote
        self.queues: tuple[Queue, ...] = ()
        self.entitled_as = ""  # The kind of entitlement that it holds, if any.
        self.got: i64 = 0
        self.due_hundredths = 0  # Before rounding and the cap at its size; kept for the explanation.
        self.fraction = 0  # What rounding down took from it, over the formula's denominator.

    def entries(self, contracts: i64) -> list[Entry]:
        """Its oldest entries, at least enough of them for `contracts`."""
        entries: list[Entry] = [] if self.quote is None else [self.quote]
        for queue in self.queues:
            entries += queue.front(contracts)
        entries.sort(key=age)
        return entries


def total_size(parties: list[Party]) -> int:
    total: i64 = 0
    for party in parties:
        total += party.size
    return total


def share(quantity: int, parties: list[Party], equal_weight: int) -> None:
    """Deals `quantity` among parties listed oldest first, and sets what each `got`. Nobody gets more than its size."""
    while parties:
        total = total_size(parties)
        # A party is due Q * (w/n + (1-w) * s/T), which is (equal_part + per_contract * s) / denominator.
        denominator = 100 * len(parties) * total
        equal_part = quantity * equal_weight * total
        per_contract = quantity * (100 - equal_weight) * len(parties)
        leftovers = quantity
        filled = 0
        for party in parties:
            size = int(party.size)  # These products can pass 64 bits.
            due = equal_part + per_contract * size
            got = min(due // denominator, size)
            party.got = got
            party.due_hundredths = 100 * due // denominator
            party.fraction = due % denominator
            leftovers -= got
            if got == size:
                filled += got
        if not filled:
            _deal_leftovers(parties, leftovers)
            return
        # Those who are filled leave, and the formula is run again for the rest.
        quantity -= filled
        parties = [party for party in parties if party.got < party.size]


def _deal_leftovers(parties: list[Party], leftovers: int) -> None:
    """One each to the largest fractions, ties to the oldest."""
    if leftovers:
        largest_first = parties.copy()
        largest_first.sort(key=_fraction, reverse=True)
        for place in range(leftovers):
            largest_first[place].got += 1


def _fraction(party: Party) -> int:
    return party.fraction
