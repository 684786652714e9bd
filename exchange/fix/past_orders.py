"""An order as it stood at a place in its participant's private stream. Its row in the journal may be further on."""

from django.db.models import Exists, OuterRef, QuerySet, Subquery, TextField
from django.db.models.fields.json import KT
from django.db.models.functions import Cast

from exchange.engine.messages import commands
from exchange.engine.messages.base import Wire
from exchange.engine.messages.prices import cents_of, parse_price
from exchange.engine.messages.vocabulary import BUSTED
from exchange.fix.translation.order import Order, entered_by, ruled_cents
from exchange.journal import history, models, placement

Row = models.Order
_CHANGES = ("fill", "cancelled", "replaced", "correction")


def rows_of(participant: str) -> QuerySet[Row]:
    """Each has the number of the last report that it reflects, and whether a later order has taken its id."""
    mailbox = models.Mailbox.objects.filter(participant=participant).values("number")
    rows = Row.objects.filter(participant=participant)
    again = rows.filter(root=OuterRef("root"), client_id=OuterRef("client_id"), n__gt=OuterRef("n"))
    return rows.annotate(last_number=Subquery(mailbox), used_again=Exists(again))


def as_of(participant: str, numbers: dict[Row, int]) -> dict[Row, Order]:
    """Each order after the report whose number is given. The rows are from one reading of `rows_of`."""
    if not numbers:
        return {}
    last = vars(next(iter(numbers)))["last_number"] or 0
    since: dict[str, list[Wire]] = {}
    for report in _reports(participant, [row.client_id for row in numbers], min(numbers.values()), last):
        since.setdefault(report["order"], []).append(report)
    orders = {}
    for row, number in numbers.items():
        later = [each for each in since.get(row.client_id, ()) if each["number"] > number and _may_concern(each, row)]
        orders[row] = _wound_back(row, later) or _replayed(row, number)
    return orders


def _wound_back(row: Row, later: list[Wire]) -> Order | None:
    """The usual case, and the quick one. A replace or a ruling does not say what was there before it."""
    order = _as_stored(row)
    for report in later:
        if report["event"] == "fill":
            order.filled -= report["size"]
            order.filled_cents -= report["size"] * parse_price(report["price"])
        elif report["event"] == "cancelled":
            order.cancelled = False
        else:
            return None
    return None if later and vars(row)["used_again"] else order


def _replayed(row: Row, number: int) -> Order:
    order = _as_stored(row)
    order.filled = order.filled_cents = order.busted = 0
    order.cancelled = False
    for record in history.records(placement.partition_of(row.root), row.n - 1, row.n):
        if isinstance(entered := record.command, commands.Order):
            order.quantity = entered.size
            order.price_cents, order.stop_cents = cents_of(entered.price) or None, cents_of(entered.stop_price) or None
    counted: dict[tuple[int, str], int] = {}
    for report in _reports(row.participant, [row.client_id], 0, number):
        fill = (report.get("trade", 0), report.get("side", ""))
        if report["event"] == "correction":
            if fill in counted:
                order.correct(report["size"], counted[fill], ruled_cents(report))
                counted[fill] = ruled_cents(report)
        elif order.is_open and _may_concern(report, row):
            order.follow(report)
            if report["event"] == "fill":
                counted[fill] = parse_price(report["price"])
    return order


def _as_stored(row: Row) -> Order:
    return Order(
        series=row.series,
        id=row.client_id,
        cl_ord_id=row.client_id,
        n=row.n,
        side=row.side,
        quantity=row.size,
        price_cents=row.price_cents,
        stop_cents=row.stop_cents,
        tif=row.tif,
        aon=row.aon,
        origin=row.origin,
        open_close=row.open_close,
        account=row.account,
        clearing_firm=row.clearing_firm,
        filled=row.filled,
        filled_cents=row.filled_cents,
        busted=row.busted,
        cancelled=row.status == Row.Status.CANCELLED and row.reason != BUSTED,
    )


def _reports(participant: str, ids: list[str], after: int, until: int) -> list[Wire]:
    stored = models.Report.objects.filter(participant=participant, number__gt=after, number__lte=until)
    order_id = Cast(KT("event__order"), TextField())  # Otherwise an id of digits would be compared as a number.
    stored = stored.alias(order_id=order_id).filter(order_id__in=ids, event__event__in=_CHANGES)
    return [{**event, "number": number} for number, event in stored.order_by("number").values_list("number", "event")]


def _may_concern(report: Wire, row: Row) -> bool:
    """It has the order's id. It may still be about a later day's order."""
    return report["series"] == row.series and entered_by(report) >= row.n
