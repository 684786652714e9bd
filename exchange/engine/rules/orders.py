"""Inbound orders, and what becomes of the part that does not trade: Rule 1080(c)(iv) and (g)."""

from mypy_extensions import i64

from exchange.engine.messages import commands, events
from exchange.engine.messages.errors import Refused
from exchange.engine.messages.make import values_of
from exchange.engine.messages.prices import cents_of, price_or_none
from exchange.engine.messages.vocabulary import CLOSED, GTC, IOC, MARKET_MAKER, OPEN, ROTATION
from exchange.engine.rules import all_or_none, removal, risk, self_trade, stops, walk
from exchange.engine.state.entries import Order, Queue
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.participants import Participant
from exchange.engine.state.series import Series


def inbound(command: commands.Order) -> Order:
    values = values_of(command)
    symbol, code, order_id, side, size, price, origin, tif, aon, directed_to, contingency, stop, _, _, _, _ = values
    side_name: str = side
    order = Order(symbol, code, order_id, side_name == "buy", size)
    order.price = cents_of(price)
    order.origin = origin
    order.tif = tif
    order.aon = aon
    if directed_to is not None:
        order.directed_to = directed_to
    if contingency is not None:
        order.contingency = contingency
        order.stop_price = cents_of(stop)
    return order


def submit(option_class: OptionClass, series: Series, order: Order) -> None:
    order.symbol = series.symbol  # The same text, but one copy of it for all of the series' orders.
    owner = option_class.participants.get(order.participant)
    if owner is None or owner.killed or owner.limits is not None or order.origin == MARKET_MAKER:
        owner = _vet(option_class, series, order)
    order.participant = owner.code
    if order.id in owner.orders or not owner.used_ids.claim(order.id):
        raise duplicate(order.id)
    route(option_class, series, order)


def _vet(option_class: OptionClass, series: Series, order: Order) -> Participant:
    """The checks that only some senders need. Of several faults, a used id is the one reported."""
    owner = option_class.participants.get(order.participant)
    if owner is not None and owner.has_used(order.id):
        raise duplicate(order.id)
    if order.origin == MARKET_MAKER:
        option_class.assigned(order.participant)
    if owner is not None:
        risk.check_order(owner, series, order.buy, order.price, order.size)
    return option_class.participant(order.participant)


def duplicate(order_id: str) -> Refused:
    return Refused("duplicate_id", f"the id {order_id} has been used in this class today, or is still live")


def route(option_class: OptionClass, series: Series, order: Order) -> None:
    """Sends an inbound order the first way that applies."""
    if order.contingency:
        send_to_specialist(option_class, order, "contingency")
        if order.tif != IOC:
            stops.admit(option_class, series, order)
    elif not option_class.increments.allows(order.price):
        send_to_specialist(option_class, order, "increment")
    elif series.state == OPEN:
        if marketable(series, order) or (series.asks if order.buy else series.bids).hidden is not None:
            _trade(option_class, series, order)
        else:
            _book(option_class, series, order)
    elif series.state == CLOSED:
        send_to_specialist(option_class, order, "pre_market")
    elif series.state == ROTATION:
        send_to_specialist(option_class, order, "rotation")
    else:
        _book(option_class, series, order)


def _trade(option_class: OptionClass, series: Series, order: Order) -> None:
    if order.origin == MARKET_MAKER:
        self_trade.prevent(option_class, series, order)
    if walk.may_start(option_class, series):
        steps = (
            all_or_none.plan_whole(option_class, series, order) if order.aon else walk.plan(option_class, series, order)
        )
        walk.match(option_class, series, order, steps)
    if order.size:
        if not order.aon and marketable(series, order):
            send_to_specialist(option_class, order, _manual_reason(option_class, series, order.buy))
        else:
            _book(option_class, series, order)
    if option_class.newly_tripped:
        risk.pull_tripped(option_class)


def marketable(series: Series, order: Order) -> bool:
    """Whether it is a market order, or its limit reaches our displayed market or the away market."""
    price = order.price
    if not price:
        return True
    if order.buy:
        return 0 < series.asks.best_price <= price or 0 < series.away_ask <= price
    return price <= series.bids.best_price or price <= series.away_bid


def _manual_reason(option_class: OptionClass, series: Series, buy: bool) -> str:
    ours = series.side(not buy).best_price
    if series.nbbo_crossed():
        return "crossed_market"
    if option_class.disengaged():
        return "disengaged"
    if ours != (series.national_ask() if buy else series.national_bid()):
        return "not_nbbo"
    if ours:
        return "booked_order"
    return "no_offer" if buy else "zero_bid"


def _book(option_class: OptionClass, series: Series, order: Order) -> None:
    if order.tif == IOC:
        removal.tell_cancelled(option_class, order, IOC)
        return
    order.seq = option_class.seq = option_class.seq + 1
    (series.bids if order.buy else series.asks).add_order(order)
    option_class.participants[order.participant].orders[order.id] = order


def send_to_specialist(option_class: OptionClass, order: Order, reason: str) -> None:
    """Puts an order at the back of the manual queue."""
    if order.tif == IOC:
        removal.tell_cancelled(option_class, order, IOC)
        return
    order.seq = option_class.next_seq()
    order.manual_reason = reason
    order.queued_ms = option_class.now_ms
    option_class.manual.setdefault(order.symbol, Queue()).add(order)
    option_class.participants[order.participant].orders[order.id] = order
    option_class.emit(
        events.Manual(option_class.n, option_class.at(), order.symbol, order.participant, order.id, reason, order.size)
    )


def find(option_class: OptionClass, participant: str, order_id: str) -> Order:
    owner = option_class.participants.get(participant)
    order = None if owner is None else owner.orders.get(order_id)
    if order is None:
        raise Refused("unknown_order", f"{participant} has no live order {order_id} in {option_class.root}")
    return order


def cancel(option_class: OptionClass, command: commands.Cancel) -> Series:
    """Returns the order's series, which is left to be settled."""
    order = find(option_class, command.participant, command.id)
    series = option_class.series[order.symbol]
    removal.cancel_order(option_class, series, order, "requested")
    return series


def cancel_all(option_class: OptionClass, command: commands.CancelOrders) -> None:
    owner = option_class.participants.get(command.participant)
    if owner is not None:
        going = [order for order in owner.orders.values() if not (command.keep_gtc and order.tif == GTC)]
        removal.cancel_orders(option_class, going, command.reason)


def _new_open_size(command: commands.Replace, traded: i64) -> i64:
    if command.size is not None:
        return command.size
    total: i64 = command.total_size or 0
    if total <= traded:
        return 0
    return total - traded


def replace(option_class: OptionClass, command: commands.Replace) -> None:
    """An order keeps its place only if the change just lowers its size. Otherwise it is a new inbound."""
    order = find(option_class, command.participant, command.id)
    series = option_class.series[order.symbol]
    traded: i64 = order.whole_size - order.size  # A bust gives no contracts back to an order, so they count.
    size = _new_open_size(command, traded)
    price, stop_price = order.price, order.stop_price
    if size:  # Otherwise the order ends here, and new prices would mean nothing.
        price = cents_of(command.price) or price
        stop_price = cents_of(command.stop_price) or stop_price
    if stop_price != order.stop_price:
        stops.check_new_price(order)
    kept_place = price == order.price and stop_price == order.stop_price and size <= order.size
    if not kept_place:
        risk.check_order(option_class.participants[order.participant], series, order.buy, price, size)
    n, at = option_class.n, option_class.at()
    limit, stop = price_or_none(price), price_or_none(stop_price)
    order.whole_size = traded + size
    total = None if command.total_size is None else int(order.whole_size)
    option_class.emit(
        events.Replaced(n, at, order.symbol, order.participant, order.id, size, limit, kept_place, stop, total)
    )
    option_class.touch(series)
    if kept_place:
        removal.reduce_order(option_class, series, order, order.size - size)
    else:
        removal.lift_order(option_class, series, order)
        order.size = size
        order.price = price
        order.stop_price = stop_price
        route(option_class, series, order)
