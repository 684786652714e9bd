"""Quote width, Rule 1014(c)(i): a table by bid until a series opens, one wide limit after that."""

from surveillance.detectors import streaks
from surveillance.detectors.state import Context, Message, Watch


def on_quotes(watch: Watch, ctx: Context, participant: str, quotes: list[Message]) -> None:
    # This loop sees every quote on the exchange. A float is the cheapest way to read a price, and the half cent
    # is far more than its error.
    open_limit = (ctx.thresholds.width_open_cents + 0.5) / 100
    unopened = watch.unopened
    for quote in quotes:
        bid, ask = quote.get("bid"), quote.get("ask")
        if bid and ask and (quote["series"] in unopened or float(ask) - float(bid) > open_limit):
            _measure(watch, ctx, participant, quote["series"], bid, ask)


def _measure(watch: Watch, ctx: Context, participant: str, series: str, bid: str, ask: str) -> None:
    bid_cents, ask_cents = round(float(bid) * 100), round(float(ask) * 100)
    at_opening = series in watch.unopened
    limit_cents = ctx.thresholds.opening_width_cents(bid_cents) if at_opening else ctx.thresholds.width_open_cents
    if ask_cents - bid_cents <= limit_cents:
        return
    width, limit = (ask_cents - bid_cents) / 100, limit_cents / 100
    when = "at the opening" if at_opening else "after the opening"
    evidence = watch.evidence(series, f"Quoted {bid} – {ask}: {width:.2f} wide, {limit:.2f} allowed {when}")
    streaks.hit(watch, ctx, "quote_width", participant, [(evidence, width)], limit)
