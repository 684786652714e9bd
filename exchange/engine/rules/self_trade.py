"""Self-trade prevention. It is ours, not the filings', and is off until a participant asks for it."""

from mypy_extensions import i64

from exchange.engine.messages.vocabulary import MARKET_MAKER, NEVER, SELF_TRADE
from exchange.engine.rules import removal
from exchange.engine.state.book import BookSide
from exchange.engine.state.entries import Entry, Order
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def prevent(option_class: OptionClass, series: Series, inbound: Entry) -> None:
    """Takes away the owner's booked `market_maker` interest that its inbound order or quote side meets or crosses."""
    owner = option_class.participants[inbound.participant]
    if owner.limits is None or not owner.limits.prevent_self_trade:
        return
    opposite = series.side(not inbound.buy)
    worst: i64 = -NEVER  # The rank of its price. Having no price meets any.
    if inbound.price:
        worst = opposite.sign * inbound.price
    removal.cancel_orders(option_class, _orders_met(opposite, owner.code, worst), SELF_TRADE)
    quote = series.quotes.get(owner.code)
    if quote is not None:
        level = quote.side(not inbound.buy).level
        if level is not None and level.rank >= worst:
            removal.purge(option_class, owner, SELF_TRADE, series.symbol)


def _orders_met(side: BookSide, code: str, worst: i64) -> list[Order]:
    """The participant's `market_maker` orders of that rank or better, AONs among them."""
    met: list[Order] = []
    for level in reversed(side.ladder):
        if level.rank < worst:
            break
        if level.market_makers is not None and code in level.market_makers:
            met += level.market_makers[code].orders()
    if side.hidden is not None:
        aons = side.hidden.professionals_from(worst)
        met += [order for order in aons if order.participant == code and order.origin == MARKET_MAKER]
    return met
