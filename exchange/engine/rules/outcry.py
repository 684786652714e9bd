"""Open outcry: Rule 1014(g)(i)(C), (g)(v) and Commentary .05(c)."""

from typing import Final

from msgspec.structs import replace

from exchange.engine.messages import commands
from exchange.engine.messages.commands import CrowdEntry, Leg
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.prices import format_price
from exchange.engine.messages.vocabulary import CROWD, CUSTOMER, INDEX, OPEN, ROT, RSQT, SQT
from exchange.engine.rules import execution, formula, orders, risk
from exchange.engine.rules.fills import Allocation, Fill, parties_of
from exchange.engine.rules.formula import Party
from exchange.engine.state.entries import Order
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Participant
from exchange.engine.state.series import Series

SPLIT_PRICE_TOTAL: Final = 100
SPLIT_PRICE_FIRST_LEG: Final = 50


def trade(option_class: OptionClass, command: commands.Outcry) -> None:
    """All legs trade or none does, so each is judged and planned against the book as it stands."""
    series = option_class.find_series(command.series)
    legs = command.legs
    buy = command.side == "buy"
    _check_order(option_class, series, command)
    split_price = has_split_price_priority(option_class, buy, legs)
    one_increment = split_price and _spans_our_market(series, buy, legs)
    remote = {each.code for each in option_class.assignees() if _is_remote(each)} if one_increment else set()
    planned = [_plan_leg(option_class, series, buy, leg, split_price and leg is not legs[0], remote) for leg in legs]

    option_class.touch(series)
    option_class.participant(command.participant).used_ids.claim(command.id)
    order = Order(series.symbol, command.participant, command.id, buy, 0)
    order.origin = command.origin
    for leg in planned:
        basis = "split_price" if split_price and leg is not planned[0] else "outcry"
        why = replace(leg.why(), split_price=split_price, one_increment=one_increment)
        execution.reduce_resting(option_class, series, leg.fills)
        own = [Fill(order.participant, order, leg.quantity, basis)]
        execution.report_inbound(option_class, series, leg.price, buy, own, leg.fills, "outcry", why)


def has_split_price_priority(option_class: OptionClass, buy: bool, legs: list[Leg]) -> bool:
    """Whether the second leg goes ahead of everything on its own side, booked customers included."""
    if option_class.kind == INDEX or len(legs) != 2:
        return False
    first, second = legs
    next_price = option_class.increments.below(first.price) if buy else option_class.increments.above(first.price)
    return (
        first.size + second.size >= SPLIT_PRICE_TOTAL
        and first.size >= SPLIT_PRICE_FIRST_LEG
        and second.size <= first.size
        and second.price == next_price
    )


def _spans_our_market(series: Series, buy: bool, legs: list[Leg]) -> bool:
    return [leg.price for leg in legs] == [series.side(not buy).best_price, series.side(buy).best_price]


def _is_remote(participant: Participant) -> bool:
    return participant.role == RSQT or (participant.role == SQT and participant.location != CROWD)


def _check_order(option_class: OptionClass, series: Series, command: commands.Outcry) -> None:
    owner = option_class.participants.get(command.participant)
    if owner is not None and owner.has_used(command.id):
        raise orders.duplicate(command.id)
    if series.state != OPEN:
        raise Refused("wrong_state", f"{series.symbol} is not open")
    if owner is not None:
        _require_free_to_trade(option_class, owner, command.closing)


def _require_free_to_trade(option_class: OptionClass, participant: Participant, closing: bool) -> None:
    risk.require_alive(participant)
    permitted = option_class.permitted_rots
    if permitted is not None and participant.role in (ROT, SQT) and participant.code not in permitted and not closing:
        raise Refused(
            "restricted", f"{participant.code} may only close positions in this crowd (Rule 1014 Commentary .12)"
        )


def _plan_leg(
    option_class: OptionClass, series: Series, buy: bool, leg: Leg, priority: bool, remote: set[str]
) -> Allocation:
    price = int(leg.price)
    crowd = leg.crowd
    option_class.require_increment(price)
    for entry in crowd:
        member = option_class.participants.get(entry.participant)
        if member is not None and member.role == RSQT:
            raise Refused("not_in_crowd", f"{member.code} is an RSQT, which can neither state a size nor waive")
        if member is None or not member.role or member.location != CROWD:
            raise Refused("not_in_crowd", f"{entry.participant} is not an assigned participant in this crowd")
        _require_free_to_trade(option_class, member, entry.closing)
    if not series.within_protected_market(price):
        raise Refused("trade_through", f"{format_price(price)} is outside the national best bid and offer")
    if series.side(buy).at(price) is not None and not priority:
        raise Refused(
            "must_yield",
            f"the book's {'bids' if buy else 'offers'} at {format_price(price)} come first:"
            " this leg has no split-price priority (Rule 1014(g)(i)(C))",
        )
    allocation = allocate(series, buy, price, leg.size, crowd, remote, "")
    if allocation.left:
        found = allocation.quantity - allocation.left
        raise Refused("not_enough_size", f"only {found} of {leg.size} can trade at {format_price(price)}")
    return allocation


def allocate(
    series: Series, buy: bool, price: int, size: int, crowd: list[CrowdEntry], remote: set[str], left_alone: str
) -> Allocation:
    """Customers first, then equal shares. The quotes of `remote`, and what `left_alone` displays, take no part."""
    level = series.side(not buy).at(price)
    allocation = Allocation(price, size, level)
    parties: list[Party] = []
    if level is not None:
        if level.customers is not None:
            allocation.give_in_turn(level.customers.front(size), CUSTOMER)
        quotes = [quote for quote in level.quotes() if quote.participant not in remote]
        parties = parties_of(quotes, [level.market_makers, level.broker_dealers])
        parties = [party for party in parties if party.participant != left_alone]
    # A displayed size is its owner's Actual Size, whatever it states.
    displayed = {party.participant for party in parties}
    parties += [Party(each.participant, each.size, 0, None) for each in crowd if each.participant not in displayed]
    if parties and allocation.left:
        formula.share(allocation.left, parties, formula.ALL_EQUAL)
        waived = _apply_waivers(parties, crowd)
        allocation.give_shares(CROWD, parties, formula.ALL_EQUAL, "equal_share").waived = waived
    return allocation


def _apply_waivers(parties: list[Party], crowd: list[CrowdEntry]) -> int:
    """Moves waived contracts to those who stated no waiver and have room, and returns how many moved."""
    by_code = {party.participant: party for party in parties}
    waivers: dict[str, int] = {
        each.participant: min(each.waive, by_code[each.participant].got) for each in crowd if each.waive
    }
    takers = [
        Party(party.participant, party.size - party.got, 0, None)
        for party in parties
        if party.got < party.size and party.participant not in waivers
    ]
    formula.share(sum(waivers.values()), takers, formula.ALL_EQUAL)
    for taker in takers:
        by_code[taker.participant].got += taker.got
    taken = sum(taker.got for taker in takers)
    unwanted = sum(waivers.values()) - taken
    for code, waived in waivers.items():  # What nobody can take stays with those who waived it, in the order listed.
        kept = min(waived, unwanted)
        by_code[code].got -= waived - kept
        unwanted -= kept
    return taken
