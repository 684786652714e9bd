"""The decisions of officials and surveillance officers on a request. Repeating one changes nothing."""

from collections.abc import Mapping
from contextlib import suppress

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.floor import access, checklist
from exchange.floor.models import Decision, FloorRequest
from exchange.floor.services import closing, lifecycle
from exchange.floor.services.common import require_reason

Kind, Status = Decision.Kind, FloorRequest.Status


def approve(user: User, request: FloorRequest, exemption: str = "", finding: bool = False) -> FloorRequest:
    """Approve. With `exemption`, a reason, also exempt the price; with `finding`, also find it fair and orderly."""
    given = {Kind.FINDING: ""} if finding else {}
    if exemption:
        given[Kind.EXEMPTION] = exemption
    return _decide(user, request, given | {Kind.APPROVAL: ""})


def concur(user: User, request: FloorRequest) -> FloorRequest:
    return _decide(user, request, {Kind.CONCURRENCE: ""})


def exempt(user: User, request: FloorRequest, reason: str) -> FloorRequest:
    return _decide(user, request, {Kind.EXEMPTION: reason})


def find_fair(user: User, request: FloorRequest) -> FloorRequest:
    return _decide(user, request, {Kind.FINDING: ""})


def refuse(user: User, request: FloorRequest, reason: str) -> FloorRequest:
    """Any official may refuse; a surveillance officer may refuse what needs its concurrence."""
    require(user, *(access.DECIDERS if request.definition.consent.concurrence else (Role.OFFICIAL,)))
    require_reason(reason)
    request = _reviewed(request, engine_needed=False)
    with transaction.atomic():
        request = lifecycle.lock(request)
        if _has_decided(user, request, Kind.REFUSAL):
            return request
        _require_open_to(user, request)
        Decision.objects.create(request=request, user=user, kind=Kind.REFUSAL, reason=reason, at=timezone.now())
        stands = f" {request.outcome} The trades stand." if request.executed_at else ""
        closing.close(user, request, Status.REFUSED, f"Refused by {user}: {reason.rstrip('.')}.{stands}")
        return lifecycle.lock(request)


def open_to(user: User, request: FloorRequest) -> set[str]:
    """The decisions that `user` could give now."""
    lacking = {need.code for need in checklist.lacking(request)}
    if not lacking or not user.has_role(*access.DECIDERS) or access.conflict(user, request):
        return set()
    kinds = {kind for kind in Kind if kind in lacking and user.has_role(_role_for(kind))}
    if user.has_role(Role.OFFICIAL) or request.definition.consent.concurrence:
        kinds.add(Kind.REFUSAL)
    if "answers" in lacking:
        kinds.discard(Kind.FINDING)
    if _has_consented(user, request):
        kinds -= {Kind.APPROVAL, Kind.CONCURRENCE}
    return {kind.value for kind in kinds}


@transaction.atomic
def record(user: User, request: FloorRequest, given: Mapping[Decision.Kind, str]) -> FloorRequest:
    """Record decisions, each with its reason. If nothing else is lacking, the commands commit with them."""
    for kind in given:
        require(user, _role_for(kind))
    request = lifecycle.lock(request)
    new = {kind: reason for kind, reason in given.items() if not _has_decided(user, request, kind)}
    if not new:
        return request
    _require_open_to(user, request)
    for kind, reason in new.items():
        _record_one(user, request, kind, reason)
    return lifecycle.advance(request)


def _decide(user: User, request: FloorRequest, given: Mapping[Decision.Kind, str]) -> FloorRequest:
    require(user, *access.DECIDERS)
    return lifecycle.finish(record(user, _reviewed(request, engine_needed=request.is_opening), given))


def _reviewed(request: FloorRequest, engine_needed: bool) -> FloorRequest:
    """An opening is approved only on a live preview. A halt or a refusal must not wait for an engine that is down."""
    request = FloorRequest.objects.with_details().get(pk=request.pk)
    if engine_needed:
        return lifecycle.review(request)
    with suppress(Refusal):
        return lifecycle.review(request)
    return request


def _record_one(user: User, request: FloorRequest, kind: Decision.Kind, reason: str) -> None:
    needs = {need.code: need for need in checklist.needs_of(request)}
    if kind not in needs:
        raise Refusal("not_needed", f"This request needs no {kind.value}.", status=409)
    if needs[kind].afterwards and request.status == Status.PENDING:
        raise Refusal("wrong_state", "This is approved after the opening.", rule=needs[kind].rule, status=409)
    if kind == Kind.FINDING and not needs["answers"].met:
        message = "Not everyone has answered the request for a market. Wait, or excuse those who are silent."
        raise Refusal("answers_missing", message, rule=needs[kind].rule, status=409)
    if kind in (Kind.APPROVAL, Kind.CONCURRENCE) and _has_consented(user, request):
        raise Refusal("conflict", "One person cannot both approve and concur.", rule=needs[kind].rule, status=403)
    if kind == Kind.EXEMPTION:
        require_reason(reason)
    Decision.objects.create(request=request, user=user, kind=kind, reason=reason, at=timezone.now())
    audit.record(user, f"floor_request.{kind}_given", request, f"{kind.label}: {reason or request.title}")


def _require_open_to(user: User, request: FloorRequest) -> None:
    if conflict := access.conflict(user, request):
        raise Refusal("conflict", conflict, status=403)
    if request.status not in (Status.PENDING, Status.RATIFYING):
        raise lifecycle.too_late(request)
    if timezone.now() > request.deadline:
        raise Refusal("wrong_state", f"The time for {str(request).lower()} has run out.", status=409)


def _role_for(kind: Decision.Kind) -> str:
    return Role.SURVEILLANCE if kind == Kind.CONCURRENCE else Role.OFFICIAL


def _has_decided(user: User, request: FloorRequest, kind: Decision.Kind) -> bool:
    return any(decision.user_id == user.pk and decision.kind == kind for decision in request.decisions.all())


def _has_consented(user: User, request: FloorRequest) -> bool:
    return _has_decided(user, request, Kind.APPROVAL) or _has_decided(user, request, Kind.CONCURRENCE)
