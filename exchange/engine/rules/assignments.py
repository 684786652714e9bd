"""Who makes markets in a class, and from where: Rules 507 and 1014(b)(ii)."""

from exchange.engine.messages import commands
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.vocabulary import CROWD, MARKET_MAKER, OFF_FLOOR, PRE_OPEN, ROT, RSQT, SPECIALIST
from exchange.engine.rules import removal, wheel
from exchange.engine.state.option_class import OptionClass


def assign(option_class: OptionClass, command: commands.Assign) -> None:
    """Assigning a participant again sets only its flags."""
    code, role = command.participant, command.role
    known = option_class.participants.get(code)
    if role == SPECIALIST and option_class.specialist not in ("", code):
        raise Refused(
            "specialist_exists", f"{option_class.specialist} is already the specialist in {option_class.root}"
        )
    if known is not None and known.role not in ("", role):
        raise Refused("wrong_state", f"{code} is already assigned in {option_class.root} as {known.role}")
    participant = option_class.participant(code)
    if not participant.role:
        participant.role = role
        participant.location = command.location or (OFF_FLOOR if role == RSQT else CROWD)
        if role == SPECIALIST:
            option_class.specialist = code
            option_class.wheel_turn = 0
    participant.directed = command.directed
    participant.quoting = role == ROT and command.quoting
    participant.visiting = role == ROT and command.visiting
    option_class.duty_changed[code] = participant
    for symbol in participant.quotes:  # The `directed` flag can make or break a quorum.
        if option_class.series[symbol].state == PRE_OPEN:
            option_class.touch(option_class.series[symbol])


def unassign(option_class: OptionClass, command: commands.Unassign) -> None:
    participant = option_class.assigned(command.participant)
    removal.purge(option_class, participant, "unassigned")
    own_orders = [order for order in participant.orders.values() if order.origin == MARKET_MAKER]
    removal.cancel_orders(option_class, own_orders, "unassigned")
    wheel.sign_off(option_class, participant.code)
    if participant.role == SPECIALIST:
        option_class.specialist = ""
        option_class.wheel_turn = 0
    participant.role = participant.location = ""
    participant.directed = participant.quoting = participant.visiting = False
    option_class.duty_changed[participant.code] = participant


def locate(option_class: OptionClass, command: commands.Locate) -> None:
    participant = option_class.assigned(command.participant)
    participant.location = command.location
    if not participant.well_placed():
        removal.purge(option_class, participant, "wrong_location")


def restrict(option_class: OptionClass, command: commands.Restrict) -> None:
    """Rule 1014 Commentary .12: only the ROTs named may open or increase positions in the crowd."""
    option_class.permitted_rots = command.participants
