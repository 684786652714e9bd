"""Reading an order's terms from NewOrderSingle (D) and OrderCancelReplaceRequest (G). The engine judges them."""

from typing import NamedTuple

from exchange.console.errors import Refusal
from exchange.engine.messages import vocabulary
from exchange.engine.messages.base import Wire
from exchange.engine.messages.prices import format_price
from exchange.fix import tags
from exchange.fix.codec import Message
from exchange.fix.translation import instruments, values
from exchange.fix.translation.order import Order

ORDER_CAPACITY, ORDER_RESTRICTIONS, MAX_SHOW = 528, 529, 210

SIDES = {"1": "buy", "2": "sell"}
_TIMES_IN_FORCE = {"0": "day", "1": "gtc", "3": "ioc", "4": "ioc"}
_FILL_OR_KILL, _ALL_OR_NONE = "4", "G"
#: Not held, held, and may be crossed: they ask for nothing that an order does not get anyway.
_HARMLESS_INSTRUCTIONS = {"1", "5", "B"}
_CLEARING_ROLES = ("4", "14")  # The clearing firm, and the one given up to.
#: Terms that we cannot honour, each with the one value, if any, that asks for nothing.
_UNSUPPORTED = {
    15: ("Currency", "USD"),
    63: ("SettlmntTyp", "0"),
    78: ("NoAllocs", "0"),
    126: ("ExpireTime", None),
    152: ("CashOrderQty", None),
    168: ("EffectiveTime", None),
    192: ("OrderQty2", None),
    211: ("PegDifference", None),
    232: ("NoStipulations", "0"),
    388: ("DiscretionInst", None),
    389: ("DiscretionOffset", None),
    423: ("PriceType", "2"),
    432: ("ExpireDate", None),
    516: ("OrderPercent", None),
    847: ("TargetStrategy", None),
}


class Amounts(NamedTuple):
    quantity: int
    price_cents: int | None
    stop_cents: int | None


def new_order(message: Message, usual_origin: str) -> Order:
    series = instruments.series_in(message)
    if message[tags.SIDE] not in SIDES:
        raise _unsupported("Side (54) must be 1 (buy) or 2 (sell).")
    amounts = _amounts(message)
    return Order(
        series=series,
        id=message[tags.CL_ORD_ID],
        cl_ord_id=message[tags.CL_ORD_ID],
        symbol=message[tags.SYMBOL],
        side=SIDES[message[tags.SIDE]],
        quantity=amounts.quantity,
        price_cents=amounts.price_cents,
        stop_cents=amounts.stop_cents,
        tif=_time_in_force(message) or vocabulary.DAY,
        aon=_all_or_none(message),
        origin=_origin(message, usual_origin) or usual_origin,
        open_close=_open_close(message),
        account=message.get(tags.ACCOUNT) or "",
        clearing_firm=_clearing_firm(message),
    )


def order_command(order: Order) -> Wire:
    command: Wire = {"op": "order", "series": order.series, "id": order.id, "side": order.side, "size": order.quantity}
    command |= {"origin": order.origin, "tif": order.tif, **_prices(order.price_cents, order.stop_cents)}
    if order.stop_cents is not None:
        command["contingency"] = vocabulary.STOP
    for name in ("aon", "open_close", "account", "clearing_firm"):
        if value := getattr(order, name):
            command[name] = value
    return command


def replace_command(message: Message, order: Order, usual_origin: str) -> Wire:
    """Only the quantity and the prices can change. Any other term that the message leaves out is kept."""
    require_same_order(message, order)
    amounts = _amounts(message)
    kept = {
        "TimeInForce (59)": (_time_in_force(message), order.tif),
        "ExecInst (18)": (_all_or_none(message), order.aon),
        "the origin (204)": (_origin(message, usual_origin), order.origin),
        "OpenClose (77)": (_open_close(message), order.open_close),
        "Account (1)": (message.get(tags.ACCOUNT), order.account),
        "the clearing firm": (_clearing_firm(message), order.clearing_firm),
    }
    for name, (sent, held) in kept.items():
        if sent and sent != held:
            raise _unsupported(f"A replace cannot change {name}. Cancel the order and send another.")
    if order.aon and tags.EXEC_INST in message and not _all_or_none(message):
        raise _unsupported("A replace cannot change ExecInst (18). Cancel the order and send another.")
    if (order.price_cents and amounts.price_cents is None) or (order.stop_cents and amounts.stop_cents is None):
        raise _unsupported("A replace cannot take away a limit or a stop price. Cancel the order and send another.")
    prices = _prices(amounts.price_cents, amounts.stop_cents)
    return {"op": "replace", "class": order.root, "id": order.id, "total_size": amounts.quantity, **prices}


def require_same_order(message: Message, order: Order) -> None:
    """A cancel or a replace need not name the whole series, but what it says must be true of the order."""
    if SIDES.get(message[tags.SIDE]) != order.side:
        raise Refusal("invalid", f"Side (54) must be the order's own, which is to {order.side}.")
    if not instruments.named(message).covers(order.series):
        raise Refusal("invalid", f"The series must be the order's own, which is {order.series}.")


def _prices(price_cents: int | None, stop_cents: int | None) -> Wire:
    given = {"price": price_cents, "stop_price": stop_cents}
    return {name: format_price(cents) for name, cents in given.items() if cents is not None}


def _amounts(message: Message) -> Amounts:
    for tag in _UNSUPPORTED.keys() & message.values.keys():
        name, harmless = _UNSUPPORTED[tag]
        if message[tag] != harmless:
            raise _unsupported(f"{name} ({tag}) " + (f"must be {harmless}." if harmless else "is not supported."))
    kind = message[tags.ORD_TYPE]
    if kind not in ("1", "2", "3", "4"):
        raise _unsupported("OrdType (40) must be 1 (market), 2 (limit), 3 (stop) or 4 (stop limit).")
    quantity = values.contracts(message, tags.ORDER_QTY, "OrderQty")
    if quantity is None:
        raise Refusal("invalid", "OrderQty (38) is required.", field="size")
    least = values.contracts(message, tags.MIN_QTY, "MinQty") or 0
    if least > 1 and not (least <= quantity and _all_or_none(message)):
        raise _unsupported("MinQty (110) is not supported. For all-or-none, send 18=G.")
    for tag, name in ((tags.MAX_FLOOR, "MaxFloor"), (MAX_SHOW, "MaxShow")):
        if tag in message and (values.contracts(message, tag, name) or 0) < quantity:
            raise _unsupported(f"{name} ({tag}) is not supported: no part of an order is held in reserve.")
    price = _price(message, tags.PRICE, "Price", needed=kind in ("2", "4"))
    return Amounts(quantity, price, _price(message, tags.STOP_PX, "StopPx", needed=kind in ("3", "4")))


def _price(message: Message, tag: int, name: str, *, needed: bool) -> int | None:
    """Some engines write 0 for a price that does not apply."""
    cents = values.cents(message, tag, name)
    if needed and cents is None:
        raise Refusal("invalid", f"{name} ({tag}) is required with OrdType {message[tags.ORD_TYPE]}.")
    if cents and not needed:
        raise Refusal("invalid", f"{name} ({tag}) cannot go with OrdType {message[tags.ORD_TYPE]}.")
    return cents if needed else None


def _time_in_force(message: Message) -> str:
    sent = message.get(tags.TIME_IN_FORCE)
    if sent is not None and sent not in _TIMES_IN_FORCE:
        raise _unsupported("TimeInForce (59) must be 0 (day), 1 (GTC), 3 (IOC) or 4 (fill-or-kill).")
    return _TIMES_IN_FORCE.get(sent or "", "")


def _all_or_none(message: Message) -> bool:
    instructions = set((message.get(tags.EXEC_INST) or "").split())
    if others := instructions - _HARMLESS_INSTRUCTIONS - {_ALL_OR_NONE}:
        raise _unsupported(f"ExecInst (18) {values.shown(min(others))} is not supported.")
    return _ALL_OR_NONE in instructions or message.get(tags.TIME_IN_FORCE) == _FILL_OR_KILL


def _origin(message: Message, usual: str) -> str:
    """An order for the firm is a market maker's if the participant is one, and otherwise a broker-dealer's."""
    whose, capacity = message.get(tags.CUSTOMER_OR_FIRM), message.get(ORDER_CAPACITY)
    if whose not in (None, "0", "1"):
        raise _unsupported("CustomerOrFirm (204) must be 0 (customer) or 1 (firm).")
    making_markets = "5" in (message.get(ORDER_RESTRICTIONS) or "").split()
    # An agent may act for a broker-dealer, so 204 has the last word over 528=A.
    for_firm = whose == "1" or making_markets or capacity not in (None, "A", "I")
    if for_firm and whose == "0":
        raise Refusal("invalid", "CustomerOrFirm (204) says customer, but 528 or 529 says otherwise.")
    if for_firm:
        return vocabulary.MARKET_MAKER if making_markets or usual == vocabulary.MARKET_MAKER else "broker_dealer"
    return vocabulary.CUSTOMER if whose or capacity else ""


def _open_close(message: Message) -> str:
    sent = message.get(tags.OPEN_CLOSE)
    if sent not in (None, "O", "C"):
        raise _unsupported("OpenClose (77) must be O or C.")
    return {"O": "open", "C": "close"}.get(sent or "", "")


def _clearing_firm(message: Message) -> str:
    parties = message.group(tags.NO_PARTY_IDS)
    firms = {party.get(tags.PARTY_ID) for party in parties if party.get(tags.PARTY_ROLE) in _CLEARING_ROLES}
    firms = (firms | {message.get(tags.CLEARING_FIRM)}) - {None}
    if len(firms) > 1:
        raise Refusal("invalid", "An order has one clearing firm, and this names several.")
    return next(iter(firms), None) or ""


def _unsupported(sentence: str) -> Refusal:
    return Refusal("unsupported", sentence)
