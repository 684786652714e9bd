"""What a new quote would do if it were sent now. Each finding is an outcome of `plans.OUTCOMES` and a sentence."""

from collections.abc import Iterator

from exchange.engine.messages import answers
from exchange.engine.messages.prices import MAX_PRICE_CENTS, format_price
from exchange.engine.messages.vocabulary import OPEN
from exchange.journal import guarded
from exchange.trading.bulk import legal_widths
from exchange.trading.bulk.live import Seat
from exchange.trading.bulk.terms import Terms

Finding = tuple[str, str]

# Ours, and the same as in static/trading/unusual.js, which asks before a single quote.
FAR_CENTS = 30
FAR_PERCENT = 20
LARGE_SIZE = 5000
LARGE_DOLLARS = 500_000


def national(top: answers.Top) -> tuple[int | None, int | None]:
    """The NBBO or, in a series that is not open, the away market."""
    ours = (top.bid, top.ask) if top.state == OPEN else (None, None)
    bids, asks = ([int(each) for each in pair if each] for pair in ((ours[0], top.away_bid), (ours[1], top.away_ask)))
    return max(bids, default=None), min(asks, default=None)


def refusals(seat: Seat, top: answers.Top, new: Terms) -> Iterator[Finding]:
    """Why the engine would not take it."""
    if seat.obstacle:
        yield "skipped", f"{seat.obstacle[0].upper()}{seat.obstacle[1:]}."
        return
    most_size, most_cents = (seat.risk.max_quote_size, seat.risk.max_quote_distance) if seat.risk else (None, None)
    for name, sign, cents, size in _sides(new):
        if cents > MAX_PRICE_CENTS:
            yield "skipped", f"The {name} would be above the highest price, {format_price(MAX_PRICE_CENTS)}."
        if size < seat.min_size:
            yield "below_min_size", f"The {name} is for {size:,}, and the least is {seat.min_size:,}."
        if most_size and size > most_size:
            yield "over_limit", f"The {name} is for {size:,}, and your limit is {most_size:,}."
        facing = _facing(top, sign)
        if most_cents and facing and (through := sign * (cents - facing)) > most_cents:
            yield "over_limit", f"The {name} is {format_price(through)} through the market; your limit is {most_cents}."


def meetings(code: str, seat: Seat, top: answers.Top, book: answers.Book | None, new: Terms) -> Iterator[Finding]:
    """What it would trade with, cross or lock, by what is displayed. Rules 1080(c)(iii) and 1082."""
    for name, sign, cents, size in _sides(new):
        met = guarded.met(book, code, sign > 0, cents) if book else []
        quoted = next((int(each.price or 0) for each in met if each.kind == "quote"), None)
        away = top.away_ask if sign > 0 else top.away_bid
        # A sweep goes no further than the first quote, nor through a better price elsewhere.
        stop = min(sign * each for each in (cents, quoted, away) if each)
        orders = [each for each in met if each.kind == "order" and sign * int(each.price or 0) <= stop]
        if any(each.participant == code and each.origin == "market_maker" for each in met):
            prevented = seat.risk and seat.risk.prevent_self_trade
            yield "trades", f"The {name} {'cancels' if prevented else 'meets'} your own order."
            orders = [each for each in orders if not (prevented and each.participant == code)]
        if orders:
            contracts = min(size, sum(each.size for each in orders))
            yield "trades", f"{'Buys' if sign > 0 else 'Sells'} {contracts:,} at once, from {orders[0].price}."
        if quoted == cents:
            yield "locks", f"The {name} locks another quote, and trades when the count ends."
        elif quoted:
            yield "crosses", f"The {name} crosses a quote at {format_price(quoted)}: it is repriced, and then trades."
        elif away and sign * (cents - away) >= 0:
            verb = "locks" if cents == away else "crosses"
            yield verb, f"The {name} {verb} the away market at {away}."
        elif met and not orders:
            yield "locks", f"The {name} meets an order at {met[0].price}."


def too_wide(top: answers.Top, new: Terms, widths: legal_widths.Table) -> Iterator[Finding]:
    if new.bid is not None and new.ask and new.ask - new.bid > (widest := widths(new.bid, top.state == OPEN)):
        yield "too_wide", f"{format_price(new.ask - new.bid)} wide; Rule 1014(c)(i) allows {format_price(widest)}."


def extraordinary(top: answers.Top, old: Terms, new: Terms) -> Iterator[Finding]:
    """A change that looks like a slip. What the old quote already was is not held against the new."""
    before = {name: (cents, size) for name, _, cents, size in _sides(old)}
    for name, sign, cents, size in _sides(new):
        old_cents, old_size = before[name]
        facing = _facing(top, sign) or old_cents
        if sign * (cents - old_cents) > 0 and _is_far(through := sign * (cents - facing), facing):
            yield "extraordinary", f"The {name} is {format_price(through)} through the market."
        if size > old_size and (size >= LARGE_SIZE or cents * size >= LARGE_DOLLARS):
            yield "extraordinary", f"The {name} is very large: {size:,} contracts."


def since(then: answers.Top, now: answers.Top, quote: Terms) -> Iterator[Finding]:
    """How the market has moved since a pull. Neither market has the quote in it."""
    before, after = national(then), national(now)
    sale = int(now.last) if now.last and now.last != then.last else None
    for name, sign, cents, _ in _sides(quote):
        was, alongside = (market[0] if sign > 0 else market[1] for market in (before, after))
        gap = abs(cents - alongside) if alongside else 0
        if alongside and _is_far(gap, alongside) and gap > (abs(cents - was) if was else 0):
            yield "far", f"The {name} is {format_price(gap)} from the best {name}."
        elif sale and _is_far(sign * (cents - sale), sale):
            yield "far", f"The {name} is far through the last sale, {format_price(sale)}."
    if before != after:
        bid, ask = (format_price(cents) if cents else "none" for cents in before)
        yield "moved", f"At the pull the market was {bid} × {ask}." if any(before) else "The pull left no market."
    elif sale:
        yield "moved", f"It has traded at {format_price(sale)} since the pull."
    elif after == (None, None):
        yield "ready", "There is no other market to compare it with."


def _sides(terms: Terms) -> list[tuple[str, int, int, int]]:
    """The displayed sides: each one's name, the direction in which it gets keener, its price and its size."""
    both = (("bid", 1, terms.bid, terms.bid_size), ("offer", -1, terms.ask, terms.ask_size))
    return [(name, sign, cents, size) for name, sign, cents, size in both if cents]


def _facing(top: answers.Top, sign: int) -> int | None:
    bid, ask = national(top)
    return (ask or bid) if sign > 0 else (bid or ask)


def _is_far(gap_cents: int, from_cents: int) -> bool:
    return gap_cents * 100 > FAR_CENTS * 100 + FAR_PERCENT * from_cents
