"""Why a trade was allocated as it was. The figures are those that the engine journalled with the trade."""

from typing import Any

from exchange.accounts.models import User
from exchange.engine import explain as engine
from exchange.journal.models import Trade
from exchange.trading import access


def explain(user: User, trade: Trade) -> dict[str, Any]:
    viewer = None if access.sees_names(user) else access.own_code(user) or ""
    return engine.explain(trade.event, viewer)
