"""The decisions of officials and surveillance officers on a request. Repeating one changes nothing.

`seen` is the sealed preview that came with the button. Without one, a consent is given on the preview of the moment.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.floor import access, checklist, live_market, shown
from exchange.floor.models import Decision, FloorRequest, RequestedSeries
from exchange.floor.services import closing, consents, lifecycle, outlook
from exchange.floor.services.common import require_reason

Kind, Status = Decision.Kind, FloorRequest.Status
OWN_REQUEST = "You made this request. You may approve it as one of the two officials; the rest is for others."


def approve(
    user: User,
    request: FloorRequest,
    exemption: str = "",
    finding: bool = False,
    seen: str = "",
    drop: Sequence[str] = (),
) -> FloorRequest:
    """Approve. With `exemption`, a reason, also exempt the price; with `finding`, also find it fair and orderly."""
    given = {Kind.FINDING: ""} if finding else {}
    if exemption:
        given[Kind.EXEMPTION] = exemption
    return _decide(user, request, given | {Kind.APPROVAL: ""}, seen, drop)


def concur(user: User, request: FloorRequest, seen: str = "") -> FloorRequest:
    return _decide(user, request, {Kind.CONCURRENCE: ""}, seen)


def exempt(user: User, request: FloorRequest, reason: str, seen: str = "") -> FloorRequest:
    return _decide(user, request, {Kind.EXEMPTION: reason}, seen)


def find_fair(user: User, request: FloorRequest, seen: str = "") -> FloorRequest:
    return _decide(user, request, {Kind.FINDING: ""}, seen)


def drop_series(user: User, request: FloorRequest, series: Sequence[str], reason: str = "") -> FloorRequest:
    """Take some series out of a batch. Consents already given stand for the rest, so this may carry it out."""
    require(user, Role.OFFICIAL)
    request = lifecycle.review(_reread(request))
    with transaction.atomic():
        request = lifecycle.advance(_drop(user, request, series, reason))
    return lifecycle.finish(request)


def refuse(user: User, request: FloorRequest, reason: str) -> FloorRequest:
    """Any official may refuse; a surveillance officer may refuse what needs its concurrence."""
    require(user, *(access.DECIDERS if request.definition.consent.concurrence else (Role.OFFICIAL,)))
    require_reason(reason)
    with suppress(Refusal):  # A refusal must not wait for an engine that is down.
        lifecycle.review(_reread(request))
    with transaction.atomic():
        request = lifecycle.lock(request)
        if _has_decided(user, request, Kind.REFUSAL):
            return request
        _require_open_to(user, request, [Kind.REFUSAL])
        Decision.objects.create(request=request, user=user, kind=Kind.REFUSAL, reason=reason, at=timezone.now())
        stands = f" {request.outcome} The trades stand." if request.executed_at else ""
        closing.close(user, request, Status.REFUSED, f"Refused by {user}: {reason.rstrip('.')}.{stands}")
        return lifecycle.lock(request)


def open_to(user: User, request: FloorRequest) -> set[str]:
    """The decisions that `user` could give now, if it is not tied to the specialist. It runs no query."""
    lacking = {need.code for need in checklist.lacking(request)}
    if not lacking or not user.has_role(*access.DECIDERS):
        return set()
    kinds = {kind for kind in Kind if kind in lacking and user.has_role(_role_for(kind))}
    if user.has_role(Role.OFFICIAL) or request.definition.consent.concurrence:
        kinds.add(Kind.REFUSAL)
    if "answers" in lacking:
        kinds.discard(Kind.FINDING)
    if _has_consented(user, request):
        kinds -= {Kind.APPROVAL, Kind.CONCURRENCE}
    if user.pk == request.requester_id:
        kinds &= {Kind.APPROVAL}
    return {kind.value for kind in kinds}


@transaction.atomic
def record(
    user: User,
    request: FloorRequest,
    given: Mapping[Decision.Kind, str],
    seen: shown.Shown | None = None,
    was_sent: bool = False,
) -> FloorRequest:
    """Record decisions, each with its reason. If nothing else is lacking, the commands commit with them."""
    for kind in given:
        require(user, _role_for(kind))
    request = lifecycle.lock(request)
    new = {kind: reason for kind, reason in given.items() if not _has_decided(user, request, kind)}
    if not new:
        return request
    _require_open_to(user, request, list(new))
    seen, percent = seen or outlook.as_stored(request), consents.growth_percent()
    consents.require_still_true(request, seen, percent)
    kept = {"seen": shown.dump(seen), "seen_was_sent": was_sent, "at": timezone.now()}
    saw = f" Shown: {seen.summary.rstrip('.')}." if seen.summary else ""
    for kind, reason in new.items():
        _require_needed(user, request, kind, reason)
        growth = percent if consents.is_tied_to_volume(request, kind) else None
        Decision.objects.create(request=request, user=user, kind=kind, reason=reason, growth_percent=growth, **kept)
        text = f"{kind.label}: {(reason or request.title).rstrip('.')}.{saw}"
        audit.record(user, f"floor_request.{kind}_given", request, text)
    return lifecycle.advance(request)


def _decide(
    user: User, request: FloorRequest, given: Mapping[Decision.Kind, str], token: str, drop: Sequence[str] = ()
) -> FloorRequest:
    """An opening is approved only on a live book. A halt must not wait for an engine that is down."""
    require(user, *access.DECIDERS)
    request = _reread(request)
    seen = shown.unseal(request, token) if token else None
    try:
        request = lifecycle.review(request)
        seen = seen or live_market.inquire(outlook.as_reviewed(request))
    except Refusal:
        if request.is_opening and request.status == Status.PENDING:
            raise
    with transaction.atomic():
        if drop:
            request = _drop(user, request, drop, "")
            seen = seen and shown.without(seen, drop)
        request = record(user, request, given, seen, was_sent=bool(token))
        if drop:  # The approval may have been a repeat.
            request = lifecycle.advance(request)
    return lifecycle.finish(request)


def _drop(user: User, request: FloorRequest, symbols: Sequence[str], reason: str) -> FloorRequest:
    require(user, Role.OFFICIAL)
    request = lifecycle.lock(request)
    if not request.is_opening:
        raise Refusal("invalid", "Series are dropped only from an opening. Refuse this request, and make another.")
    if unknown := sorted(set(symbols) - {series.symbol for series in request.series.all()}):
        raise Refusal("unknown_series", f"{unknown[0][:32]} is not in this request.", field="series")
    wanted = set(symbols) - {series.symbol for series in request.series.all() if series.is_left_out}
    if not wanted:
        return request
    _require_open_to(user, request, [])
    if request.status != Status.PENDING:
        raise lifecycle.too_late(request)
    waiting = lifecycle.waiting_series(request)
    dropped = [series for series in waiting if series.symbol in wanted]
    if len(dropped) == len(waiting):
        raise Refusal("invalid", "That would leave nothing to open. Refuse the request instead.", field="series")
    request.series.filter(symbol__in=wanted).update(
        status=RequestedSeries.Status.DROPPED, dropped_by=user, dropped_at=timezone.now()
    )
    lines = shown.lines_of(outlook.volumes(dropped), {})
    names = "; ".join(f"{formats.series(line.series)}, {line.figures}" for line in lines[: consents.NAMED])
    more = f"; and {len(lines) - consents.NAMED} more" if len(lines) > consents.NAMED else ""
    text = f"Dropped {names}{more}. {reason}".strip()
    audit.record(user, "floor_request.series_dropped", request, text, series=sorted(wanted))
    if request.requester and user != request.requester:
        title = f"{user} dropped {len(dropped)} series from {str(request).lower()}"
        inbox.notify([request.requester], title, text, request.get_absolute_url())
    return request


def _reread(request: FloorRequest) -> FloorRequest:
    return FloorRequest.objects.with_details().get(pk=request.pk)


def _require_needed(user: User, request: FloorRequest, kind: Decision.Kind, reason: str) -> None:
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


def _require_open_to(user: User, request: FloorRequest, kinds: Sequence[Decision.Kind]) -> None:
    if conflict := access.conflict(user, request):
        raise Refusal("conflict", conflict, status=403)
    if user.pk == request.requester_id and set(kinds) - {Kind.APPROVAL}:
        raise Refusal("conflict", OWN_REQUEST, status=403)
    if request.status not in (Status.PENDING, Status.RATIFYING):
        raise lifecycle.too_late(request)
    if timezone.now() > request.deadline:
        raise Refusal("wrong_state", f"The time for {str(request).lower()} has run out.", status=409)


def _role_for(kind: Decision.Kind) -> str:
    return Role.SURVEILLANCE if kind == Kind.CONCURRENCE else Role.OFFICIAL


def _has_decided(user: User, request: FloorRequest, kind: Decision.Kind) -> bool:
    return any(each.user_id == user.pk and each.kind == kind and each.counts for each in request.decisions.all())


def _has_consented(user: User, request: FloorRequest) -> bool:
    return _has_decided(user, request, Kind.APPROVAL) or _has_decided(user, request, Kind.CONCURRENCE)
