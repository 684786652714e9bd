"""The allocation formula of Rule 1014(g)(vii): part equal shares, part by size, in exact arithmetic."""

from typing import Final

ALL_EQUAL: Final = 100


class Shares:
    """What each party gets, and (for explaining it) what it was due, in hundredths of a contract."""

    def __init__(self, parties: int) -> None:
        self.contracts = [0] * parties
        self.due_hundredths = [0] * parties


def share(quantity: int, sizes: list[int], equal_weight: int) -> Shares:
    """Deals `quantity` among parties listed oldest first. Nobody gets more than its size."""
    shares = Shares(len(sizes))
    sharing = [party for party in range(len(sizes)) if sizes[party]]
    while sharing and quantity:
        total = sum([sizes[party] for party in sharing])
        # Q * (w/n + (1-w) * s/T), over the common denominator 100 * n * T.
        denominator = 100 * len(sharing) * total
        by_size = (100 - equal_weight) * len(sharing)
        dues = [quantity * (equal_weight * total + by_size * sizes[party]) for party in sharing]
        unfilled = []
        for party, due in zip(sharing, dues, strict=True):
            shares.due_hundredths[party] = 100 * due // denominator
            if due >= sizes[party] * denominator:
                shares.contracts[party] = sizes[party]
                quantity -= sizes[party]
            else:
                unfilled.append(party)
        if len(unfilled) == len(sharing):
            _round(shares, sharing, dues, denominator, quantity)
            break
        sharing = unfilled
    return shares


def _round(shares: Shares, sharing: list[int], dues: list[int], denominator: int, quantity: int) -> None:
    """Each gets its due rounded down; leftovers go one each to the largest fractions, ties to the oldest."""
    fractions = []
    for party, due in zip(sharing, dues, strict=True):
        shares.contracts[party] = due // denominator
        quantity -= due // denominator
        fractions.append((-(due % denominator), party))
    if quantity:
        fractions.sort()
        for _, party in fractions[:quantity]:
            shares.contracts[party] += 1
