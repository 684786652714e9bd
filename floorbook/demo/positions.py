"""Gives the market makers a book to look at from the start of each day, before the customers' small orders add up."""

from exchange.engine.messages import commands
from exchange.engine.messages.vocabulary import OPEN
from exchange.journal import outbox
from exchange.journal.models import Order, ParticipantStatus
from exchange.listings import calendar
from exchange.listings.models import Series
from exchange.trading.selectors import books
from floorbook.demo import cast

CLASS = cast.CLASSES[0]
SIZE = 20
#: A customer's trades, as side, right, strikes above the money and place among the expiries. They leave the market
#: makers short a straddle, long its wings, and long a later put.
LEGS = (("buy", "C", 0, 0), ("buy", "P", 0, 0), ("sell", "C", 2, 0), ("sell", "P", -2, 0), ("sell", "P", -1, 1))


def keep() -> None:
    order_ids = [f"book-{calendar.today():%y%m%d}-{place}" for place in range(len(LEGS))]
    if Order.objects.filter(participant=cast.CUSTOMER_BROKER, client_id__in=order_ids).exists():
        return
    if ParticipantStatus.objects.filter(root=CLASS.root, met=True).count() < len(cast.SIMULATED):
        return
    listed = Series.objects.filter(option_class__root=CLASS.root, listed=True)
    symbols = {(each.right, float(each.strike), each.expiry): each.symbol for each in listed}
    expiries = sorted({expiry for _, _, expiry in symbols})
    wanted = [
        symbols.get((right, CLASS.spot + strikes * CLASS.strike_step, expiries[min(place, len(expiries) - 1)]), "")
        for _, right, strikes, place in LEGS
    ]
    if not all(wanted):  # A visitor has delisted one.
        return
    tops = {top.series: top for top in books.tops(CLASS.root, wanted) if top.state == OPEN}
    orders = [
        commands.Order(symbol, cast.CUSTOMER_BROKER, order_id, side, SIZE, price, tif="ioc")
        for (side, *_), symbol, order_id in zip(LEGS, wanted, order_ids, strict=True)
        if (top := tops.get(symbol)) and (price := top.ask if side == "buy" else top.bid)
    ]
    if orders:
        outbox.wait(outbox.enqueue(CLASS.root, orders))
