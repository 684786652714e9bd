"""The specialist's post: the manual queue, the Wheel and Book Sweep."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import AuditEntry, Role
from exchange.console.actions import act, bind, form_page
from exchange.console.errors import Refusal
from exchange.engine.messages.answers import QueuedRow
from exchange.floor import access, fills, selectors
from exchange.floor.forms import FillForm, SentAwayForm
from exchange.floor.limits import MAX_CODE_LENGTH, MAX_EXCHANGE_LENGTH
from exchange.floor.services import post
from exchange.floor.views.common import class_named, cleaned, new_key_if_refused, preview_fragment
from exchange.journal.models import Order

ORDERS_SHOWN = 100
HANDLED_SHOWN = 8


@allow(*access.WATCHERS)
def index(request: UserRequest) -> HttpResponse:
    user = request.user
    posts = [
        selectors.post_state(option_class, summary)
        for option_class, summary in selectors.summaries()
        if access.watches(user, summary)
    ]
    classes = [each.option_class for each in posts]
    mine = {each.summary.root for each in posts if access.is_specialist(user, each.summary)}
    queued = Order.objects.filter(status=Order.Status.MANUAL, root__in=[each.root for each in classes])
    handled = AuditEntry.objects.filter(
        subject_type="listings.optionclass",
        subject_id__in=[str(each.pk) for each in classes],
        action__startswith="manual_order.",
    )
    context = {
        "title": "Specialist's post",
        "posts": [
            (each, selectors.sweepable(each.option_class, each.summary), each.summary.root in mine) for each in posts
        ],
        "mine": mine,
        "queue": selectors.manual_queue(list(queued.order_by("id")[:ORDERS_SHOWN])),
        "queued": sum(each.summary.manual_orders for each in posts),
        "handled": handled.order_by("-id")[:HANDLED_SHOWN],
        "asked": access.market_requests(user).filter(closed_at=None)[:ORDERS_SHOWN],
    }
    return render(request, "floor/post.html", context)


@allow(Role.SPECIALIST)
def work(request: UserRequest, pk: int) -> HttpResponse:
    order = selectors.manual_orders(request.user).filter(pk=pk).first()
    if order is None:
        return render(request, "floor/work.html", {"title": "The order has left the queue"})
    waiting = next(iter(selectors.manual_queue([order])), None)
    form = bind(request, FillForm, initial=_suggested_fill(waiting.row) if waiting else {})

    def fill(data: dict[str, Any]) -> None:
        with new_key_if_refused(form, "key"):
            post.fill(request.user, order, data["price"], data["size"], data["key"])

    return form_page(
        request,
        form,
        fill,
        title=f"Work order {order.client_id} of {order.participant}",
        button="Fill by hand",
        done="Filled.",
        to=reverse("floor:posts"),
        template="floor/work.html",
        context={
            "order": order,
            "waiting": waiting,
            "row": waiting and waiting.row,
            "max_exchange_length": MAX_EXCHANGE_LENGTH,
        },
    )


@allow(Role.SPECIALIST)
def preview_fill(request: UserRequest, pk: int) -> HttpResponse:
    form = FillForm(request.GET)

    def build() -> dict[str, Any]:
        order = _order(request, pk)
        trades = post.preview_fill(request.user, order, form.cleaned_data["price"], form.cleaned_data["size"])
        return {"fills": fills.fills(request.user, trades, [order.participant])}

    return preview_fragment(request, "floor/parts/fill_preview.html", form, build, "Enter a price and a size.")


@allow(Role.SPECIALIST)
def release(request: UserRequest, pk: int) -> HttpResponse:
    def release_it() -> None:
        order = post.release(request.user, _order(request, pk))
        if order.status == Order.Status.MANUAL:
            raise Refusal(
                "still_manual", f"Released, but {order.leaves:,} could not execute and are back in the queue."
            )

    return act(request, release_it, "Released.", to=reverse("floor:posts"))


@allow(Role.SPECIALIST)
def cancel(request: UserRequest, pk: int) -> HttpResponse:
    return act(request, lambda: post.cancel(request.user, _order(request, pk)), "Cancelled.", to=reverse("floor:posts"))


@allow(Role.SPECIALIST)
def send_away(request: UserRequest, pk: int) -> HttpResponse:
    def send() -> None:
        post.send_away(request.user, _order(request, pk), **cleaned(SentAwayForm(request.POST)))

    return act(request, send, "Recorded as sent away. Its owner has been told.", to=reverse("floor:posts"))


@allow(Role.SPECIALIST, Role.MARKET_MAKER)
def wheel(request: UserRequest, root: str) -> HttpResponse:
    on, participant = request.POST.get("on") == "yes", request.POST.get("participant", "")[:MAX_CODE_LENGTH]
    done = "Signed on to the Wheel." if on else "Signed off the Wheel."
    return act(request, lambda: post.set_wheel(request.user, class_named(root), on, participant), done)


@allow(Role.SPECIALIST, Role.MARKET_MAKER)
def sweep(request: UserRequest, root: str) -> HttpResponse:
    return act(request, lambda: post.sweep(request.user, class_named(root), request.POST.get("series", "")), "Swept.")


def _order(request: UserRequest, pk: int) -> Order:
    order = selectors.manual_orders(request.user).filter(pk=pk).first()
    if order is None:
        raise Refusal("unknown_order", "That order is not in your manual queue.", status=409)
    return order


def _suggested_fill(row: QueuedRow) -> dict[str, int | None]:
    """The whole order, at the national best price on the other side or at its limit, whichever is better for it."""
    best = row.nbbo_ask if row.side == "buy" else row.nbbo_bid
    prices = [price for price in (best, row.price) if price]
    return {"price": (min if row.side == "buy" else max)(prices) if prices else None, "size": row.size}
