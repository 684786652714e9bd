"""What the private stream says of an order, as ExecutionReports."""

from exchange.engine.messages.base import Wire
from exchange.fix import queries, tags
from exchange.fix.codec import Field
from exchange.fix.queries import Background
from exchange.fix.translation import reasons, trades, values
from exchange.fix.translation.desk import CaughtUp, Desk, Task
from exchange.fix.translation.executions import Kind, tell
from exchange.fix.translation.order import Order, ruled_cents
from exchange.fix.translation.register import Change, Register

# ExecRestatementReason (378).
_CHANGED_ELSEWHERE, _EXCHANGE_OPTION = "2", "4"


def _tell_change(desk: Desk, order: Order, change: Change, exec_id: str, at: str) -> None:
    """The answer to an accepted cancel or replace, which moves the order's chain of ClOrdIDs on."""
    ids = [(tags.CL_ORD_ID, change.cl_ord_id), (tags.ORIG_CL_ORD_ID, order.cl_ord_id)]
    change.told = True
    if change.event == "replaced":
        order.cl_ord_id = change.cl_ord_id
    else:
        order.cancel_id = change.cl_ord_id
    tell(desk, order, Kind.REPLACED if change.event == "replaced" else Kind.CANCELLED, exec_id, at, ids=ids)


class OrderReports:
    def __init__(self, desk: Desk, register: Register) -> None:
        self.desk = desk
        self.register = register

    def catch_up(self) -> Task:
        """At logon. The close may have cancelled an earlier day's orders, and the firm may use their ids again."""
        if any(order.day != self.desk.today for order in self.register.open_orders()):
            yield CaughtUp((yield queries.LastNumber(self.desk.profile.participant)))

    def needs_background(self, report: Wire) -> bool:
        """A trading session knows all of its own orders. A drop copy learns of one when it first trades."""
        if self.desk.profile.drop_copy and report["event"] == "fill":
            return report["order"] is not None and self.register.behind(report) is None
        return bool(report["event"] == "correction")

    def has_let_go(self, background: Background) -> bool:
        """Whether a drop copy has dropped a finished order since this was read, and so must read it again."""
        is_missing = background.order is None and background.order_id not in self.register.orders
        return self.desk.profile.drop_copy and bool(background.order_id) and is_missing

    def follow(self, report: Wire, background: Background) -> None:
        correcting = report["event"] == "correction"
        order = self.register.orders.get(background.order_id) if correcting else self.register.behind(report)
        if order is None and background.order is not None:
            order = background.order
            self.register.add(order)
        if order is None:
            return
        if correcting:
            order.correct(report["size"], background.was_cents, ruled_cents(report))
        else:
            order.follow(report)
        self.register.save(order)
        at = values.time_of(report["at"])
        if correcting or report["event"] == "fill":
            if execution := trades.ruling(report, background) if correcting else trades.fill(report):
                tell(self.desk, order, execution.kind, execution.exec_id, at, execution.fields)
        elif not self.desk.profile.drop_copy:
            self._tell_of(order, report, at)

    def _tell_of(self, order: Order, report: Wire, at: str) -> None:
        desk, event = self.desk, report["event"]
        exec_id = f"R{desk.profile.participant}-{report['number']}"
        for change in self.register.changes.get(order, ()):
            if (change.event, change.n) == (event, report.get("n")):
                _tell_change(desk, order, change, exec_id, at)
                return
        if event == "cancelled" and order in self.register.mass_cancelled:
            self.register.mass_cancelled.remove(order)
            tell(desk, order, Kind.CANCELLED, exec_id, at, [(tags.TEXT, "Cancelled by your mass cancel.")])
        elif event == "cancelled":
            tell(desk, order, Kind.CANCELLED, exec_id, at, _why_cancelled(order, report["reason"]))
        elif event != "sent_away":  # Its cancel follows.
            reason = _CHANGED_ELSEWHERE if event == "replaced" else _EXCHANGE_OPTION
            why = [(tags.EXEC_RESTATEMENT_REASON, reason), (tags.TEXT, _restated(report))]
            tell(desk, order, Kind.RESTATED, exec_id, at, why)


def _why_cancelled(order: Order, reason: str) -> list[Field]:
    unsolicited = (tags.EXEC_RESTATEMENT_REASON, _EXCHANGE_OPTION)
    if order.sent_to:
        return [unsolicited, (tags.TEXT, values.plain(f"The specialist sent it to {order.sent_to} (sent_away)."))]
    text = (tags.TEXT, values.plain(f"Cancelled: {reasons.because(reason)}."))
    return [text] if reason == "ioc" else [unsolicited, text]


def _restated(report: Wire) -> str:
    match report["event"]:
        case "manual":
            return f"In the specialist's manual queue: {reasons.because(report['reason'])}."
        case "released":
            return "Released from the specialist's manual queue."
        case "elected":
            return f"The stop is elected, by the {report['by']} at {report['price']}. The specialist works the order."
    return "Replaced from outside this session."
