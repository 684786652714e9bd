"""The ticket for a trade in open outcry."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.accounts.models import Participant
from exchange.console import formats
from exchange.console.actions import bind, form_page
from exchange.console.lists import Column, Table, list_page
from exchange.floor import access, live_market, selectors, split_price
from exchange.floor.forms import TicketForm
from exchange.floor.models import Ticket
from exchange.floor.selectors.crowd import corrected_trades
from exchange.floor.services import tickets
from exchange.floor.services.common import TOPIC
from exchange.floor.views.common import (
    CROWD,
    ROWS_SHOWN,
    class_columns,
    class_named,
    new_key_if_refused,
    preview_fragment,
)
from exchange.listings.models import OptionClass

TICKETS = Table(
    Column("No.", "pk", link=True),
    Column("Time", "created_at", kind="moment"),
    Column("Series", lambda ticket: formats.series(ticket.symbol), sort="symbol", link=True),
    Column("By", "participant.code"),
    Column("Side", "side", kind="badge"),
    Column("Size", lambda ticket: ticket.size, kind="number"),
    Column("Net price", lambda ticket: split_price.net_price(ticket.stated_legs), kind="number"),
    Column("Allocated by", "allocator"),
    Column("Status", "status", kind="badge"),
    search=("symbol", "participant__code", "client_id"),
    filters=("status",),
    empty="No trade has been recorded in open outcry. Whoever stands in a crowd records one here.",
    live=TOPIC,
)
CROWDS = Table(
    *class_columns("floor:ticket_new"),
    Column("Series open", "open", kind="number"),
    CROWD,
    Column("", template="floor/cells/record.html"),
    search=("root", "name"),
    empty="There is no crowd in which you can record a trade. A market maker checks in at a Crowd Area first.",
    per_page=ROWS_SHOWN,
)


@allow(*access.TRADERS_AND_STAFF)
def index(request: UserRequest) -> HttpResponse:
    participant = request.user.participant if request.user.has_role(*TRADERS) else None
    on_floor = participant is not None and participant.kind != Participant.Kind.RSQT
    actions = [("Record a trade", reverse("floor:ticket_choose")), ("Enter an order", reverse("trading:order_new"))]
    return list_page(
        request, TICKETS, access.tickets(request.user), title="Outcry tickets", actions=actions if on_floor else []
    )


@allow(*TRADERS)
def choose(request: UserRequest) -> HttpResponse:
    participant = access.active_participant(request.user)
    context = {"obstacle": tickets.barred(participant)}
    rows = selectors.classes.crowds(participant)
    return list_page(request, CROWDS, rows, title="Which crowd?", template="floor/ticket_choose.html", context=context)


@allow(*TRADERS)
def new(request: UserRequest, root: str) -> HttpResponse:
    option_class = class_named(root)
    symbols, post = _open_series(option_class), selectors.post_state(option_class)
    participant = access.active_participant(request.user)
    form = bind(
        request,
        TicketForm,
        initial={"series": request.GET.get("series")},
        participant=participant,
        symbols=symbols,
        post=post,
    )

    def record(_: object) -> Ticket:
        form.require_near_or_confirmed(form.cleaned_data["series"])
        with new_key_if_refused(form, "id"):
            return tickets.record(request.user, form.terms())

    return form_page(
        request,
        form,
        record,
        title=f"Open outcry in {option_class}",
        button="Record the trade",
        cancel=reverse("floor:tickets"),
        template="floor/ticket_new.html",
        context={
            "root": root,
            "any_open": bool(symbols),
            "obstacle": tickets.obstacle(participant, post.summary),
            "permitted_rots": post.summary.permitted_rots,
        },
    )


@allow(*TRADERS)
def preview(request: UserRequest, root: str) -> HttpResponse:
    option_class = class_named(root)
    symbols, post = _open_series(option_class), selectors.post_state(option_class)
    participant = access.active_participant(request.user)
    form = TicketForm(participant, symbols, post, data=request.GET)
    symbol = request.GET.get("series", "")
    top = live_market.tops(option_class, [symbol]).get(symbol) if symbol in symbols else None

    def build() -> dict[str, Any]:
        ticket = tickets.preview(request.user, form.terms())
        return {"ticket": ticket, "allocation": selectors.allocation(request.user, ticket)}

    hint = "Enter a price and a size to see the allocation."
    form.full_clean()
    context = {"top": top, "doubt": form.weigh_prices(top)}
    return preview_fragment(request, "floor/parts/ticket_preview.html", form, build, hint, context)


@allow(*access.TRADERS_AND_STAFF)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    ticket = get_object_or_404(access.tickets(request.user), pk=pk)
    context = {"title": str(ticket), "ticket": ticket, "allocation": selectors.allocation(request.user, ticket)}
    return render(request, "floor/ticket.html", context | {"corrected": corrected_trades(ticket)})


def _open_series(option_class: OptionClass) -> list[str]:
    return sorted(symbol for symbol, top in live_market.tops(option_class).items() if top.state == "open")
