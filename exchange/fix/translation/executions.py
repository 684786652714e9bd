"""Writing ExecutionReport (8) and OrderCancelReject (9), in each version's own terms."""

from collections.abc import Iterable
from enum import Enum

from exchange.console.errors import Refusal
from exchange.engine.messages.prices import format_price
from exchange.fix import tags
from exchange.fix.codec import Field, Message
from exchange.fix.tags import MsgType
from exchange.fix.translation import instruments, reasons, values
from exchange.fix.translation.desk import Desk
from exchange.fix.translation.order import Order

NO_ORDER = "NONE"
NEW, PARTLY_FILLED, FILLED, CANCELLED, REPLACED, REJECTED = "0", "1", "2", "4", "5", "8"
ORD_STATUS_REQ_ID = 790

_TIMES_IN_FORCE = {"day": "0", "gtc": "1", "ioc": "3"}


class Kind(Enum):
    """4.4's ExecType, and 4.2's ExecTransType and ExecType. Where that is empty, 4.2 repeats the order's status."""

    NEW = ("0", "0", "0")
    CANCELLED = ("4", "0", "4")
    REPLACED = ("5", "0", "5")
    REJECTED = ("8", "0", "8")
    RESTATED = ("D", "0", "D")
    TRADE = ("F", "0", "")
    TRADE_CORRECTED = ("G", "2", "")
    TRADE_BUSTED = ("H", "1", "")
    STATUS = ("I", "3", "")


def status_of(order: Order | None) -> str:
    if order is None:
        return REJECTED
    if order.is_open:
        return PARTLY_FILLED if order.filled else NEW
    return FILLED if order.filled == order.quantity else CANCELLED


def tell(
    desk: Desk, order: Order, kind: Kind, exec_id: str, at: str, more: Iterable[Field] = (), ids: Iterable[Field] = ()
) -> None:
    """An order as it now stands. `ids` are the ClOrdID and OrigClOrdID, if not simply the order's own."""
    fields = [(tags.ORDER_ID, order.order_id), *(ids or [(tags.CL_ORD_ID, order.cl_ord_id)])]
    fields += _clearing(desk.version, order)
    fields += what_happened(desk.version, kind, exec_id, status_of(order))
    fields += instruments.fields(desk.version, order.series, order.symbol)
    fields += _terms(order)
    fields += figures(order)
    fields.append((tags.TRANSACT_TIME, at))
    fields += more
    desk.send(MsgType.EXECUTION_REPORT, fields)


def tell_status(desk: Desk, order: Order, message: Message) -> None:
    asked = message[tags.CL_ORD_ID]
    ids = [(tags.CL_ORD_ID, order.cl_ord_id)]
    if asked == order.cancel_id:
        ids = [(tags.CL_ORD_ID, asked), (tags.ORIG_CL_ORD_ID, order.cl_ord_id)]
    elif asked != order.cl_ord_id:
        ids.append((tags.ORIG_CL_ORD_ID, asked))
    tell(desk, order, Kind.STATUS, desk.id_for(message), desk.now(), _repeated(message, ORD_STATUS_REQ_ID), ids)


def reject(desk: Desk, message: Message, refusal: Refusal, kind: Kind = Kind.REJECTED) -> None:
    """For an order that does not exist: it is refused now, or its status is asked for."""
    fields = [(tags.ORDER_ID, NO_ORDER), (tags.CL_ORD_ID, message[tags.CL_ORD_ID])]
    fields += what_happened(desk.version, kind, desk.id_for(message), REJECTED)
    fields += instruments.echo(desk.version, message)
    fields += _repeated(message, tags.SIDE, tags.ACCOUNT, tags.ORDER_QTY, tags.PRICE, ORD_STATUS_REQ_ID)
    fields += [(tags.LEAVES_QTY, "0"), (tags.CUM_QTY, "0"), (tags.AVG_PX, "0"), (tags.TRANSACT_TIME, desk.now())]
    desk.send(MsgType.EXECUTION_REPORT, fields + _why(desk, refusal))


def reject_duplicate(desk: Desk, order: Order, message: Message, refusal: Refusal) -> None:
    """As the specification has it: the ExecType is Rejected, and the rest describes the order that has the id."""
    ids = [(tags.CL_ORD_ID, message[tags.CL_ORD_ID])]
    tell(desk, order, Kind.REJECTED, desk.id_for(message), desk.now(), _why(desk, refusal), ids)


def reject_change(desk: Desk, order: Order | None, message: Message, refusal: Refusal) -> None:
    fields = [
        (tags.ORDER_ID, order.order_id if order else NO_ORDER),
        (tags.CL_ORD_ID, message[tags.CL_ORD_ID]),
        (tags.ORIG_CL_ORD_ID, order.cl_ord_id if order else message[tags.ORIG_CL_ORD_ID]),
        (tags.ORD_STATUS, status_of(order)),
        (tags.TRANSACT_TIME, desk.now()),
        (tags.CXL_REJ_RESPONSE_TO, "1" if message.msg_type == MsgType.ORDER_CANCEL_REQUEST else "2"),
        (tags.CXL_REJ_REASON, reasons.for_cancel(desk.version, refusal)),
        (tags.TEXT, reasons.text(refusal)),
    ]
    desk.send(MsgType.ORDER_CANCEL_REJECT, fields)


def what_happened(version: str, kind: Kind, exec_id: str, status: str) -> list[Field]:
    in_44, transaction, in_42 = kind.value
    if version == tags.FIX44:
        return [(tags.EXEC_ID, exec_id), (tags.EXEC_TYPE, in_44), (tags.ORD_STATUS, status)]
    if kind is Kind.REPLACED and status == NEW:
        status = REPLACED
    if kind is Kind.TRADE and status == CANCELLED:  # The last of an order, or a restored trade, after a bust.
        in_42 = PARTLY_FILLED
    return [
        (tags.EXEC_ID, exec_id),
        (tags.EXEC_TRANS_TYPE, transaction),
        (tags.EXEC_TYPE, in_42 or status),
        (tags.ORD_STATUS, status),
    ]


def figures(order: Order) -> list[Field]:
    return [
        (tags.SIDE, "1" if order.side == "buy" else "2"),
        (tags.ORDER_QTY, str(order.quantity)),
        (tags.LEAVES_QTY, str(order.leaves)),
        (tags.CUM_QTY, str(order.filled)),
        (tags.AVG_PX, values.average(order.filled_cents, order.filled)),
    ]


def ord_type(order: Order) -> str:
    if order.stop_cents:
        return "4" if order.price_cents else "3"
    return "2" if order.price_cents else "1"


def _terms(order: Order) -> list[Field]:
    fill_or_kill = order.aon and order.tif == "ioc"
    fields = [
        (tags.ORD_TYPE, ord_type(order)),
        (tags.TIME_IN_FORCE, "4" if fill_or_kill else _TIMES_IN_FORCE[order.tif]),
    ]
    if order.price_cents:
        fields.append((tags.PRICE, format_price(order.price_cents)))
    if order.stop_cents:
        fields.append((tags.STOP_PX, format_price(order.stop_cents)))
    if order.aon and not fill_or_kill:
        fields.append((tags.EXEC_INST, "G"))
    if order.open_close:
        fields.append((tags.OPEN_CLOSE, "O" if order.open_close == "open" else "C"))
    return fields


def _clearing(version: str, order: Order) -> list[Field]:
    fields = [(tags.ACCOUNT, order.account)] if order.account else []
    if not order.clearing_firm:
        return fields
    if version == tags.FIX42:
        return [*fields, (tags.CLEARING_FIRM, order.clearing_firm)]
    party = [(tags.PARTY_ID, order.clearing_firm), (tags.PARTY_ID_SOURCE, "D"), (tags.PARTY_ROLE, "4")]
    return [(tags.NO_PARTY_IDS, "1"), *party, *fields]


def _why(desk: Desk, refusal: Refusal) -> list[Field]:
    return [(tags.ORD_REJ_REASON, reasons.for_order(desk.version, refusal)), (tags.TEXT, reasons.text(refusal))]


def _repeated(message: Message, *wanted: int) -> list[Field]:
    return [(tag, message[tag]) for tag in wanted if tag in message]
