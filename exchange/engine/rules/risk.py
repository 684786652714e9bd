"""Risk protection. It is ours, not the filings', and is off until a participant sets it."""

from typing import Final

from exchange.engine.messages.errors import Refused
from exchange.engine.messages.prices import format_price
from exchange.engine.messages.vocabulary import OPEN, Message
from exchange.engine.rules import removal, wheel
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Limits, Participant
from exchange.engine.state.series import Series

LIMIT_NAMES: Final = ("contracts", "percent", "window_ms", "max_order_size", "max_price_distance", "outage_ms")


def set_limits(option_class: OptionClass, command: Message) -> None:
    """Replaces all of a participant's limits in the class, and starts its counts afresh."""
    values: dict[str, int] = {name: command[name] for name in LIMIT_NAMES if name in command}
    option_class.participant(command["participant"]).limits = Limits(values) if values else None


def pull_tripped(option_class: OptionClass) -> None:
    """Pulls the quotes of those whose limit the last execution passed. Removed quotes have no backstop."""
    for participant in option_class.newly_tripped:
        option_class.emit(
            "risk", {"class": option_class.root, "participant": participant.code, "kind": participant.tripped}
        )
        removal.purge(option_class, participant, "risk")
    option_class.newly_tripped.clear()


def reenter(option_class: OptionClass, command: Message) -> None:
    participant = option_class.participants.get(command["participant"])
    if participant is None or not participant.tripped:
        return
    participant.tripped = ""
    if participant.limits is not None:
        participant.limits = Limits(participant.limits.values)
    option_class.emit("risk", {"class": option_class.root, "participant": participant.code, "kind": "reentered"})


def kill(option_class: OptionClass, command: Message) -> None:
    participant = option_class.participant(command["participant"])
    if participant.killed == command["on"]:
        return
    participant.killed = command["on"]
    kind = "killed" if participant.killed else "kill_lifted"
    option_class.emit("risk", {"class": option_class.root, "participant": participant.code, "kind": kind})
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
    bid = series.national_bid() if series.state == OPEN else series.away_bid
    ask = series.national_ask() if series.state == OPEN else series.away_ask
    market = (ask or bid) if buy else (bid or ask)
    distance = price - market if buy else market - price
    if price and market and 0 < limits.max_price_distance < distance:
        raise Refused(
            "price_limit",
            f"{format_price(price)} is {format_price(distance)} through the market at {format_price(market)};"
            f" your limit is {format_price(limits.max_price_distance)}",
        )
