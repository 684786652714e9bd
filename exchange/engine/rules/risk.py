"""Risk protection. It is ours, not the filings', and is off until a participant sets it."""

from typing import Final

from msgspec.structs import replace
from mypy_extensions import i64

from exchange.engine.messages import commands, events, versions
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.prices import format_price
from exchange.engine.messages.vocabulary import OPEN
from exchange.engine.rules import removal, wheel
from exchange.engine.rules.execution import PARTS_PER_PERCENT
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Limits, Participant
from exchange.engine.state.series import Series

LIMIT_NAMES: Final = [name for name in commands.SetRisk.__struct_fields__ if name not in ("root", "participant", "at")]


def set_limits(option_class: OptionClass, command: commands.SetRisk) -> None:
    """Replaces all of a participant's limits in the class, and starts its counts afresh."""
    values = {name: int(getattr(command, name)) for name in LIMIT_NAMES if getattr(command, name)}
    option_class.participant(command.participant).limits = Limits(values) if values else None


def pull_tripped(option_class: OptionClass) -> None:
    """Pulls the quotes of those whose limit the last execution passed. Removed quotes have no backstop."""
    for participant in option_class.newly_tripped:
        option_class.emit(_trip(option_class, participant))
        removal.purge(option_class, participant, "risk")
    option_class.newly_tripped.clear()


def _trip(option_class: OptionClass, participant: Participant) -> events.Risk:
    trip = events.Risk(option_class.n, option_class.at(), option_class.root, participant.code, participant.tripped)
    limits = participant.limits
    if option_class.rules < versions.TRIP_FIGURES or limits is None:
        return trip
    if participant.tripped == "contracts":
        return replace(trip, limit=limits.contracts, traded=limits.traded_contracts.total)
    rounded_up = (limits.traded_share.total + PARTS_PER_PERCENT - 1) // PARTS_PER_PERCENT
    return replace(trip, limit=limits.percent, traded=rounded_up)


def reenter(option_class: OptionClass, command: commands.Reenter) -> None:
    participant = option_class.participants.get(command.participant)
    if participant is None or not participant.tripped:
        return
    participant.tripped = ""
    if participant.limits is not None:
        participant.limits = Limits(participant.limits.values)
    option_class.emit(events.Risk(option_class.n, option_class.at(), option_class.root, participant.code, "reentered"))


def kill(option_class: OptionClass, command: commands.Kill) -> None:
    participant = option_class.participant(command.participant)
    if participant.killed == command.on:
        return
    participant.killed = command.on
    kind = "killed" if participant.killed else "kill_lifted"
    option_class.emit(events.Risk(option_class.n, option_class.at(), option_class.root, participant.code, kind))
    if participant.killed:
        removal.purge(option_class, participant, "kill")
        removal.cancel_orders(option_class, list(participant.orders.values()), "kill")
        wheel.sign_off(option_class, participant.code)


def stale_after(option_class: OptionClass, outage_ms: int) -> list[Participant]:
    """Those with quotes that they do not want left standing after an outage of this length."""
    return [
        participant
        for participant in option_class.participants.values()
        if participant.quotes and participant.limits is not None and 0 < participant.limits.outage_ms < outage_ms
    ]


def require_alive(participant: Participant) -> None:
    if participant.killed:
        raise Refused("killed", f"the kill switch is on for {participant.code}; only exchange staff can lift it")


def check_order(participant: Participant, series: Series, buy: bool, price: int, size: int) -> None:
    """The kill switch, and the limits that catch typing errors."""
    require_alive(participant)
    limits = participant.limits
    if limits is None:
        return
    if 0 < limits.max_order_size < size:
        raise Refused("size_limit", f"{size} contracts is above your limit of {limits.max_order_size} an order")
    market = _market_for(series, buy)
    distance = price - market if buy else market - price
    if price and market and 0 < limits.max_price_distance < distance:
        raise Refused(
            "price_limit",
            f"{format_price(price)} is {format_price(distance)} through the market at {format_price(market)};"
            f" your limit is {format_price(limits.max_price_distance)}",
        )


def check_quote(limits: Limits, series: Series, bid: i64, bid_size: i64, ask: i64, ask_size: i64) -> None:
    """The limits that catch typing errors. Call it while the old quote still stands, since that is in the market."""
    if limits.max_quote_size:
        _check_side_size("bid", bid_size, limits.max_quote_size)
        _check_side_size("offer", ask_size, limits.max_quote_size)
    if limits.max_quote_distance:
        _check_side_price(series, True, bid, limits.max_quote_distance)
        _check_side_price(series, False, ask, limits.max_quote_distance)


def _check_side_size(side: str, size: i64, limit: i64) -> None:
    if size > limit:
        raise Refused("size_limit", f"the {side} is for {size} contracts; your quote size limit is {limit} a side")


def _check_side_price(series: Series, buy: bool, price: i64, limit: i64) -> None:
    market = _market_for(series, buy)
    distance = price - market if buy else market - price
    if price and market and distance > limit:
        side, beyond = ("bid", "above") if buy else ("offer", "below")
        raise Refused(
            "price_limit",
            f"the {side} of {format_price(price)} is {format_price(distance)} {beyond} the market at"
            f" {format_price(market)}; your quote distance limit is {format_price(limit)}",
        )


def _market_for(series: Series, buy: bool) -> i64:
    """The price that a buyer's is measured from: the offer or, if there is none, the bid. 0 if there is neither."""
    bid = series.national_bid() if series.state == OPEN else series.away_bid
    ask = series.national_ask() if series.state == OPEN else series.away_ask
    return (ask or bid) if buy else (bid or ask)
