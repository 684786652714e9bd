"""Rule 1082(a)(ii)(C): when a price level is exhausted, the specialist's side comes back there for one contract."""

from exchange.engine.messages.vocabulary import ROT, SPECIALIST
from exchange.engine.state.entries import Quote, quote_age
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


def apply(option_class: OptionClass, series: Series, buy: bool) -> bool:
    """Brings back the best of the exhausted sides at whose price this command or timer traded. False if none does."""
    book = series.side(buy)
    exhausted: list[Quote] = []
    for quote in series.quotes.values():
        side = quote.bid if buy else quote.ask
        if (
            side.exhausted
            and not side.size
            and side.price in series.traded_prices
            and _has_backstop(option_class, quote)
        ):
            exhausted.append(quote)
    if not exhausted:
        return False
    price = book.sign * max([book.sign * quote.side(buy).price for quote in exhausted])
    would_lock = 0 < series.national_ask() <= price if buy else price <= series.national_bid()
    if would_lock or book.reaches(price):
        return False
    for quote in sorted(exhausted, key=quote_age):
        side = quote.side(buy)
        if side.price == price:
            side.size = 1
            side.seq = option_class.next_seq()
            book.add_quote(side)
    return True


def _has_backstop(option_class: OptionClass, quote: Quote) -> bool:
    owner = option_class.participants[quote.participant]
    return owner.role == SPECIALIST or (owner.directed and owner.role != ROT)
