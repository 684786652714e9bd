"""The Wheel: in a non-streaming class, what the specialist's quote trades is dealt out in turns (Advice F-24)."""

from exchange.engine.entries import QuoteSide
from exchange.engine.errors import Refused
from exchange.engine.fills import Fill
from exchange.engine.option_class import OptionClass
from exchange.engine.words import ROT, Message


def sign(cls: OptionClass, command: Message) -> None:
    participant = cls.assigned(command["participant"])
    if participant.role != ROT:
        raise Refused("not_assigned", f"only an ROT assigned in {cls.root} signs on to the Wheel")
    if not command["on"]:
        sign_off(cls, participant.code)
    elif participant.killed:
        raise Refused("killed", f"the kill switch is on for {participant.code}")
    elif participant.code not in cls.wheel:
        cls.wheel.append(participant.code)
        cls.wheel_turn = 0


def sign_off(cls: OptionClass, code: str) -> None:
    if code in cls.wheel:
        cls.wheel.remove(code)
        cls.wheel_turn = 0


def spin(cls: OptionClass, fills: list[Fill]) -> list[Fill]:
    """`fills` with the quote's contracts handed to the members whose turn it is."""
    if not cls.wheel:
        return fills
    dealt: list[Fill] = []
    for fill in fills:
        if isinstance(fill.entry, QuoteSide):
            dealt += _turns(cls, fill.size)
        else:
            dealt.append(fill)
    return dealt


def _turns(cls: OptionClass, contracts: int) -> list[Fill]:
    members = [cls.specialist, *cls.wheel]
    lot = cls.params.wheel_lot
    rounds, rest = divmod(contracts, lot * len(members))
    fills = []
    for place in range(len(members)):
        size = rounds * lot + max(0, min(lot, rest - place * lot))
        if size:
            fills.append(Fill(members[(cls.wheel_turn + place) % len(members)], None, size, "wheel"))
    turns = (contracts + lot - 1) // lot
    cls.wheel_turn = (cls.wheel_turn + turns) % len(members)
    return fills
