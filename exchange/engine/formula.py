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
    while sharing:
        total = sum(sizes[party] for party in sharing)
        # A party is due Q * (w/n + (1-w) * s/T), which is (equal_part + per_contract * s) / denominator.
        denominator = 100 * len(sharing) * total
        equal_part = quantity * equal_weight * total
        per_contract = quantity * (100 - equal_weight) * len(sharing)
        unfilled: list[int] = []
        fractions: list[int] = []
        for party in sharing:
            due = equal_part + per_contract * sizes[party]
            shares.due_hundredths[party] = 100 * due // denominator
            shares.contracts[party] = min(due // denominator, sizes[party])
            if due >= sizes[party] * denominator:
                quantity -= sizes[party]
            else:
                unfilled.append(party)
                fractions.append(due % denominator)
        if len(unfilled) == len(sharing):
            _deal_leftovers(shares, sharing, fractions, sum(fractions) // denominator)
            break
        sharing = unfilled  # Those who are filled leave, and the formula is run again for the rest.
    return shares


def _deal_leftovers(shares: Shares, sharing: list[int], fractions: list[int], leftovers: int) -> None:
    """One each to the largest fractions, ties to the oldest."""
    if leftovers:
        largest_first = sorted([(-fractions[index], party) for index, party in enumerate(sharing)])
        for _, party in largest_first[:leftovers]:
            shares.contracts[party] += 1
