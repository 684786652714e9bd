"""The manual queue: one list across all of a specialist's classes, and the page on which one order is worked."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import bulk, formats, sets
from exchange.console.actions import act, bind, form_page
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table
from exchange.engine.messages.answers import QueuedRow
from exchange.floor import access, explanations, fills, live_market, manual_queue, selectors
from exchange.floor.filters import QueueFilter
from exchange.floor.forms import FillForm, ReasonForm, SentAwayForm
from exchange.floor.limits import MAX_EXCHANGE_LENGTH
from exchange.floor.services import post, queue
from exchange.floor.services.common import STATUS, TOPIC
from exchange.floor.views.common import (
    ROWS_SHOWN,
    class_named,
    cleaned,
    new_key_if_refused,
    prepared_list_page,
    preview_fragment,
)
from exchange.journal.models import Order

ORDERS = ("order", "orders")
HANDLED_SHOWN = 8


def _terms(order: Order) -> str:
    return f"{order.side.capitalize()} {order.leaves:,} at {order.price or 'market'}"


def _label(order: Order) -> str:
    return f"{formats.series(order.series)}: {order.participant}'s order {order.client_id}"


def _plan(action: queue.Action, user: User, orders: list[Order], _: object) -> Iterator[tuple[Order, bulk.Effect]]:
    plan = queue.plan(user, action, [order.pk for order in orders])
    for each in sorted(plan.orders, key=lambda each: -each.row.size):
        row, terms = each.row, _terms(each.order)
        if action == "cancel":
            whose = "A customer's order" if row.origin == "customer" else "The order"
            change = f"{whose} is cancelled, and its owner is told"
            yield each.order, bulk.Effect(change, terms, "warn" if row.origin == "customer" else "")
        elif row.executable:
            market = f"{formats.price(row.nbbo_bid)} × {formats.price(row.nbbo_ask)}"
            detail = f"{terms}; up to {row.executable_size:,} would trade; NBBO {market}"
            yield each.order, bulk.Effect("Trades at once", detail, "warn")
        else:
            yield each.order, bulk.Effect("Does not trade now: it is booked or returns to the queue", terms)
    yield from ((order, bulk.skip(plan.left_alone[order.pk])) for order in orders if order.pk in plan.left_alone)


def _perform(action: queue.Action, user: User, orders: list[Order], data: dict[str, Any]) -> str:
    outcome = queue.carry_out(user, action, [order.pk for order in orders], data["reason"])
    left = [
        f"{sets.counted(count, ORDERS)} left alone: {why}"
        for why, count in Counter(outcome.left_alone.values()).items()
    ]
    if not outcome.orders:
        raise Refusal("wrong_state", " ".join(left), status=409)
    count, where = sets.counted(len(outcome.orders), ORDERS), sets.brief(outcome.orders)
    news = [f"{queue.DONE[action].capitalize()} {count} in {where}."]
    if back := sum(order.status == Order.Status.MANUAL for order in outcome.orders):
        news.append(f"{sets.counted(back, ORDERS)} could not execute in full and came back to the queue.")
    return " ".join(news + left)


def _bulk(action: queue.Action, intro: str, **options: Any) -> bulk.BulkAction:
    plan, perform = partial(_plan, action), partial(_perform, action)
    return bulk.BulkAction(
        action,
        action.capitalize(),
        roles=[Role.SPECIALIST],
        plan=plan,
        perform=perform,
        form=ReasonForm,
        intro=intro,
        **options,
    )


QUEUE = Table(
    Column("Waiting", "entered_at", kind="number", template="floor/cells/waiting.html"),
    Column("Series", "series", kind="series", link=lambda order: reverse("trading:series", args=[order.series])),
    Column("Order", _terms, sort="leaves", template="floor/cells/order.html"),
    Column("From", "participant"),
    Column(
        "Why it is here",
        lambda order: explanations.why_queued(order.reason, order.contingency)[0],
        sort="reason",
        template="floor/cells/why_queued.html",
    ),
    Column("NBBO, and if released", kind="number", template="floor/cells/if_released.html"),
    Column("", template="floor/cells/order_step.html"),
    search=("root", "participant", "client_id"),
    filters=QueueFilter,
    empty="No order waits. Those that cannot execute automatically appear here as they arrive.",
    gap_s=2,
    per_page=ROWS_SHOWN,
    selection=bulk.Selection(
        _bulk("release", "Each runs again as a new inbound order, oldest first. Those of one series share its market."),
        _bulk("cancel", "A cancelled order cannot be brought back.", tone="danger"),
        noun=ORDERS,
        label=_label,
    ),
)
ELECTED = Table(
    *QUEUE.columns,
    search=QUEUE.search,
    empty="No stop order is elected. One appears here when the market reaches its stop price.",
    gap_s=2,
    per_page=ROWS_SHOWN,
)


@allow(*access.WATCHERS)
def index(request: UserRequest) -> HttpResponse:
    return _list(request, QUEUE, selectors.classes.queued_orders(request.user), "Manual queue")


@allow(Role.SPECIALIST)
def elected(request: UserRequest) -> HttpResponse:
    return _list(
        request, ELECTED, selectors.classes.queued_orders(request.user).exclude(elected_at=None), "Elected stops"
    )


def _list(request: UserRequest, table: Table, queued: QuerySet[Order], title: str) -> HttpResponse:
    user, bound = request.user, table.bind(request, queued)

    def prepare(orders: Sequence[Any]) -> dict[str, Any]:
        found, roots = manual_queue.look_up(orders), sets.roots_of(orders)
        own = set(access.allocated(user).filter(root__in=roots).values_list("root", flat=True))
        for order in orders:
            row = found.get(order)
            order.queued = row if isinstance(row, QueuedRow) else None
            order.why, order.rule = explanations.why_queued(order.reason, order.contingency)
            order.is_own, order.question = order.root in own, f"Release {_label(order)}, {_terms(order).lower()}?"
        bound.live = " ".join([STATUS, TOPIC, *(f"class:{root}" for root in roots)])  # Their markets move too.
        return {"handled": selectors.classes.handled_lately(user)[:HANDLED_SHOWN], "only_elected": table is ELECTED}

    return prepared_list_page(request, bound, prepare, title=title, template="floor/queue.html")


@allow(Role.SPECIALIST)
def work(request: UserRequest, pk: int) -> HttpResponse:
    order = access.manual_orders(request.user).filter(pk=pk).first()
    if order is None:
        return render(request, "floor/work.html", {"title": "The order has left the queue"})
    waiting = next(iter(manual_queue.still_queued([order])), None)
    form = bind(request, FillForm, initial=_suggested_fill(waiting.row) if waiting else {})

    def fill(data: dict[str, Any]) -> None:
        form.require_near_or_confirmed(order.series)
        with new_key_if_refused(form, "key"):
            post.fill(request.user, order, data["price"], data["size"], data["key"])

    return form_page(
        request,
        form,
        fill,
        title=f"Work order {order.client_id} of {order.participant}",
        button="Fill by hand",
        done="Filled.",
        to=reverse("floor:queue"),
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
        top = live_market.tops(class_named(order.root), [order.series]).get(order.series)
        return {"fills": fills.fills(request.user, trades, [order.participant]), "doubt": form.weigh_prices(top)}

    return preview_fragment(request, "floor/parts/fill_preview.html", form, build, "Enter a price and a size.")


@allow(Role.SPECIALIST)
def release(request: UserRequest, pk: int) -> HttpResponse:
    def release_it() -> None:
        order = post.release(request.user, _order(request, pk))
        if order.status == Order.Status.MANUAL:
            raise Refusal(
                "still_manual", f"Released, but {order.leaves:,} could not execute and are back in the queue."
            )

    return act(request, release_it, "Released.", to=None if "stay" in request.POST else reverse("floor:queue"))


@allow(Role.SPECIALIST)
def cancel(request: UserRequest, pk: int) -> HttpResponse:
    return act(request, lambda: post.cancel(request.user, _order(request, pk)), "Cancelled.", to=reverse("floor:queue"))


@allow(Role.SPECIALIST)
def send_away(request: UserRequest, pk: int) -> HttpResponse:
    def send() -> None:
        post.send_away(request.user, _order(request, pk), **cleaned(SentAwayForm(request.POST)))

    return act(request, send, "Recorded as sent away. Its owner has been told.", to=reverse("floor:queue"))


def _order(request: UserRequest, pk: int) -> Order:
    order = access.manual_orders(request.user).filter(pk=pk).first()
    if order is None:
        raise Refusal("unknown_order", "That order is not in your manual queue.", status=409)
    return order


def _suggested_fill(row: QueuedRow) -> dict[str, int | None]:
    """The whole order, at the national best price on the other side or at its limit, whichever is better for it."""
    best = row.nbbo_ask if row.side == "buy" else row.nbbo_bid
    prices = [price for price in (best, row.price) if price]
    return {"price": (min if row.side == "buy" else max)(prices) if prices else None, "size": row.size}
