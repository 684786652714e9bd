"""Allocation at one price: Rules 1014(g)(vii) and 1080(l). These functions plan; they change nothing."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from exchange.engine.messages.vocabulary import BROKER_DEALER, CUSTOMER, MARKET_MAKER
from exchange.engine.messages.why import EntitlementFigures
from exchange.engine.rules import formula
from exchange.engine.rules.fills import Allocation, parties_of, quoters_at
from exchange.engine.rules.formula import Party
from exchange.engine.state.entries import Level, age
from exchange.engine.state.hidden import HiddenLevel
from exchange.engine.state.option_class import OptionClass

ENHANCED_PERCENTS: Final = (60, 40, 30)  # Against one, two, and three or more other market makers.


@mypyc_attr(acyclic=True, free_list_len=1)
class Claim:
    """What the inbound interest brings to the entitlements."""

    __slots__ = ("directed_to", "whole_size")

    def __init__(self, whole_size: i64, directed_to: str) -> None:
        self.whole_size = whole_size
        self.directed_to = directed_to


class Entitlement:
    """The greatest of `figures`, each a number of contracts by one measure, is due to `holder`."""

    def __init__(self, kind: str, holder: Party, figures: dict[str, int]) -> None:
        self.kind = kind
        self.holder = holder
        self.figures = figures


def deal(
    option_class: OptionClass,
    allocation: Allocation,
    level: Level | None,
    hidden: HiddenLevel | None,
    claim: Claim | None,
    with_quotes: bool,
) -> None:
    """Deals out what is left of `allocation`, tier by tier. Without a `claim` no entitlement applies."""
    shown = None if level is None else level.customers
    if hidden is not None:
        customers = hidden.customers.fitting(allocation.left) + ([] if shown is None else shown.front(allocation.left))
        allocation.give_in_turn(sorted(customers, key=age), CUSTOMER)
    elif shown is not None:
        allocation.give_to_customers(shown)
    if allocation.left and level is not None:
        if level.market_makers:
            makers = parties_of(level.quotes() if with_quotes else [], [level.market_makers])
            among_market_makers(option_class, allocation, makers, claim)
        elif with_quotes and level.quote_size:
            among_market_makers(option_class, allocation, quoters_at(level), claim)
        if level.broker_dealers:
            by_formula(option_class, allocation, parties_of([], [level.broker_dealers]), BROKER_DEALER)
    if allocation.left and hidden is not None:
        allocation.give_in_turn(hidden.others.fitting(allocation.left), "all_or_none")


def by_formula(option_class: OptionClass, allocation: Allocation, parties: list[Party], tier: str) -> None:
    if parties and allocation.left:
        formula.share(allocation.left, parties, option_class.params.equal_weight)
        allocation.give_shares(tier, parties, option_class.params.equal_weight, "formula")


def among_market_makers(
    option_class: OptionClass, allocation: Allocation, parties: list[Party], claim: Claim | None
) -> None:
    """Tier 2. An entitlement is capped at its holder's size; what the others cannot take goes back to the holder."""
    entitlement = None if claim is None else _entitlement(option_class, parties, allocation.left, claim)
    if entitlement is None:
        by_formula(option_class, allocation, parties, MARKET_MAKER)
        return
    holder = entitlement.holder
    entitled = min(holder.size, max(entitlement.figures.values()))
    others = [party for party in parties if party is not holder]
    formula.share(allocation.left - entitled, others, option_class.params.equal_weight)
    holder.entitled_as = entitlement.kind
    holder.got = min(holder.size, allocation.left - sum(party.got for party in others))
    holder.due_hundredths = 100 * entitled
    tier = allocation.give_shares(MARKET_MAKER, parties, option_class.params.equal_weight, "formula")
    tier.entitlement = EntitlementFigures(entitlement.kind, holder.participant, entitlement.figures, entitled)


def _entitlement(option_class: OptionClass, parties: list[Party], remaining: int, claim: Claim) -> Entitlement | None:
    """At most one applies: the first of directed, small order and enhanced."""
    directed = _quoting(parties, claim.directed_to)
    if directed is not None and option_class.participants[claim.directed_to].directed:
        figures = {
            "directed_percent": remaining * int(option_class.params.directed_percent) // 100,
            "pro_rata": remaining * int(directed.size) // formula.total_size(parties),
            "formula": _formula_share(option_class, parties, remaining, directed),
        }
        if claim.directed_to == option_class.specialist and _is_small(option_class, claim):
            figures["small_order"] = remaining
        if claim.directed_to == option_class.specialist and option_class.params.enhanced_specialist:
            figures["enhanced"] = _enhanced_share(parties, remaining)
        return Entitlement("directed", directed, figures)
    specialist = _quoting(parties, option_class.specialist)
    if specialist is None:
        return None
    if _is_small(option_class, claim):
        return Entitlement("small_order", specialist, {"small_order": remaining})
    if option_class.params.enhanced_specialist:
        figures = {
            "enhanced": _enhanced_share(parties, remaining),
            "formula": _formula_share(option_class, parties, remaining, specialist),
        }
        return Entitlement("enhanced", specialist, figures)
    return None


def _is_small(option_class: OptionClass, claim: Claim) -> bool:
    return claim.whole_size <= option_class.params.small_order_size


def _enhanced_share(parties: list[Party], remaining: int) -> int:
    others = len(parties) - 1
    return remaining * ENHANCED_PERCENTS[min(max(others, 1), 3) - 1] // 100


def _formula_share(option_class: OptionClass, parties: list[Party], remaining: int, party: Party) -> int:
    formula.share(remaining, parties, option_class.params.equal_weight)
    return party.got


def _quoting(parties: list[Party], participant: str) -> Party | None:
    """The party of `participant`, if it has a quote among them."""
    if participant:
        for party in parties:
            if party.quote is not None and party.participant == participant:
                return party
    return None
