"""The Wheel: in a non-streaming class, what the specialist's quote trades is dealt out in turns (Advice F-24)."""

from exchange.engine.messages import commands
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.vocabulary import ROT
from exchange.engine.rules.fills import Fill
from exchange.engine.state.entries import QuoteSide
from exchange.engine.state.option_class import OptionClass


def sign(option_class: OptionClass, command: commands.Wheel) -> None:
    participant = option_class.assigned(command.participant)
    if participant.role != ROT:
        raise Refused("not_assigned", f"only an ROT assigned in {option_class.root} signs on to the Wheel")
    if not command.on:
        sign_off(option_class, participant.code)
    elif participant.killed:
        raise Refused("killed", f"the kill switch is on for {participant.code}")
    elif participant.code not in option_class.wheel:
        option_class.wheel.append(participant.code)
        option_class.wheel_turn = 0


def sign_off(option_class: OptionClass, code: str) -> None:
    if code in option_class.wheel:
        option_class.wheel.remove(code)
        option_class.wheel_turn = 0


def spin(option_class: OptionClass, fills: list[Fill]) -> list[Fill]:
    """`fills` with the quote's contracts handed to the members whose turn it is."""
    if not option_class.wheel:
        return fills
    dealt: list[Fill] = []
    for fill in fills:
        if isinstance(fill.entry, QuoteSide):
            dealt += _turns(option_class, fill.entry, fill.size)
        else:
            dealt.append(fill)
    return dealt


def _turns(option_class: OptionClass, side: QuoteSide, contracts: int) -> list[Fill]:
    members = [option_class.specialist, *option_class.wheel]
    lot = option_class.params.wheel_lot
    rounds, rest = divmod(contracts, lot * len(members))
    fills = []
    for place in range(len(members)):
        size = rounds * lot + max(0, min(lot, rest - place * lot))
        if size:
            member = members[(option_class.wheel_turn + place) % len(members)]
            fills.append(Fill(member, side if member == side.participant else None, size, "wheel"))
    turns = (contracts + lot - 1) // lot
    option_class.wheel_turn = (option_class.wheel_turn + turns) % len(members)
    return fills
