"""From a signed-in user and a client's message to an engine command.

Pages, the REST API and the gateway all enter through `command_for`, so that a participant acts only as itself.
"""

from exchange.accounts.models import Participant, Role, User
from exchange.console.errors import Refusal
from exchange.engine.messages.base import Wire
from exchange.engine.messages.vocabulary import ORIGINS
from exchange.journal import client

TRADING_ROLES = (Role.SPECIALIST, Role.MARKET_MAKER, Role.BROKER)

# What a client may send. Fields that only the exchange sets, such as `at` and a purge's `reason`, are left out.
CLIENT_FIELDS = {
    op: frozenset(("op", "participant", *fields.split()))
    for op, fields in {
        "order": "series id side size price origin tif aon directed_to contingency stop_price"
        " open_close account clearing_firm",
        "cancel": "class id",
        "replace": "class id size total_size price stop_price",
        "quote": "series bid bid_size ask ask_size id",
        "mass_quote": "class quotes",
        "cancel_quotes": "class series",
        "reenter": "class",
    }.items()
}

# A participant that has been deactivated can still take its interest out of the market.
WITHDRAWALS = frozenset({"cancel", "cancel_quotes"})


def participant_of(user: User) -> Participant:
    """The identity that `user` trades as. No query once `user.participant` is loaded (`select_related`)."""
    if not user.has_role(*TRADING_ROLES) or user.participant is None:
        raise Refusal("not_a_participant", "This account does not trade for a participant.", status=403)
    return user.participant


def command_for(user: User, message: object) -> client.Checked:
    """The engine command for `message`, or a `Refusal`."""
    return client.check(signed(user, message))


def signed(user: User, message: object) -> Wire:
    """A client's message in the name of the user's participant, if the user may send it. Its values are not checked."""
    participant = participant_of(user)
    if not isinstance(message, dict):
        raise Refusal("invalid", "A message is a JSON object.")
    op = _checked_op(message)
    if message.get("participant", participant.code) != participant.code:
        raise Refusal("not_yourself", f"You act only as {participant.code}.", field="participant", status=403)
    if not participant.active and op not in WITHDRAWALS:
        raise Refusal("inactive_participant", f"{participant.code} is not active and may only cancel.", status=403)
    command = {**message, "participant": participant.code}
    if op == "order":
        command["origin"] = _entitled_origin(participant, message.get("origin"))
    return command


def pulls_everywhere(message: Wire) -> bool:
    """`cancel_quotes` with no class or series is not one command, but one for each class."""
    return message.get("op") == "cancel_quotes" and "class" not in message and "series" not in message


def _checked_op(message: Wire) -> str:
    op = message.get("op")
    if not isinstance(op, str) or op not in CLIENT_FIELDS:
        raise Refusal("invalid", f"op must be one of {', '.join(CLIENT_FIELDS)}.", field="op")
    if unknown := message.keys() - CLIENT_FIELDS[op]:
        field = min(map(str, unknown))[:40]
        raise Refusal("invalid", f"{field} is not a field of {op}.", field=field)
    return op


def _entitled_origin(participant: Participant, origin: object) -> str:
    if origin is None:
        return participant.origins[0]
    if not isinstance(origin, str) or origin not in ORIGINS:
        raise Refusal("invalid", "origin must be customer, broker_dealer or market_maker.", field="origin")
    if origin not in participant.origins:
        allowed = " or ".join(participant.origins)
        raise Refusal(
            "origin_not_allowed", f"{participant.code} enters only {allowed} orders.", field="origin", status=403
        )
    return origin
