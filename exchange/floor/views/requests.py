"""The approvals page, a request's own page, and the form that makes one."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts import audit
from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import formats
from exchange.console.actions import act, form_page
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table, list_page
from exchange.floor import access, checklist, kinds, live_market, selectors
from exchange.floor.forms import ApprovalForm, ClassForm, ReasonForm, RequestForm
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.floor.models import FloorRequest
from exchange.floor.services import decisions, requests
from exchange.floor.services.common import STATUS, TOPIC
from exchange.floor.views.common import class_named, cleaned, preview_fragment
from exchange.listings.models import OptionClass

Status = FloorRequest.Status
MAX_CARDS = 10
#: Of requests that have no card, requests for a market, and classes that are held up.
NAMED = 20
CLASSES_NAMED = 8
SERIES_ON_A_CARD = 3
SERIES_ON_A_PAGE = 50
SERIES_OFFERED = 200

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


def cards(user: User, shown: Sequence[FloorRequest], series_shown: int) -> list[dict[str, Any]]:
    previews = selectors.request_previews(user, shown, series_shown)
    return [_card(user, request, preview) for request, preview in zip(shown, previews, strict=True)]


def _card(user: User, request: FloorRequest, found: selectors.RequestPreview | Refusal) -> dict[str, Any]:
    """A request with its checklist, its live preview and what `user` can do about it."""
    preview, no_preview = (selectors.RequestPreview(), found) if isinstance(found, Refusal) else (found, None)
    deciding = request.status in (Status.PENDING, Status.RATIFYING) and user.has_role(*access.DECIDERS)
    return {
        "request": request,
        "rule": request.definition.rule,
        "needs": checklist.needs_of(request),
        "preview": preview,
        "no_preview": no_preview,
        "can": decisions.open_to(user, request),
        "conflict": access.conflict(user, request) if deciding else "",
        "may_withdraw": request.status == Status.PENDING and requests.may_withdraw(user, request),
        "max_reason_length": MAX_REASON_LENGTH,
    }


@allow(*access.WATCHERS)
def index(request: UserRequest) -> HttpResponse:
    visible = access.floor_requests(request.user)
    live = visible.filter(status__in=FloorRequest.LIVE).order_by("id")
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
            "cards": cards(request.user, waiting[:MAX_CARDS], SERIES_ON_A_CARD),
            "topics": " ".join(
                [TOPIC, STATUS, *dict.fromkeys(f"class:{each.option_class}" for each in waiting[:MAX_CARDS])]
            ),
            "further": waiting[MAX_CARDS:],
            "further_count": live.count() - MAX_CARDS,
            **_held_up(request.user),
            "unanswered": owed.distinct().prefetch_related(None)[:NAMED],
        },
    )


@allow(*access.WATCHERS)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    shown = _request(request, pk)
    context = {
        "title": str(shown),
        "card": cards(request.user, [shown], SERIES_ON_A_PAGE)[0],
        "trail": audit.trail(shown),
        "again": _again_url(shown) if request.user.has_role(*access.REQUESTERS) else "",
    }
    return render(request, "floor/request.html", context)


@allow(*access.REQUESTERS)
def choose(request: UserRequest) -> HttpResponse:
    user = request.user
    own = OptionClass.objects.filter(root__in=access.allocated(user).values("root"))
    form = ClassForm(
        None if user.has_role(Role.OFFICIAL) else own, data=request.GET if request.GET.get("class") else None
    )
    opening = selectors.class_opening(user, form.cleaned_data["class"], limit=0) if form.is_valid() else None
    context = {"title": "New request", "form": form, "opening": opening, **_held_up(user)}
    return render(request, "floor/request_choose.html", context)


@allow(*access.REQUESTERS)
def new(request: UserRequest, root: str, kind: str) -> HttpResponse:
    option_class, definition = class_named(root), _kind(kind)
    form, only = _form(request, option_class, definition, request.POST if request.method == "POST" else None)
    query = f"?only={only}" if only else ""
    return form_page(
        request,
        form,
        lambda data: requests.start(request.user, kind, option_class, data["reason"], **form.terms()),
        title=f"{definition.label}: {formats.series(only) if only else option_class}",
        button=definition.form_button,
        cancel=reverse("floor:class", args=[root]),
        template="floor/request_new.html",
        context={
            "preview_url": reverse("floor:request_draft", args=[root, kind]) + query,
            "kind": definition,
        },
    )


@allow(*access.REQUESTERS)
def draft(request: UserRequest, root: str, kind: str) -> HttpResponse:
    option_class, definition = class_named(root), _kind(kind)
    form, _ = _form(request, option_class, definition, request.GET)
    del form.fields["reason"]

    def build() -> dict[str, Any]:
        drafted = requests.draft(request.user, kind, option_class, **form.terms())
        return {"preview": selectors.draft_preview(request.user, drafted, SERIES_ON_A_PAGE)}

    return preview_fragment(request, "floor/parts/draft.html", form, build)


@allow(Role.OFFICIAL)
def approve(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(
        request, pk, lambda user, asked: decisions.approve(user, asked, **cleaned(ApprovalForm(request.POST)))
    )


@allow(Role.OFFICIAL)
def exempt(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, lambda user, asked: decisions.exempt(user, asked, **cleaned(ReasonForm(request.POST))))


@allow(Role.OFFICIAL)
def find_fair(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, decisions.find_fair)


@allow(Role.SURVEILLANCE)
def concur(request: UserRequest, pk: int) -> HttpResponse:
    return _decide(request, pk, decisions.concur)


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
        lacks = "; ".join(need.remainder for need in checklist.lacking(result))
        news = f"Recorded. It still needs {lacks}." if lacks else result.outcome or "Sent to the engine."
        level = messages.WARNING if result.status == Status.STALE else messages.SUCCESS
        messages.add_message(request, level, f"{result.title}. {news}")

    return act(request, decide)


def _held_up(user: User) -> dict[str, Any]:
    classes = selectors.classes.held_up(user)
    return {"held_up": classes[:CLASSES_NAMED], "held_up_count": classes.count()}


def _request(request: UserRequest, pk: int) -> FloorRequest:
    return get_object_or_404(access.floor_requests(request.user), pk=pk)


def _kind(code: str) -> kinds.RequestKind:
    if code not in kinds.KINDS:
        raise Http404
    return kinds.KINDS[code]


def _form(
    request: UserRequest, option_class: OptionClass, kind: kinds.RequestKind, data: QueryDict | None
) -> tuple[RequestForm, str]:
    """The form, and the one series to which `?only=` narrows it."""
    summary = live_market.summary(option_class)
    access.require_watcher(request.user, summary)
    if only := request.GET.get("only", ""):
        live_market.require_listed(option_class, [only])
    initial: dict[str, Any] = {"series": [only] if only else [], "rots": summary.permitted_rots or []}
    if only and isinstance(kind, kinds.Opening) and (row := live_market.unopened_rows(option_class, [only]).get(only)):
        initial |= {"price": row.price, "no_trade": not row.needs_trade}
    symbols = [only] if only else sorted(kind.candidates(option_class, summary))[:SERIES_OFFERED]
    return RequestForm(kind, symbols, live_market.rots(summary), bool(only), data=data, initial=initial), only


def _again_url(request: FloorRequest) -> str:
    if request.status not in (Status.STALE, Status.EXPIRED):
        return ""
    if request.classes:
        return f"{reverse('floor:request_choose')}?again={request.pk}"
    symbols = [series.symbol for series in request.series.all()]
    address = reverse("floor:request_new", args=[request.only_class.root, request.kind])
    return address + (f"?only={symbols[0]}" if len(symbols) == 1 else "")
