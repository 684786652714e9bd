"""How a session stands, in the words that its pages and the API share."""

from datetime import datetime

import django_filters as filters
from django.db.models import QuerySet

from exchange.fix import tags
from exchange.fix.models import LIVE, FixSession

SEARCHED = ("sender_comp_id", "participant__name", "address")


def state(session: FixSession) -> str:
    return "live" if session.is_live else "offline"


def ended_at(session: FixSession) -> datetime | None:
    return session.seen_at if _abandoned(session) else session.ended_at


def ended_because(session: FixSession) -> str:
    return "Its acceptor stopped answering." if _abandoned(session) else session.ended_because


def since(session: FixSession) -> datetime | None:
    return session.logged_on_at if session.is_live else ended_at(session)


def cancels_on_disconnect(session: FixSession) -> bool:
    """A live session keeps what it logged on with, whatever the setting has become."""
    return session.protected if session.is_live else session.cancel_on_disconnect


def _abandoned(session: FixSession) -> bool:
    """An acceptor that is killed cannot record the end."""
    return session.holder is not None and not session.is_live


class SessionFilters(filters.FilterSet):  # type: ignore[misc]
    state = filters.ChoiceFilter(choices=[("live", "Live"), ("offline", "Offline")], method="by_state", label="State")
    version = filters.ChoiceFilter(choices=[(each, each) for each in tags.VERSIONS], label="Version")

    def by_state(self, rows: QuerySet[FixSession], name: str, state: str) -> QuerySet[FixSession]:
        return rows.filter(LIVE) if state == "live" else rows.exclude(LIVE)
