"""Members' requests for strikes."""

from typing import Any

from django.contrib import messages
from django.db.models import Case, Count, Q, When
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats
from exchange.console.actions import act, bind, form_page
from exchange.console.bulk import Selection
from exchange.console.lists import Column, Table, Total, list_page
from exchange.engine.messages import symbols
from exchange.listings.models import Series, StrikeRequest
from exchange.listings.programme import actions
from exchange.listings.programme.forms import StrikeRequestForm
from exchange.listings.services import strike_requests

Status = StrikeRequest.Status

_COLUMNS = (
    Column("Asked", "asked_at"),
    Column("Class", "option_class.root", kind="code", link=lambda row: row.option_class.get_absolute_url()),
    Column("Strike", "strike", kind="number", sort="strike_thousandths"),
    Column("Expiry", lambda row: row.expiry or "Every expiry", sort="expiry"),
    Column("By", lambda row: f"{row.asked_by} ({row.firm.code})" if row.firm else str(row.asked_by)),
    Column("Reason", "reason", kind="prose", sort=False),
    Column("Status", "status", kind="badge"),
    Column("Answer, or why it waits", "answer", kind="prose", sort=False),
)
_OPTIONS: dict[str, Any] = {
    "search": ("option_class__root", "firm__code", "reason"),
    "filters": ("status",),
    "live": "listings",
    "gap_s": 2,
}
ALL_REQUESTS = Table(
    *_COLUMNS,
    empty="No member has asked for a strike. A request that the rule does not grant waits here for you.",
    selection=Selection(actions.GRANT, actions.REFUSE, noun=strike_requests.NOUN),
    **_OPTIONS,
)
OWN_REQUESTS = Table(
    *_COLUMNS,
    Column("Action", template="listings/programme/cell_withdraw.html"),
    empty="Your firm has asked for no strike. Ask for one here, or from a class's chain.",
    **_OPTIONS,
)


@allow(*strike_requests.READERS)
def request_list(request: UserRequest) -> HttpResponse:
    requests = strike_requests.visible_to(request.user)
    counts = requests.aggregate(all=Count("pk"), pending=Count("pk", filter=Q(status=Status.PENDING)))
    may_ask = request.user.has_role(*TRADERS)
    return list_page(
        request,
        ALL_REQUESTS if request.user.has_role(Role.OPERATOR) else OWN_REQUESTS,
        requests.order_by(Case(When(status=Status.PENDING, then=0), default=1), "-id"),
        title="Strike requests",
        intro="The rule grants a regular strike near the underlying's price at once. The operator decides the others.",
        actions=[("Ask for a strike", reverse("listings:strike_request_new"))] if may_ask else [],
        totals=[
            Total("All requests", counts["all"], {}),
            Total("Pending", counts["pending"], {"status": Status.PENDING.value}, "warn"),
        ],
        template="listings/programme/list.html",
    )


@allow(*TRADERS)
def new_request(request: UserRequest) -> HttpResponse:
    def save(data: dict[str, Any]) -> None:
        asked = strike_requests.ask(request.user, strike_thousandths=int(data.pop("strike") * 1000), **data)
        if asked.status == Status.GRANTED:
            messages.success(request, f"{asked}: granted, and listed.")
        else:
            messages.info(request, f"{asked}: the operator will decide. {asked.answer}")

    root = request.GET.get("class", "")
    listed = Series.objects.filter(listed=True, option_class__root=root if symbols.is_root(root) else "")
    expiries = {
        str(day): formats.day(day) for day in listed.order_by("expiry").values_list("expiry", flat=True).distinct()
    }
    return form_page(
        request,
        bind(request, StrikeRequestForm, initial={"option_class": root}, expiries=expiries),
        save,
        title="Ask for a strike",
        intro="If it is granted, the call and the put are listed for everyone. No other firm learns who asked.",
        button="Ask",
        to=reverse("listings:strike_requests"),
    )


@allow(*TRADERS)
def withdraw(request: UserRequest, pk: int) -> HttpResponse:
    asked = get_object_or_404(strike_requests.visible_to(request.user), pk=pk)
    return act(request, lambda: strike_requests.withdraw(request.user, asked), "The request is withdrawn.")
