"""The lists of orders, trades, classes, limits and kill switches, and so their spreadsheets."""

from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import reverse

from exchange.accounts.models import User
from exchange.console import exports, sets
from exchange.console.lists import Column, Table
from exchange.engine.messages.vocabulary import STANDS
from exchange.journal.models import Trade
from exchange.trading import access, labels
from exchange.trading.filters import OrderFilters, StandingFilters, TradeFilters
from exchange.trading.selectors import dealings
from exchange.trading.selectors.standing import Standing


def _series_page(row: Any) -> str:
    return reverse("trading:series", args=[row.series])


CLEARING = {"open_close": "Open or close", "account": "Account", "clearing_firm": "Clearing firm"}

SERIES = Column("Series", "series", kind="series", link=_series_page)

NOTICES = Table(
    Column("Time", "at", kind="moment"),
    Column("Notice", "kind", kind="badge"),
    Column("Where", "place", sort=False, template="trading/parts/place.html"),
    Column("Detail", "text", kind="prose"),
    search=("kind", "place", "text"),
    empty="No notices. Repricings, imbalances, pulled quotes and requests for a market appear here.",
    gap_s=2,
)

STANDINGS = Table(
    Column("Class", "root", link=lambda row: reverse("trading:desk_class", args=[row.root])),
    Column("Status", lambda row: Standing.of(row).status, sort="urgency", template="trading/cells/status.html"),
    Column("Role", lambda row: Standing.of(row).role_label, sort="role"),
    Column("Duty (%)", "required_percent", kind="number"),
    Column("Open series", "open", kind="number"),
    Column("Quoted", "quoted", kind="number"),
    Column("Missing", "missing", kind="number"),
    Column("Locked", "locked", kind="number"),
    Column("", template="trading/cells/class_action.html"),
    search=("root",),
    filters=StandingFilters,
    empty="You have no assignment in any class. Apply for one under Membership.",
    gap_s=2,
    per_page=25,
)


LIMITS = Table(
    Column("Classes", draw=lambda group: sets.as_html(group.roots)),
    Column("Differs from the default in", template="trading/cells/limits_differences.html"),
    Column("", template="trading/cells/limits_actions.html"),
    search=("searched",),
    empty="Every class follows the default. Add an exception to give some classes other limits.",
    per_page=15,
)

KILL_SWITCHES = Table(
    Column("Participant", "participant.code"),
    Column("Pulled", "pulled_at"),
    Column("By", "pulled_by", sort=False),
    Column("Reason", "reason", kind="prose", sort=False),
    Column("Lifted", "lifted_at", template="trading/parts/lifted.html"),
    search=("participant__code", "reason"),
    empty="No kill switch has been pulled.",
    gap_s=2,
)


def orders(user: User) -> Table:
    staff = access.sees_names(user)
    return Table(
        Column("Entered", "entered_at", kind="moment"),
        Column("Id", "client_id", kind="code", link=lambda order: reverse("trading:order", args=[order.pk])),
        *([Column("Participant", "participant")] if staff else []),
        SERIES,
        Column("Side", "side", kind="badge"),
        Column("Size", "size", kind="number"),
        Column("Price", lambda order: order.price_cents or order.limit, kind="price", sort="price_cents"),
        Column("Filled", "filled", kind="number"),
        Column("Origin", lambda order: labels.spaced(order.origin), kind="word", sort="origin"),
        Column("Status", "status", kind="badge"),
        Column("Stop", "stop_cents", kind="price", template="trading/cells/stop.html"),
        *(Column(label, field, on_page=field == "account") for field, label in CLEARING.items()),
        search=("client_id", "series", "participant", "account"),
        filters=OrderFilters,
        empty="No orders yet." if staff else "No orders yet. Open a class and click a price to fill the ticket.",
        gap_s=2,
    )


def trades(user: User) -> Table:
    staff = access.sees_names(user)
    return Table(
        Column("Trade", "id", link=lambda trade: reverse("trading:trade", args=[trade.pk])),
        Column("Time", "at", kind="moment"),
        SERIES,
        Column("Size", "size", kind="number"),
        Column("Price", "price_cents", kind="price", template="trading/cells/traded_price.html"),
        *(_named_parties() if staff else _own_part(access.own_code(user) or "")),
        Column("How", "how", kind="word"),
        Column("Ruling", lambda trade: None if trade.status == STANDS else trade.status.value, on_page=False),
        Column("Adjusted to", "adjusted_cents", kind="price", on_page=False),
        *(_both_sides_clearing() if staff else _own_clearing(access.own_code(user) or "")),
        Column("", template="trading/parts/why_link.html"),
        Column("", template="reviews/parts/link.html"),
        search=("series", "buyer", "seller") if staff else ("series",),
        filters=TradeFilters,
        empty="No trades yet.",
        gap_s=2,
    )


def trades_file(user: User, rows: QuerySet[Trade], kind: str) -> HttpResponse:
    exports.check_size(rows.count())
    columns = [column for column in trades(user).columns if column.value is not None]
    values = ([column.exported(trade) for column in columns] for trade in rows.iterator(2000))
    return exports.download(kind, "Trades", [column.label for column in columns], values)


def _named_parties() -> list[Column]:
    return [
        Column("Buyer", "buyer"),
        Column("Buyer's basis", lambda trade: labels.spaced(trade.party("buyer").basis), kind="word"),
        Column("Seller", "seller"),
        Column("Seller's basis", lambda trade: labels.spaced(trade.party("seller").basis), kind="word"),
    ]


def _both_sides_clearing() -> list[Column]:
    return [
        Column(f"{whose} {label.lower()}", f"{order}.{field}", sort=False, on_page=False)
        for whose, order in (("Buyer's", "buy_order"), ("Seller's", "sell_order"))
        for field, label in CLEARING.items()
    ]


def _own_clearing(code: str) -> list[Column]:
    def value(field: str, trade: Trade) -> str:
        return dealings.cleared_as(trade, dealings.side_of(trade, code), field)

    return [Column(label, partial(value, field), on_page=field == "account") for field, label in CLEARING.items()]


def _own_part(code: str) -> list[Column]:
    return [
        Column("Side", lambda trade: dealings.fill_of(trade, code).side, kind="badge"),
        Column("Order", lambda trade: dealings.fill_of(trade, code).order, kind="code"),
        Column("Basis", lambda trade: labels.spaced(dealings.fill_of(trade, code).basis), kind="word"),
    ]
