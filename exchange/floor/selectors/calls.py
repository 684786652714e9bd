"""What on the floor calls a person: a request that they can decide, or a prompt."""

from django.urls import reverse

from exchange.accounts.models import User
from exchange.console.calls import MAX_CALLS, Call
from exchange.floor import access
from exchange.floor.models import Decision, FloorRequest
from exchange.floor.selectors import approvals, prompts
from exchange.floor.services import decisions
from exchange.floor.services.prompts import TITLE


def requests(user: User) -> list[Call]:
    """Not one that is past this person's help, nor one to whose specialist they are tied."""
    waiting = approvals.awaiting(user).order_by("-id")[:MAX_CALLS]
    open_to_them = [each for each in waiting if decisions.open_to(user, each) - {Decision.Kind.REFUSAL.value}]
    conflicts = access.conflicts(user, open_to_them) if open_to_them else []
    return [_call(user, each) for each, conflict in zip(open_to_them, conflicts, strict=True) if not conflict]


def _call(user: User, request: FloorRequest) -> Call:
    """An approval that was set aside calls its official again."""
    again = sum(each.user_id == user.pk and not each.counts for each in request.decisions.all())
    return Call(
        key=f"request {request.pk} {request.created_at.timestamp():.0f} {again}",
        title=request.title,
        url=request.get_absolute_url(),
        detail=f"{request.asked_by}: {request.reason}",
        quiet=request.requester_id == user.pk and not again,
    )


def prompts_to(user: User) -> list[Call]:
    return [
        Call(
            key=f"prompt {prompt.pk} {prompt.created_at.timestamp():.0f}",
            title=TITLE,
            url=prompt.get_absolute_url(),
            detail=f"{prompt.summary} {prompt.note}".strip(),
            dismiss_url=reverse("api-prompts-acknowledge", args=[prompt.pk]),
        )
        for prompt in prompts.unseen(user)[:MAX_CALLS]
    ]
