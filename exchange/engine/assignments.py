"""Who makes markets in a class, and from where: Rules 507 and 1014(b)(ii)."""

from exchange.engine import removal, wheel
from exchange.engine.errors import Refused
from exchange.engine.option_class import OptionClass
from exchange.engine.words import CROWD, MARKET_MAKER, OFF_FLOOR, PRE_OPEN, ROT, RSQT, SPECIALIST, Message


def assign(cls: OptionClass, command: Message) -> None:
    """Assigning a participant again sets only its flags."""
    code: str = command["participant"]
    role: str = command["role"]
    known = cls.participants.get(code)
    if role == SPECIALIST and cls.specialist not in ("", code):
        raise Refused("specialist_exists", f"{cls.specialist} is already the specialist in {cls.root}")
    if known is not None and known.role not in ("", role):
        raise Refused("wrong_state", f"{code} is already assigned in {cls.root} as {known.role}")
    participant = cls.participant(code)
    if not participant.role:
        participant.role = role
        participant.location = command.get("location", OFF_FLOOR if role == RSQT else CROWD)
        if role == SPECIALIST:
            cls.specialist = code
            cls.wheel_turn = 0
    participant.directed = command.get("directed", False)
    participant.quoting = role == ROT and command.get("quoting", False)
    participant.visiting = role == ROT and command.get("visiting", False)
    cls.duty_changed[code] = participant
    for symbol in participant.quotes:  # The `directed` flag can make or break a quorum.
        if cls.series[symbol].state == PRE_OPEN:
            cls.touch(cls.series[symbol])


def unassign(cls: OptionClass, command: Message) -> None:
    participant = cls.assigned(command["participant"])
    removal.purge(cls, participant, "unassigned")
    own_orders = [order for order in participant.orders.values() if order.origin == MARKET_MAKER]
    removal.cancel_orders(cls, own_orders, "unassigned")
    wheel.sign_off(cls, participant.code)
    if participant.role == SPECIALIST:
        cls.specialist = ""
        cls.wheel_turn = 0
    participant.role = participant.location = ""
    participant.directed = participant.quoting = participant.visiting = False
    cls.duty_changed[participant.code] = participant


def locate(cls: OptionClass, command: Message) -> None:
    participant = cls.assigned(command["participant"])
    participant.location = command["location"]
    if not participant.well_placed():
        removal.purge(cls, participant, "wrong_location")


def restrict(cls: OptionClass, command: Message) -> None:
    """Rule 1014 Commentary .12: only the ROTs named may open or increase positions in the crowd."""
    cls.permitted_rots = command["participants"]
