"""What the floor's services share."""

from exchange.console.errors import Refusal

#: The live topic that tells the floor's pages to refresh.
TOPIC = "floor"
#: The topic on which the runners say that a class's stored status has changed.
STATUS = "status"
#: How long a caller waits for the engine to run a command. After that, the periodic review records the result.
WAIT_S = 5


def require_reason(reason: str, field: str = "reason") -> None:
    if not reason.strip():
        raise Refusal("invalid", "Give a reason.", field=field)
