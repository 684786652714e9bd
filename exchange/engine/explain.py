"""For outside programs: the story of a `trade` event, in wire form."""

from exchange.engine.answers import explanations
from exchange.engine.messages import wire
from exchange.engine.messages.base import Wire
from exchange.engine.messages.events import Trade

# The story needs none of these, so a caller may have dropped them.
_UNUSED: Wire = {"n": 0, "at": "1970-01-01T00:00:00Z", "series": "", "aggressor": None}


def explain(trade: Wire, viewer: str | None = None) -> Wire:
    """Given a `viewer`, every other participant is unnamed. Staff pass none."""
    return wire.dump(explanations.explain(wire.load(_UNUSED | trade, Trade), viewer))
