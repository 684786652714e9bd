"""Quicker ways for compiled code to make and read the most frequent messages.

The compiler finds a Final at once, but looks up any other global by name. It reads a struct's fields by name too, so
`values_of`, which gives them all in their order, is quicker where more than three are wanted.
"""

from collections.abc import Callable
from typing import Any, Final

from msgspec.structs import astuple

from exchange.engine.messages import commands, events, why

values_of: Final[Callable[[Any], tuple[Any, ...]]] = astuple

Order: Final[type[commands.Order]] = commands.Order
Cancel: Final[type[commands.Cancel]] = commands.Cancel
Quote: Final[type[commands.Quote]] = commands.Quote
QuoteEntry: Final[type[commands.QuoteEntry]] = commands.QuoteEntry

Bbo: Final[type[events.Bbo]] = events.Bbo
State: Final[type[events.State]] = events.State
Cancelled: Final[type[events.Cancelled]] = events.Cancelled
Trade: Final[type[events.Trade]] = events.Trade
TradeParty: Final[type[events.TradeParty]] = events.TradeParty

Why: Final[type[why.Why]] = why.Why
SideFigures: Final[type[why.SideFigures]] = why.SideFigures
TierFigures: Final[type[why.TierFigures]] = why.TierFigures
Share: Final[type[why.Share]] = why.Share
