"""OrderMassCancelRequest (q), which cancels the session's own orders, and its report (r)."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from msgspec import Struct, convert

from exchange.console.errors import Refusal
from exchange.engine.messages.base import Wire
from exchange.fix import tags
from exchange.fix.codec import Field, Message
from exchange.fix.tags import MsgType
from exchange.fix.translation import instruments, order_terms, reasons, values
from exchange.fix.translation.desk import Desk, Post, Step, Until, refusal_in
from exchange.fix.translation.instruments import Named
from exchange.fix.translation.order import Order
from exchange.fix.translation.register import Register
from exchange.fix.work import Request

_SECURITY, _UNDERLYING, _ALL = "1", "2", "7"
_REJECTED, _NOT_SUPPORTED, _OTHER = "0", "0", "99"


class Chosen(Struct):
    """The orders of an unanswered request. Handled again after a crash, it must not take those that came after it."""

    order_ids: list[str]
    is_open: ClassVar[bool] = True


class MassCancels:
    def __init__(self, desk: Desk, register: Register, saved: Mapping[str, Wire]) -> None:
        self.desk = desk
        self.register = register
        self._chosen = {key: convert(state, Chosen) for key, state in saved.items() if key.startswith("chosen:")}

    def cancel(self, message: Message) -> Step[bool]:
        """Gives whether it was carried out in full."""
        desk, kind, name = self.desk, message[tags.MASS_CANCEL_REQUEST_TYPE], self.desk.id_for(message)
        fields = [(tags.CL_ORD_ID, message[tags.CL_ORD_ID]), (tags.ORDER_ID, name)]
        fields.append((tags.MASS_CANCEL_REQUEST_TYPE, kind))
        try:
            scope, sides = _scope(message, kind), _sides(message)
        except Refusal as unfit:  # The reasons for a bad security and a bad underlying have their requests' numbers.
            reason = _NOT_SUPPORTED if unfit.code == "unsupported" else kind
            desk.send(MsgType.ORDER_MASS_CANCEL_REPORT, fields + _rejected(reason, unfit))
            return False
        refusals = yield from self._carry_out(name, lambda order: order.side in sides and scope.covers(order.series))
        failures = [each for each in refusals if each and each.code not in ("unknown_order", "unknown_class")]
        fields += _rejected(_OTHER, failures[0]) if failures else [(tags.MASS_CANCEL_RESPONSE, kind)]
        fields += [(tags.TOTAL_AFFECTED_ORDERS, str(refusals.count(None))), (tags.TRANSACT_TIME, desk.now())]
        desk.send(MsgType.ORDER_MASS_CANCEL_REPORT, fields)
        return not failures

    def _carry_out(self, name: str, covers: Callable[[Order], bool]) -> Step[list[Refusal | None]]:
        register, key = self.register, f"chosen:{name}"
        if chosen := self._chosen.pop(key, None):
            orders = [register.orders[each] for each in chosen.order_ids if each in register.orders]
        else:
            # If an order is refused as a duplicate, its id is another order's.
            yield Until(lambda: not any(map(covers, register.entering.values())))
            orders = list(filter(covers, register.open_orders()))
            if orders:
                chosen = self.desk.changed[key] = Chosen([order.order_id for order in orders])
        cancels = [{"op": "cancel", "class": order.root, "id": order.id} for order in orders]
        outcomes = yield Post([Request(command, f"fix:{name}:{command['id']}") for command in cancels])
        if chosen:
            self.desk.changed[key] = None
        refusals = [refusal_in(outcome) for outcome in outcomes]
        register.mass_cancelled.update(order for order, refusal in zip(orders, refusals, strict=True) if not refusal)
        return refusals


def _scope(message: Message, kind: str) -> Named:
    if kind == _ALL:
        return instruments.EVERYTHING
    if kind not in (_SECURITY, _UNDERLYING):
        raise Refusal("unsupported", "MassCancelRequestType (530) must be 1 (a series), 2 (a class) or 7 (all).")
    scope = instruments.named(message, message.get(tags.UNDERLYING_SYMBOL))
    if not scope.root:
        raise Refusal("invalid", "Symbol (55) or UnderlyingSymbol (311) is required.")
    return scope if kind == _SECURITY else instruments.EVERYTHING._replace(root=scope.root)


def _sides(message: Message) -> list[str]:
    side = message.get(tags.SIDE)
    if side is not None and side not in order_terms.SIDES:
        raise Refusal("unsupported", f"Side (54) must be 1 (buy) or 2 (sell), not {values.shown(side)}.")
    return [name for code, name in order_terms.SIDES.items() if side in (None, code)]


def _rejected(reason: str, refusal: Refusal) -> list[Field]:
    return [
        (tags.MASS_CANCEL_RESPONSE, _REJECTED),
        (tags.MASS_CANCEL_REJECT_REASON, reason),
        (tags.TEXT, reasons.text(refusal)),
    ]
