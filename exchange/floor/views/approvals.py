"""The Approvals queue, a request's own page, and their buttons."""

from collections.abc import Callable, Iterable

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts import audit
from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console.actions import act
from exchange.console.lists import Column, Table, list_page
from exchange.floor import access, checklist
from exchange.floor.forms import ApprovalForm, ConsentForm, DropForm, ExemptionForm, ReasonForm
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.floor.models import Decision, FloorRequest
from exchange.floor.selectors import cards
from exchange.floor.services import decisions, requests
from exchange.floor.services.common import TOPIC
from exchange.floor.views.common import cleaned
from exchange.floor.views.requests import classes_held_up
from exchange.trading.selectors import halts

Status = FloorRequest.Status
MAX_CARDS = 50
#: Of requests that have no card, and of requests for a market.
NAMED = 20
#: In the session: the request and the reason of an exemption that was not taken, so that it need not be typed again.
TYPED = "floor_exemption"

HISTORY = Table(
    Column("No.", "pk", link=True),
    Column("Made", "created_at", kind="moment"),
    Column("Request", "kind", link=True),
    Column("Covers", "scope"),
    Column("Status", "status", kind="badge"),
    Column("Outcome", "outcome", kind="prose"),
    search=("option_class__root", "reason", "outcome"),
    filters=("kind", "status"),
    empty="No request has been closed yet.",
    live=TOPIC,
    per_page=15,
)


@allow(*access.WATCHERS)
def index(request: UserRequest) -> HttpResponse:
    visible = access.floor_requests(request.user)
    live = visible.filter(status__in=FloorRequest.LIVE).order_by("deadline", "id")
    waiting = list(live[: MAX_CARDS + NAMED])
    may_ask = request.user.has_role(*access.REQUESTERS)
    owed = access.market_requests(request.user).filter(
        closed_at=None, answers__answered_at=None, answers__excused_at=None
    )
    return list_page(
        request,
        HISTORY,
        visible.exclude(status__in=FloorRequest.LIVE),
        title="Approvals",
        actions=[("New request", reverse("floor:request_choose"))] if may_ask else [],
        template="floor/requests.html",
        context={
            "cards": cards.queue(request.user, waiting[:MAX_CARDS]),
            "further": waiting[MAX_CARDS:],
            "further_count": live.count() - MAX_CARDS,
            "unanswered": owed.distinct().prefetch_related(None)[:NAMED],
            **classes_held_up(request.user),
            **_form_context(request),
        },
    )


@allow(*access.WATCHERS)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    """With `?decision=`, the whole preview that one decision was given on."""
    asked = _request(request, pk)
    if "decision" in request.GET:
        decision = _decision(asked.decisions.all(), request.GET["decision"])
        return render(
            request, "floor/decision.html", {"title": f"What {decision.user} was shown", "decision": decision}
        )
    series = asked.series.select_related("dropped_by")
    on_the_card = asked.is_opening and asked.status in (Status.PENDING, Status.RATIFYING)
    context = {
        "title": str(asked),
        "card": cards.whole(request.user, asked),
        "other_series": [each for each in series if each.is_left_out or not on_the_card],
        "on_the_card": on_the_card,
        "trail": audit.trail(asked),
        "again": _again_url(asked) if request.user.has_role(*access.REQUESTERS) else "",
        "reopen": _reopen_url(asked) if request.user.has_role(*access.REQUESTERS) else "",
        **_form_context(request),
    }
    return render(request, "floor/request.html", context)


@allow(Role.OFFICIAL)
def approve(request: UserRequest, pk: int) -> HttpResponse:
    _keep_typed(request, pk, "exemption")
    return _decide(
        request, pk, lambda user, asked: decisions.approve(user, asked, **cleaned(ApprovalForm(request.POST)))
    )


@allow(Role.OFFICIAL)
def exempt(request: UserRequest, pk: int) -> HttpResponse:
    _keep_typed(request, pk, "reason")
    return _decide(
        request, pk, lambda user, asked: decisions.exempt(user, asked, **cleaned(ExemptionForm(request.POST)))
    )


@allow(Role.OFFICIAL)
def find_fair(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(
        request, pk, lambda user, asked: decisions.find_fair(user, asked, **cleaned(ConsentForm(request.POST)))
    )


@allow(Role.SURVEILLANCE)
def concur(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, lambda user, asked: decisions.concur(user, asked, **cleaned(ConsentForm(request.POST))))


@allow(Role.OFFICIAL)
def drop(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(
        request, pk, lambda user, asked: decisions.drop_series(user, asked, **cleaned(DropForm(request.POST)))
    )


@allow(*access.DECIDERS)
def refuse(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, lambda user, asked: decisions.refuse(user, asked, **cleaned(ReasonForm(request.POST))))


@allow(*access.REQUESTERS)
def withdraw(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, requests.withdraw)


def _decide(request: UserRequest, pk: int, service: Callable[[User, FloorRequest], FloorRequest]) -> HttpResponse:
    """Call the service, and tell the user the request's outcome or what it still needs."""

    def decide() -> None:
        result = service(request.user, _request(request, pk))
        request.session.pop(TYPED, None)
        lacks = "; ".join(need.remainder for need in checklist.lacking(result))
        news = f"Recorded. It still needs {lacks}." if lacks else result.outcome or "Sent to the engine."
        level = messages.WARNING if result.status == Status.STALE else messages.SUCCESS
        messages.add_message(request, level, f"{result.title}. {news}")

    return act(request, decide)


def _keep_typed(request: UserRequest, pk: int, field: str) -> None:
    if reason := request.POST.get(field):
        request.session[TYPED] = {"pk": pk, "reason": reason[:MAX_REASON_LENGTH]}


def _form_context(request: UserRequest) -> dict[str, object]:
    return {"typed": request.session.get(TYPED), "max_reason_length": MAX_REASON_LENGTH}


def _request(request: UserRequest, pk: int) -> FloorRequest:
    return get_object_or_404(access.floor_requests(request.user), pk=pk)


def _decision(among: Iterable[Decision], number: str) -> Decision:
    for decision in among:
        if str(decision.pk) == number and decision.preview:
            return decision
    raise Http404


def _reopen_url(request: FloorRequest) -> str:
    """For a halt that is still in force somewhere."""
    if not halts.is_in_force(request.pk):
        return ""
    if request.classes:
        return f"{reverse('floor:request_many')}?again={request.pk}&kind=reopen"
    return reverse("floor:request_new", args=[request.only_class.root, "reopen"]) + _only(request)


def _only(request: FloorRequest) -> str:
    symbols = [series.symbol for series in request.series.all()]
    return f"?only={symbols[0]}" if len(symbols) == 1 else ""


def _again_url(request: FloorRequest) -> str:
    if request.status not in (Status.STALE, Status.EXPIRED):
        return ""
    if request.classes:
        return f"{reverse('floor:request_many')}?again={request.pk}"
    return reverse("floor:request_new", args=[request.only_class.root, request.kind]) + _only(request)
