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
from exchange.engine.messages.answers import Summary
from exchange.floor import access, kinds, live_market, trials
from exchange.floor.models import FloorRequest, MarketRequest, RequestedSeries
from exchange.floor.services import closing, lifecycle
from exchange.floor.services.common import require_reason
from exchange.listings.models import OptionClass

Status = FloorRequest.Status
EXPIRES_AFTER = timedelta(minutes=10)


@dataclass(frozen=True)
class Draft:
    """A request that has been checked against the live market, and not yet made."""

    kind: kinds.RequestKind
    option_class: OptionClass
    specialist: str | None
    series: Sequence[RequestedSeries] = ()
    rots: Sequence[str] = ()
    effect: str = ""
    tried: Sequence[trials.Trial] = ()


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
    definition, summary = kinds.named(kind), live_market.summary(option_class)
    if definition.specialist_only or not user.has_role(Role.OFFICIAL):
        access.require_specialist(user, summary)
    prices = prices or {}
    series, rots = sorted({*series, *prices}), sorted(set(rots))
    live_market.require_listed(option_class, series)
    _check_terms(definition, summary, series, prices, rots)
    if isinstance(definition, kinds.Opening):
        tried = _try_openings(definition, option_class, summary, series, prices)
        return Draft(definition, option_class, summary.specialist, [each.series for each in tried], tried=tried)
    effect = live_market.inquire(definition.weigh(kinds.Terms(option_class.root, series, rots)))
    if effect.pointless:
        raise Refusal("wrong_state", effect.text, status=409)
    named = [RequestedSeries(symbol=symbol) for symbol in series]
    return Draft(definition, option_class, summary.specialist, named, rots, effect.text)


@transaction.atomic
def file(user: User | None, draft: Draft, reason: str) -> FloorRequest:
    """Put a draft before the officials. With no `user`, the price feed has asked."""
    require_reason(reason)
    require_first(draft.kind.code, [draft.option_class.root], [series.symbol for series in draft.series])
    now = timezone.now()
    request = FloorRequest.objects.create(
        kind=draft.kind.code,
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
    return announce(request)


def require_first(kind: str, roots: list[str], symbols: Sequence[str] = ()) -> None:
    """Refuse the twin of a live request. Sets of classes may overlap, so that a wide request never blocks a narrow one.

    `roots` are in order, so twins lock the same class and are made one after the other.
    """
    OptionClass.objects.select_for_update(no_key=True).get(root=roots[0])
    codes = kinds.opening_codes() if kind in kinds.opening_codes() else [kind]
    same = FloorRequest.objects.covering(roots[:1]).filter(
        kind__in=codes, status__in=(Status.PENDING, Status.EXECUTING)
    )
    if symbols:
        same = same.filter(series__symbol__in=symbols, series__status=RequestedSeries.Status.WAITING)
    else:
        same = same.filter(series=None)
    for earlier in same.select_related("option_class"):
        if earlier.roots_covered == roots:
            message = f"{earlier} already asks for this. Withdraw it or wait for it."
            raise Refusal("already_requested", message, status=409)


def announce(request: FloorRequest) -> FloorRequest:
    """The last step of making any request, in the same transaction."""
    request = lifecycle.lock(request)
    text = f"Asked: {request.title}. {request.reason}"
    audit.record(request.requester, "floor_request.made", request, text, kind=request.kind, classes=request.roots)
    if request.definition.consent.afterwards:
        _notify_surveillance(request)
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
    return closing.close(user, request, Status.WITHDRAWN, f"Withdrawn by {user}.")


def may_withdraw(user: User, request: FloorRequest) -> bool:
    """The requester, or someone else who acts for the same specialist."""
    asked_for = request.requester.participant_id if request.requester else None
    colleague = asked_for is not None and user.participant_id == asked_for
    return user.pk == request.requester_id or (colleague and user.has_role(Role.SPECIALIST))


def _check_terms(
    kind: kinds.RequestKind,
    summary: Summary,
    series: Sequence[str],
    prices: Mapping[str, int | None],
    rots: Sequence[str],
) -> None:
    if prices and not isinstance(kind, kinds.Opening):
        raise Refusal("invalid", "Only an opening has a price.", field="prices")
    if series and not kind.takes_series:
        raise Refusal("invalid", "This request always covers the whole class.", field="series")
    if rots and not kind.takes_rots:
        raise Refusal("invalid", "Only a limit on ROTs names any.", field="rots")
    if unknown := sorted(set(rots) - set(live_market.rots(summary))):
        raise Refusal("invalid", f"{unknown[0]} is not an ROT or SQT in {summary.root}.", field="rots")


def _try_openings(
    kind: kinds.Opening,
    option_class: OptionClass,
    summary: Summary,
    named: Sequence[str],
    prices: Mapping[str, int | None],
) -> list[trials.Trial]:
    rows = live_market.unopened_rows(option_class, named)
    for symbol in named:
        if symbol not in rows:
            raise Refusal("wrong_state", f"{formats.series(symbol)} is not waiting to open.", status=409)
        if refusal := kind.obstacle(summary, rows[symbol], prices.get(symbol)):
            raise refusal
    wanted = [trials.propose(row, prices) for row in rows.values() if named or not kind.obstacle(summary, row)]
    tried = live_market.inquire(trials.try_out(option_class, kind, wanted))
    if named and (faulty := next((each for each in tried if each.fault), None)):
        raise Refusal("cannot_open", f"{formats.series(faulty.series.symbol)}: {faulty.fault}", status=409)
    tried = [each for each in tried if not each.fault]
    if not tried:
        raise Refusal(
            "wrong_state", f"No series of {option_class} can be opened in this way.", rule=kind.rule, status=409
        )
    for each in tried:
        each.series.volume = each.volume
    return tried


def _notify_surveillance(request: FloorRequest) -> None:
    """Rule 1017(g)(i) wants the notice first: it commits with the command, which runs only after that."""
    title = f"{request.specialist} is opening {request.scope} by hand"
    inbox.notify(inbox.with_role(Role.SURVEILLANCE), title, request.reason, request.get_absolute_url())
    audit.record(request.requester, "floor_request.notice_given", request, "Gave notice to Market Surveillance")
