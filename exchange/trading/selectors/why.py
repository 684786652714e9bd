"""Why a trade was allocated as it was. The figures are those that the engine journalled with the trade."""

from exchange.accounts.models import User
from exchange.engine.answers import explanations
from exchange.engine.messages.stories import Story
from exchange.journal.models import Trade
from exchange.trading import access


def explain(user: User, trade: Trade) -> Story:
    viewer = None if access.sees_names(user) else access.own_code(user) or ""
    return explanations.explain(trade.as_event(), viewer)
