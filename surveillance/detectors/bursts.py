"""Acts that are fine once and suspect in a burst: small orders, and locking or crossing quotes."""

from surveillance.detectors import streaks
from surveillance.detectors.state import Context, Message, Watch
from surveillance.findings import Evidence


def on_order(watch: Watch, ctx: Context, order: Message) -> None:
    """An order of five or fewer goes whole to the specialist, Rule 1014(g)(vii), so splitting one steers it."""
    limits, size = ctx.thresholds, order["size"]
    if size > limits.split_size:
        return
    participant, series, side = order["participant"], order["series"], order["side"]
    evidence = watch.evidence(series, f"Order {order['id']} to {side} {size}")
    key = f"split/{participant}/{series}/{side}"
    burst = _slide(watch, key, evidence, size, limits.split_window_s)
    if len(burst) >= limits.split_orders and sum(size for _, size in burst) > limits.split_size:
        _report(watch, ctx, key, "split_orders", participant, limits.split_orders)


def on_lock(watch: Watch, ctx: Context, event: Message) -> None:
    """A crossing quote is repriced to lock, so it may be announced twice; it counts once."""
    participant, series, limits = event["participant"], event["series"], ctx.thresholds
    key = f"lock/{participant}"
    if watch.last_lock == (watch.n, participant, series):
        return
    watch.last_lock = (watch.n, participant, series)
    text = f"Locked the market at {event['price']}" if event["event"] == "locked" else "Crossed, and was repriced"
    if len(_slide(watch, key, watch.evidence(series, text), 1, limits.lock_window_s)) >= limits.lock_count:
        _report(watch, ctx, key, "locking", participant, limits.lock_count)


def forget(watch: Watch, ctx: Context) -> None:
    horizon_ms = watch.at_ms - max(ctx.thresholds.split_window_s, ctx.thresholds.lock_window_s) * 1000
    watch.recent = {key: acts for key, acts in watch.recent.items() if acts[-1][0].at_ms >= horizon_ms}


def _slide(watch: Watch, key: str, act: Evidence, size: int, window_s: int) -> list[tuple[Evidence, int]]:
    acts = [earlier for earlier in watch.recent.get(key, []) if act.at_ms - earlier[0].at_ms <= window_s * 1000]
    watch.recent[key] = [*acts, (act, size)]
    return watch.recent[key]


def _report(watch: Watch, ctx: Context, key: str, check: str, participant: str, limit: int) -> None:
    acts = [(act, number) for number, (act, _) in enumerate(watch.recent.pop(key), 1)]
    streaks.hit(watch, ctx, check, participant, acts, limit, times=len(acts))
