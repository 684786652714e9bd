"""Closing floor requests, one or many at a time, with their audit entries and notices."""

from collections import defaultdict
from collections.abc import Callable

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.floor.models import FloorRequest
from exchange.floor.services import announcements
from exchange.floor.services.common import TOPIC
from exchange.journal import rows

Status = FloorRequest.Status


def close(user: User | None, request: FloorRequest, status: FloorRequest.Status, outcome: str) -> FloorRequest:
    """The caller holds the request's lock. Whatever else it has changed in the request is saved too."""
    request.status, request.outcome, request.closed_at = status, outcome, timezone.now()
    request.save()
    _report(user, [request], status)
    return request


@transaction.atomic
def close_all(
    requests: QuerySet[FloorRequest], status: FloorRequest.Status, outcome: Callable[[FloorRequest], str]
) -> None:
    """Close, for one cause, those that still match once they are locked."""
    locked = requests.select_related("option_class", "requester").select_for_update(of=["self"], no_key=True)
    closed, now = list(locked.prefetch_related("series").order_by("pk")), timezone.now()
    for request in closed:
        request.status, request.outcome, request.closed_at = status, outcome(request), now
    if closed:
        rows.update(closed, ["status", "outcome", "closed_at"])
        _report(None, closed, status)


def _report(user: User | None, closed: list[FloorRequest], status: FloorRequest.Status) -> None:
    audit.record_all(
        audit.draft(user, f"floor_request.{status}", each, f"{each.title}. {each.outcome}") for each in closed
    )
    news: defaultdict[User, list[FloorRequest]] = defaultdict(list)
    officers = inbox.with_role(Role.SURVEILLANCE)
    for request in closed:
        told = {request.requester} if request.requester and user != request.requester else set()
        if status == Status.DONE and request.definition.is_announced:
            announcements.finished(request)
            continue  # Its maker is among those who have just been told.
        if request.executed_at and status != Status.DONE:
            told.update(officers)
        for reader in told:
            news[reader].append(request)
    for reader, requests in news.items():
        _notify(reader, requests, status)
    live.changed(TOPIC)


def _notify(reader: User, requests: list[FloorRequest], status: FloorRequest.Status) -> None:
    first, ending = requests[0], status.label.lower()
    if len(requests) == 1:
        inbox.notify([reader], f"{first.title}: {ending}", first.outcome, first.get_absolute_url())
        return
    by_class: defaultdict[str, list[str]] = defaultdict(list)
    for request in requests:
        for root in request.roots:
            by_class[root].append(f"{request.definition.label}. {request.outcome}")
    inbox.notify(
        [reader],
        f"{len(requests):,} floor requests: {ending}",
        url=f"{reverse('floor:requests')}?status={status}",
        classes={root: " ".join(dict.fromkeys(lines)) for root, lines in by_class.items()},
    )
