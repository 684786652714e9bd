"""Who sees which sessions and messages. Pages, the API, exports and live topics all ask here.

A log shows orders and quotes, so like them it is the participant's own, and not open to the rest of its firm.
"""

from django.db.models import BooleanField, ExpressionWrapper, QuerySet

from exchange.accounts.access import TRADERS, Roles
from exchange.accounts.models import Role, User
from exchange.fix.models import LIVE, FixSession
from exchange.fix.services import TOPIC
from exchange.trading.access import own_code

READERS: Roles = (*TRADERS, Role.OPERATOR)


def sees_all(user: User) -> bool:
    return user.has_role(Role.OPERATOR)


def sessions(user: User) -> QuerySet[FixSession]:
    """Those that are logged on come first."""
    every = FixSession.objects.select_related("participant", "user")
    seen = every if sees_all(user) else every.filter(participant__code=own_code(user) or "")
    return seen.alias(live=ExpressionWrapper(LIVE, BooleanField())).order_by("-live", "sender_comp_id", "version", "pk")


def topic(user: User) -> str:
    """Each participant has its own, so that the timing of a signal tells it nothing of the others."""
    return TOPIC if sees_all(user) else f"{TOPIC}:{own_code(user) or '-'}"


def may_follow(user: User, code: str) -> bool:
    return sees_all(user) or code == own_code(user)
