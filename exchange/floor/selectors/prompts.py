"""Who may see which prompts, and which of them are still calling."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts.models import User
from exchange.floor.models import Prompt, PromptedSeries
from exchange.trading.access import own_code, sees_names

#: A prompt that nobody has seen stops calling after this long.
CALLS_FOR = timedelta(minutes=15)
TOPIC = "prompts"


class LastPrompt(NamedTuple):
    at: datetime
    seen_at: datetime | None


def topic(user: User) -> str:
    """Each participant has its own, so that a signal tells it nothing of the others' prompts."""
    return TOPIC if sees_names(user) else f"{TOPIC}:{own_code(user) or '-'}"


def may_follow(user: User, code: str) -> bool:
    return sees_names(user) or code == own_code(user)


def visible(user: User) -> QuerySet[Prompt]:
    found = Prompt.objects.select_related("official", "participant")
    return found if sees_names(user) else found.filter(participant__code=own_code(user) or "")


def unseen(user: User) -> QuerySet[Prompt]:
    since = timezone.now() - CALLS_FOR
    return Prompt.objects.filter(participant=user.participant_id or 0, seen_at=None, created_at__gt=since)


def latest(user: User, symbols: Collection[str], since: datetime) -> dict[tuple[str, str], LastPrompt]:
    """Of those that `user` may see, by series and participant."""
    told = PromptedSeries.objects.filter(symbol__in=symbols, prompt__created_at__gte=since)
    if not sees_names(user):
        told = told.filter(prompt__participant__code=own_code(user) or "")
    fields = ("symbol", "prompt__participant__code")
    last = told.order_by(*fields, "-prompt_id").distinct(*fields)
    rows = last.values_list(*fields, "prompt__created_at", "prompt__seen_at")
    return {(symbol, code): LastPrompt(at, seen_at) for symbol, code, at, seen_at in rows}
