"""For outside programs: the story of a `trade` event, in wire form."""

from exchange.engine.answers import explanations
from exchange.engine.messages import wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.events import Trade


def explain(trade: Wire, viewer: str | None = None) -> Wire:
    """Given a `viewer`, every other participant is unnamed. Staff pass none."""
    return wire.dump(explanations.explain(wire.load(trade, Trade), viewer))
