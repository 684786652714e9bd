"""Size shown on one side, and pulled after a fill on the other: by a large order, or by a lopsided quote."""

from surveillance.detectors import streaks
from surveillance.detectors.state import Context, Message, Shown, Watch

QUOTE = ""  # Stands in the place of an order id.


def on_order(watch: Watch, ctx: Context, order: Message) -> None:
    displayed = order.get("price") and not order.get("aon") and not order.get("contingency")
    if order["size"] >= ctx.thresholds.pulled_size and displayed and order.get("origin", "customer") != "customer":
        _show(watch, order["participant"], order["series"], order["id"], order["side"], order["size"], order["price"])


def on_quotes(watch: Watch, ctx: Context, participant: str, quotes: list[Message]) -> None:
    large = ctx.thresholds.pulled_size
    showing = watch.shown.get(participant, ())
    for quote in quotes:
        bid_size, ask_size = quote.get("bid_size") or 0, quote.get("ask_size") or 0
        if bid_size >= large or ask_size >= large or quote["series"] in showing:
            _requote(watch, ctx, participant, quote, bid_size, ask_size)


def on_trade(watch: Watch, ctx: Context, trade: Message) -> None:
    series, size = trade["series"], trade["size"]
    for side, verb, party in (("buy", "Bought", trade["buyer"]), ("sell", "Sold", trade["seller"])):
        participant = party["participant"]
        for order, shown in list(watch.shown.get(participant, {}).get(series, {}).items()):
            if shown.side != side and party["origin"] != "customer":
                shown.filled = size + (shown.filled if _just_filled(watch, ctx, shown) else 0)
                shown.fill = watch.evidence(series, f"{verb} {size} at {trade['price']}")
            elif shown.side == side and order == (party["order"] or QUOTE):
                shown.size -= size
                if shown.size < ctx.thresholds.pulled_size:
                    _forget(watch, participant, series, order)


def on_replaced(watch: Watch, ctx: Context, event: Message) -> None:
    participant, series, order = event["participant"], event["series"], event["order"]
    if event["size"] < ctx.thresholds.pulled_size:
        _pull(watch, ctx, participant, series, order)
    elif shown := watch.shown.get(participant, {}).get(series, {}).get(order):
        shown.size = event["size"]


def on_cancelled(watch: Watch, ctx: Context, event: Message) -> None:
    _remove(watch, ctx, event, event["series"], event["order"])


def on_purged(watch: Watch, ctx: Context, event: Message) -> None:
    for series in [event["series"]] if "series" in event else list(watch.shown.get(event["participant"], ())):
        _remove(watch, ctx, event, series, QUOTE)


def _remove(watch: Watch, ctx: Context, event: Message, series: str, order: str) -> None:
    """Size that a halt, the close or risk protection takes away has not been pulled."""
    if event["reason"] == "requested":
        _pull(watch, ctx, event["participant"], series, order)
    else:
        _forget(watch, event["participant"], series, order)


def _pull(watch: Watch, ctx: Context, participant: str, series: str, order: str) -> None:
    shown, limits = _forget(watch, participant, series, order), ctx.thresholds
    if shown and shown.fill and _just_filled(watch, ctx, shown) and shown.size >= shown.filled * limits.pulled_ratio:
        after_s = (watch.at_ms - shown.fill.at_ms) / 1000
        pulled = watch.evidence(series, f"Pulled {shown.size:,} to {shown.side}, {after_s:.1f} s after the fill")
        acts = [(shown.shown, shown.size), (shown.fill, shown.size), (pulled, 0)]
        streaks.hit(watch, ctx, "size_pulled", participant, acts, limits.pulled_size)


def _forget(watch: Watch, participant: str, series: str, order: str) -> Shown | None:
    in_series = watch.shown.get(participant, {}).get(series)
    if in_series is None:
        return None
    shown = in_series.pop(order, None)
    if not in_series:
        del watch.shown[participant][series]
    return shown


def _requote(watch: Watch, ctx: Context, participant: str, quote: Message, bid_size: int, ask_size: int) -> None:
    series, limits = quote["series"], ctx.thresholds
    side, price = ("buy", quote.get("bid")) if bid_size > ask_size else ("sell", quote.get("ask"))
    size = max(bid_size, ask_size)
    shown = watch.shown.get(participant, {}).get(series, {}).get(QUOTE)
    if shown:
        shown_side_size = bid_size if shown.side == "buy" else ask_size
        if shown_side_size >= limits.pulled_size:
            shown.size = shown_side_size
            return
        _pull(watch, ctx, participant, series, QUOTE)
    if price and size >= limits.pulled_size and size >= min(bid_size, ask_size) * limits.pulled_ratio:
        _show(watch, participant, series, QUOTE, side, size, price)


def _show(watch: Watch, participant: str, series: str, order: str, side: str, size: int, price: str) -> None:
    evidence = watch.evidence(series, f"Showed {size:,} to {side} at {price}")
    watch.shown.setdefault(participant, {}).setdefault(series, {})[order] = Shown(side, size, evidence)


def _just_filled(watch: Watch, ctx: Context, shown: Shown) -> bool:
    return shown.fill is not None and watch.at_ms - shown.fill.at_ms <= ctx.thresholds.pulled_window_s * 1000
