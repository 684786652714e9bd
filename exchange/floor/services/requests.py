"""Making and withdrawing a request to the Floor Officials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.engine.messages.vocabulary import Message
from exchange.floor import access, controls, live_market, openings
from exchange.floor.checklist import RULES
from exchange.floor.explanations import why_unopened
from exchange.floor.models import FloorRequest, MarketRequest, RequestedSeries
from exchange.floor.services import lifecycle
from exchange.floor.services.common import require_reason
from exchange.listings.models import OptionClass

Kind, Status = FloorRequest.Kind, FloorRequest.Status
EXPIRES_AFTER = timedelta(minutes=10)


@dataclass(frozen=True)
class Draft:
    """A request that has been checked against the live market, and not yet made."""

    kind: str
    option_class: OptionClass
    specialist: str | None
    series: Sequence[RequestedSeries] = ()
    rots: Sequence[str] = ()
    effect: str = ""
    tried: Sequence[openings.Opening] = ()


def start(
    user: User,
    kind: str,
    option_class: OptionClass,
    reason: str,
    series: Sequence[str] = (),
    prices: Mapping[str, int | None] | None = None,
    rots: Sequence[str] = (),
) -> FloorRequest:
    return lifecycle.finish(file(user, draft(user, kind, option_class, series, prices, rots), reason))


def draft(
    user: User,
    kind: str,
    option_class: OptionClass,
    series: Sequence[str] = (),
    prices: Mapping[str, int | None] | None = None,
    rots: Sequence[str] = (),
) -> Draft:
    """With no `series`, an opening covers every series that qualifies, and any other request the whole class."""
    require(user, *access.REQUESTERS)
    summary = live_market.summary(option_class)
    if kind == Kind.SPECIALIST_OPEN or not user.has_role(Role.OFFICIAL):
        access.require_specialist(user, summary)
    prices = prices or {}
    series, rots = sorted({*series, *prices}), sorted(set(rots))
    live_market.require_listed(option_class, series)
    _check_terms(kind, summary, series, prices, rots)
    if kind in FloorRequest.OPENINGS:
        tried = _try_openings(kind, option_class, summary, series, prices)
        return Draft(kind, option_class, summary["specialist"], [each.series for each in tried], tried=tried)
    effect = controls.effect(kind, option_class, summary, series, rots)
    if effect.pointless:
        raise Refusal("wrong_state", effect.text, status=409)
    named = [RequestedSeries(symbol=symbol) for symbol in series]
    return Draft(kind, option_class, summary["specialist"], named, rots, effect.text)


@transaction.atomic
def file(user: User, draft: Draft, reason: str) -> FloorRequest:
    """Put a draft before the officials."""
    require_reason(reason)
    OptionClass.objects.select_for_update(no_key=True).get(pk=draft.option_class.pk)
    _require_no_twin(draft)
    now = timezone.now()
    request = FloorRequest.objects.create(
        kind=draft.kind,
        option_class=draft.option_class,
        requester=user,
        specialist=Participant.objects.filter(code=draft.specialist).first(),
        reason=reason,
        rots=list(draft.rots),
        created_at=now,
        deadline=now + EXPIRES_AFTER,
    )
    for series in draft.series:
        series.request = request
    RequestedSeries.objects.bulk_create(draft.series)
    if request.is_opening:
        rounds = {series.symbol: series.round for series in draft.series}
        asked = MarketRequest.objects.filter(symbol__in=rounds, closed_at=None)
        request.market_requests.set([each for each in asked if each.round == rounds[each.symbol]])
    request = lifecycle.lock(request)
    audit.record(user, "floor_request.made", request, f"Asked: {request.title}. {reason}", kind=request.kind)
    if request.kind == Kind.SPECIALIST_OPEN:
        _notify_surveillance(user, request)
    return lifecycle.advance(request)


@transaction.atomic
def withdraw(user: User, request: FloorRequest) -> FloorRequest:
    require(user, *access.REQUESTERS)
    request = lifecycle.lock(request)
    if not may_withdraw(user, request):
        raise Refusal("forbidden", "Only whoever made a request may withdraw it.", status=403)
    if request.status == Status.WITHDRAWN:
        return request
    if request.status != Status.PENDING:
        raise lifecycle.too_late(request)
    return lifecycle.close(user, request, Status.WITHDRAWN, f"Withdrawn by {user}.")


def may_withdraw(user: User, request: FloorRequest) -> bool:
    """The requester, or someone else who acts for the same specialist."""
    colleague = user.participant_id is not None and user.participant_id == request.requester.participant_id
    return user.pk == request.requester_id or (colleague and user.has_role(Role.SPECIALIST))


def obstacle(kind: str, summary: Message, row: Message, price_cents: int | None = None) -> Refusal | None:
    """Why an unopened series cannot be opened by hand under this kind of request."""
    name = formats.series(row["series"])
    if row["state"] == "halted" or row["delayed"] or not row["triggered"]:
        text, rule = why_unopened({**row, "reason": "delayed"} if row["delayed"] else row)
        return Refusal("wrong_state", f"{name}: {text}", rule=rule, status=409)
    beforehand = openings.needs_prior_approval(row, price_cents)
    if kind == Kind.MANUAL_OPEN and not beforehand:
        message = f"{name} is quoted and its price is in range, so only the specialist can open it by hand."
        return Refusal("wrong_kind", message, rule="1017(g)(i)", status=409)
    if kind == Kind.SPECIALIST_OPEN and beforehand:
        message = f"{name} lacks a quote or its price is out of range: two Floor Officials must approve beforehand."
        return Refusal("wrong_kind", message, rule="1017(f)", status=409)
    if kind == Kind.SPECIALIST_OPEN and not live_market.underlying_has_opened(summary):
        return Refusal("wrong_state", "The underlying has not opened.", rule="1017(g)(i)", status=409)
    return None


def _check_terms(
    kind: str, summary: Message, series: Sequence[str], prices: Mapping[str, int | None], rots: Sequence[str]
) -> None:
    if prices and kind not in FloorRequest.OPENINGS:
        raise Refusal("invalid", "Only an opening has a price.", field="prices")
    if series and kind not in FloorRequest.OPENINGS and not controls.by_series(kind):
        raise Refusal("invalid", "This request always covers the whole class.", field="series")
    if rots and kind != Kind.LIMIT_ROTS:
        raise Refusal("invalid", "Only a limit on ROTs names any.", field="rots")
    if strangers := sorted(set(rots) - set(rots_of(summary))):
        raise Refusal("invalid", f"{strangers[0]} is not an ROT or SQT in {summary['class']}.", field="rots")


def rots_of(summary: Message) -> list[str]:
    return sorted(code for code, member in live_market.crowd(summary).items() if member["role"] in ("rot", "sqt"))


def _try_openings(
    kind: str, option_class: OptionClass, summary: Message, named: Sequence[str], prices: Mapping[str, int | None]
) -> list[openings.Opening]:
    rows = live_market.unopened_rows(option_class, named)
    for symbol in named:
        if symbol not in rows:
            raise Refusal("wrong_state", f"{formats.series(symbol)} is not waiting to open.", status=409)
        if refusal := obstacle(kind, summary, rows[symbol], prices.get(symbol)):
            raise refusal
    wanted = [
        openings.propose(option_class, row, prices)
        for row in rows.values()
        if named or not obstacle(kind, summary, row)
    ]
    tried = openings.try_out(option_class, kind, wanted)
    if named and (faulty := next((each for each in tried if each.fault), None)):
        raise Refusal("cannot_open", f"{formats.series(faulty.series.symbol)}: {faulty.fault}", status=409)
    tried = [each for each in tried if not each.fault]
    if not tried:
        raise Refusal(
            "wrong_state", f"No series of {option_class} can be opened in this way.", rule=RULES[kind], status=409
        )
    for each in tried:
        each.series.volume = each.volume
    return tried


def _require_no_twin(draft: Draft) -> None:
    kinds = FloorRequest.OPENINGS if draft.kind in FloorRequest.OPENINGS else (draft.kind,)
    twins = draft.option_class.floor_requests.filter(kind__in=kinds, status__in=(Status.PENDING, Status.EXECUTING))
    if draft.series:
        symbols = [series.symbol for series in draft.series]
        twins = twins.filter(series__symbol__in=symbols, series__status=RequestedSeries.Status.WAITING)
    else:
        twins = twins.filter(series=None)
    if twin := twins.first():
        raise Refusal("already_requested", f"{twin} already asks for this. Withdraw it or wait for it.", status=409)


def _notify_surveillance(user: User, request: FloorRequest) -> None:
    """Rule 1017(g)(i) wants the notice first: it commits with the command, which runs only after that."""
    title = f"{request.specialist} is opening {request.scope} by hand"
    inbox.notify(inbox.with_role(Role.SURVEILLANCE), title, request.reason, request.get_absolute_url())
    audit.record(user, "floor_request.notice_given", request, "Gave notice to Market Surveillance")
