"""Carrying a deal out: the fills, the Wheel, and what a trade leaves behind."""

from tests.engine.model import risk, stops
from tests.engine.model.book import total
from tests.engine.model.terms import BUY, SELL, SIDE_NAMES, dollars


def turn_the_wheel(market, size):
    members = [market.specialist(), *market.wheel]
    while size:
        lot = min(size, market.params["wheel_lot"])
        yield members[market.turn], lot
        market.turn, size = (market.turn + 1) % len(members), size - lot


def execute(market, series, price, deal, wheel=False):
    """`deal` holds both sides of the trade."""
    assert sum(e.side * size for e, size in deal.items()) == 0, "Contracts bought must equal contracts sold."
    shown = {side: series.displayed(side, price) for side in (BUY, SELL)}
    for e, size in deal.items():
        terms = {"series": series.symbol, "order": e.id, "side": SIDE_NAMES[e.side], "price": dollars(price)}
        on_wheel = wheel and not e.id and not market.params["streaming"]
        for who, lot in turn_the_wheel(market, size) if on_wheel else [(e.who, size)]:
            named = {"quote_id": e.quote_id, "left": e.size - size} if e.quote_id and who == e.who else {}
            market.tell("fill", participant=who, size=lot, **terms, **named)
        e.size -= size
        if e.quote_number:
            risk.count_fill(market, e, size)
            if not e.size:
                series.exhausted.append(e)
    series.book, series.queue = [e for e in series.book if e.size], [e for e in series.queue if e.size]
    series.last = price
    series.volume += sum(deal.values()) // 2
    stops.after_a_trade(market, series, price)
    series.traded_at.add(price)
    for side, entries in shown.items():
        if entries and not total(entries):  # Section 5: whatever was repriced to lock these keeps its price.
            for e in series.quotes(-side, price):
                e.repriced_from = None
