"""NewOrderSingle (D), OrderCancelRequest (F), OrderCancelReplaceRequest (G) and OrderStatusRequest (H)."""

from typing import NamedTuple

from exchange.console.errors import Refusal
from exchange.engine.messages import fields
from exchange.engine.messages.base import Wire
from exchange.fix import queries, tags
from exchange.fix.codec import Message
from exchange.fix.tags import MsgType
from exchange.fix.translation import executions, instruments, order_terms, values
from exchange.fix.translation.desk import CaughtUp, Desk, Post, Step, Task, Until, refusal_in
from exchange.fix.translation.executions import Kind
from exchange.fix.translation.order import Order
from exchange.fix.translation.register import MAX_CL_ORD_IDS, Change, Register
from exchange.fix.work import Request

_BAD_ID = Refusal("invalid", f"ClOrdID (11) must be 1 to {fields.MAX_NAME_LENGTH} printable characters.")
_FULL = Refusal("too_many_orders", f"A session may use {MAX_CL_ORD_IDS:,} ClOrdIDs a day, and then only cancel.")


class Arrival(NamedTuple):
    day: str  # The trading day on which a message first came.
    resumed: bool = False  # It was unanswered when the session last ended, so its command may have run.


class OrderEntry:
    def __init__(self, desk: Desk, register: Register) -> None:
        self.desk = desk
        self.register = register

    def enter(self, message: Message, arrival: Arrival) -> Task:
        desk, register, cl_ord_id = self.desk, self.register, message[tags.CL_ORD_ID]
        if register.is_used(cl_ord_id):
            yield from self._repeated(message)
            return
        if register.is_full or not fields.is_name(cl_ord_id):
            executions.reject(desk, message, _FULL if register.is_full else _BAD_ID)
            return
        try:
            order = order_terms.new_order(message, desk.profile.origin)
        except Refusal as unfit:
            self._refuse(message, unfit)
            return
        register.entering[cl_ord_id] = order
        [outcome] = yield Post([self._request(order_terms.order_command(order), message, arrival)])
        del register.entering[cl_ord_id]
        if refusal := refusal_in(outcome):
            self._refuse(message, refusal)
        else:
            order.n = outcome.n
            register.add(order)
            executions.tell(desk, order, Kind.NEW, f"N{order.order_id}", desk.now())

    def change(self, message: Message, arrival: Arrival) -> Task:
        """A cancel or a replace. It waits for its order to be accepted, but not for earlier changes to be answered."""
        desk, register, cl_ord_id = self.desk, self.register, message[tags.CL_ORD_ID]
        if register.is_used(cl_ord_id):
            yield from self._repeated(message)
            return
        replacing = message.msg_type == MsgType.ORDER_CANCEL_REPLACE_REQUEST
        order = yield from self._find(message, message[tags.ORIG_CL_ORD_ID], take_up=True)
        if order is not None:  # If the order is refused as a duplicate, its id is another order's.
            yield from self._entered(order)
        if order is None or not order.n:
            executions.reject_change(desk, None, message, _unknown(message[tags.ORIG_CL_ORD_ID]))
            return
        if not fields.is_name(cl_ord_id):
            executions.reject_change(desk, order, message, _BAD_ID)
            return
        change = Change(cl_ord_id, "replaced" if replacing else "cancelled")
        register.begin(order, change)
        refusal = yield from self._carry_out(message, arrival, order, change)
        if refusal is not None:
            yield Until(lambda: register.changes[order][0] is change)
            executions.reject_change(desk, order, message, refusal)
        register.end(order, change)

    def status(self, message: Message) -> Task:
        """It is answered after the order's earlier messages."""
        cl_ord_id = message[tags.CL_ORD_ID]
        order = yield from self._find(message, cl_ord_id, take_up=False)
        yield from self._settled(order)
        if order is not None and order.n:
            executions.tell_status(self.desk, order, message)
        else:
            refusal = self.register.refused.get(cl_ord_id) or _unknown(cl_ord_id)
            executions.reject(self.desk, message, refusal, Kind.STATUS)

    def _carry_out(self, message: Message, arrival: Arrival, order: Order, change: Change) -> Step[Refusal | None]:
        desk = self.desk
        try:
            command = self._command(message, arrival, order, change)
        except Refusal as unfit:
            yield Post([])
            return unfit
        [outcome] = yield Post([self._request(command, message, arrival)])
        if refusal := refusal_in(outcome):
            if refusal.code == "unknown_order" and order.is_open:  # The report that closed it is on its way.
                yield CaughtUp((yield queries.LastNumber(desk.profile.participant)))
            return _too_late(order) if refusal.code == "unknown_order" and not order.is_open else refusal
        change.n = outcome.n
        yield Until(lambda: change.told)
        return None

    def _command(self, message: Message, arrival: Arrival, order: Order, change: Change) -> Wire:
        if not order.is_open:
            raise _too_late(order)
        latest = [order.cl_ord_id, *(each.cl_ord_id for each in self.register.changes[order] if each is not change)]
        if message[tags.ORIG_CL_ORD_ID] not in latest and not arrival.resumed:
            raise Refusal("not_latest", f"OrigClOrdID (41) must be the order's latest ClOrdID, {order.cl_ord_id}.")
        if change.event == "cancelled":
            order_terms.require_same_order(message, order)
            return {"op": "cancel", "class": order.root, "id": order.id}
        if self.register.is_full:
            raise Refusal(_FULL.code, _FULL.message)
        return order_terms.replace_command(message, order, self.desk.profile.origin)

    def _repeated(self, message: Message) -> Task:
        """A ClOrdID that has been used. With PossResend the message is ignored, as the session test cases require."""
        if message.get(tags.POSS_RESEND) == "Y":
            return
        desk, cl_ord_id = self.desk, message[tags.CL_ORD_ID]
        is_new = message.msg_type == MsgType.NEW_ORDER_SINGLE
        order = self.register.named(cl_ord_id if is_new else message[tags.ORIG_CL_ORD_ID])
        yield from self._settled(order)
        order = order if order and order.n else None
        duplicate = Refusal("duplicate_id", f"The ClOrdID {values.shown(cl_ord_id)} has been used already.")
        if not is_new:
            executions.reject_change(desk, order, message, duplicate)
        elif order:
            executions.reject_duplicate(desk, order, message, duplicate)
        else:
            executions.reject(desk, message, duplicate)

    def _find(self, message: Message, cl_ord_id: str, *, take_up: bool) -> Step[Order | None]:
        """One of the session's orders, or else any of the participant's that has this id in the class."""
        desk, register = self.desk, self.register
        if register.is_used(cl_ord_id) or not fields.is_name(cl_ord_id):
            return register.named(cl_ord_id)
        try:
            root = instruments.named(message).root
        except Refusal:
            return None
        order: Order | None = yield queries.NamedOrder(desk.profile.participant, root, cl_ord_id, desk.number)
        if order is None or order.order_id in register.orders:
            return order and register.orders[order.order_id]
        if take_up and order.is_open:
            register.add(order)
        return order

    def _entered(self, order: Order) -> Task:
        if self.register.is_entering(order):
            yield Until(lambda: not self.register.is_entering(order))

    def _settled(self, order: Order | None) -> Task:
        """Lets later messages go ahead, and waits until the earlier ones about this order are answered."""
        if order is not None:
            earlier = set(self.register.changes.get(order, ()))
            yield Post([])
            yield from self._entered(order)
            yield Until(lambda: earlier.isdisjoint(self.register.changes.get(order, ())))

    def _request(self, command: Wire, message: Message, arrival: Arrival) -> Request:
        return Request(command, f"fix:{self.desk.profile.session}:{arrival.day}:{message[tags.CL_ORD_ID]}")

    def _refuse(self, message: Message, refusal: Refusal) -> None:
        self.register.refuse(message[tags.CL_ORD_ID], refusal)
        executions.reject(self.desk, message, refusal)


def _unknown(cl_ord_id: str) -> Refusal:
    return Refusal("unknown_order", f"You have no order {values.shown(cl_ord_id)} in this class.")


def _too_late(order: Order) -> Refusal:
    return Refusal("too_late", f"It is too late: the order {'is cancelled' if order.cancelled else 'has traded'}.")
