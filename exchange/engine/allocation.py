"""Allocation at one price: Rules 1014(g)(vii) and 1080(l). These functions plan; they change nothing."""

from typing import Final

from exchange.engine import formula
from exchange.engine.book import Level
from exchange.engine.entries import Order, age
from exchange.engine.fills import Allocation, Party, parties_of
from exchange.engine.hidden import HiddenLevel
from exchange.engine.option_class import OptionClass
from exchange.engine.words import BROKER_DEALER, CUSTOMER, MARKET_MAKER

ENHANCED_PERCENTS: Final = (60, 40, 30)  # Against one, two, and three or more other market makers.


class Claim:
    """What the inbound interest brings to the entitlements."""

    __slots__ = ("directed_to", "whole_size")

    def __init__(self, whole_size: int, directed_to: str) -> None:
        self.whole_size = whole_size
        self.directed_to = directed_to


class Entitlement:
    """The greatest of `figures`, each a number of contracts by one measure, is due to the party at index `holder`."""

    def __init__(self, kind: str, holder: int, figures: dict[str, int]) -> None:
        self.kind = kind
        self.holder = holder
        self.figures = figures


def deal(
    cls: OptionClass,
    allocation: Allocation,
    level: Level | None,
    hidden: HiddenLevel | None,
    claim: Claim | None,
    with_quotes: bool,
) -> None:
    """Deals out what is left of `allocation`, tier by tier. Without a `claim` no entitlement applies."""
    customers: list[Order] = []
    if level is not None and level.customers is not None:
        customers = level.customers.front(allocation.left)
    if hidden is not None:
        customers += hidden.customers.fitting(allocation.left)
        customers.sort(key=age)
    if customers:
        allocation.give_in_turn(customers, CUSTOMER)
    if allocation.left and level is not None:
        if level.quote_size or level.market_makers:
            makers = parties_of(level.quotes() if with_quotes else [], [level.market_makers])
            among_market_makers(cls, allocation, makers, claim)
        if level.broker_dealers:
            by_formula(cls, allocation, parties_of([], [level.broker_dealers]), BROKER_DEALER)
    if allocation.left and hidden is not None:
        allocation.give_in_turn(hidden.others.fitting(allocation.left), "all_or_none")


def by_formula(cls: OptionClass, allocation: Allocation, parties: list[Party], tier: str) -> None:
    if not parties or not allocation.left:
        return
    shares = formula.share(allocation.left, [party.size for party in parties], cls.params.equal_weight)
    allocation.record_shares(tier, parties, shares, cls.params.equal_weight)
    for index, party in enumerate(parties):
        allocation.give_to_party(party, shares.contracts[index], "formula")


def among_market_makers(cls: OptionClass, allocation: Allocation, parties: list[Party], claim: Claim | None) -> None:
    """Tier 2. An entitlement is capped at its holder's size; what the others cannot take goes back to the holder."""
    entitlement = None if claim is None else _entitlement(cls, parties, allocation.left, claim)
    if entitlement is None:
        by_formula(cls, allocation, parties, MARKET_MAKER)
        return
    holder = parties[entitlement.holder]
    entitled = min(max(entitlement.figures.values()), holder.size)
    others = [0 if party is holder else party.size for party in parties]
    shares = formula.share(allocation.left - entitled, others, cls.params.equal_weight)
    shares.contracts[entitlement.holder] = min(holder.size, allocation.left - sum(shares.contracts))
    shares.due_hundredths[entitlement.holder] = 100 * entitled
    allocation.record_shares(MARKET_MAKER, parties, shares, cls.params.equal_weight)["entitlement"] = {
        "kind": entitlement.kind,
        "participant": holder.participant,
        "figures": entitlement.figures,
        "contracts": entitled,
    }
    for index, party in enumerate(parties):
        allocation.give_to_party(party, shares.contracts[index], entitlement.kind if party is holder else "formula")


def _entitlement(cls: OptionClass, parties: list[Party], remaining: int, claim: Claim) -> Entitlement | None:
    """At most one applies: the first of directed, small order and enhanced."""
    directed = _quoting(parties, claim.directed_to)
    if directed >= 0 and cls.participants[claim.directed_to].directed:
        figures = {
            "directed_percent": remaining * cls.params.directed_percent // 100,
            "pro_rata": remaining * parties[directed].size // sum([party.size for party in parties]),
            "formula": _formula_share(cls, parties, remaining, directed),
        }
        if claim.directed_to == cls.specialist:
            figures.update(_specialist_figures(cls, len(parties) - 1, remaining, claim))
        return Entitlement("directed", directed, figures)
    specialist = _quoting(parties, cls.specialist)
    if specialist < 0:
        return None
    figures = _specialist_figures(cls, len(parties) - 1, remaining, claim)
    if "small_order" in figures:
        return Entitlement("small_order", specialist, {"small_order": remaining})
    if "enhanced" in figures:
        figures["formula"] = _formula_share(cls, parties, remaining, specialist)
        return Entitlement("enhanced", specialist, figures)
    return None


def _specialist_figures(cls: OptionClass, others: int, remaining: int, claim: Claim) -> dict[str, int]:
    figures = {}
    if claim.whole_size <= cls.params.small_order_size:
        figures["small_order"] = remaining
    if cls.params.enhanced_specialist:
        figures["enhanced"] = remaining * ENHANCED_PERCENTS[min(max(others, 1), 3) - 1] // 100
    return figures


def _formula_share(cls: OptionClass, parties: list[Party], remaining: int, index: int) -> int:
    return formula.share(remaining, [party.size for party in parties], cls.params.equal_weight).contracts[index]


def _quoting(parties: list[Party], participant: str) -> int:
    """The index of `participant` if it has a quote among the parties, else -1."""
    if participant:
        for index, party in enumerate(parties):
            if party.quote is not None and party.participant == participant:
                return index
    return -1
