"""Orders left too long for the specialist to handle, Rule 1080(c)(iv)."""

from surveillance.detectors.state import Context, Message, Waiting, Watch
from surveillance.findings import Chart, Finding, duration

# These wait for something that is not the specialist's doing: the day's start, or their own condition.
NOT_DUE = frozenset({"pre_market", "contingency"})


def on_manual(watch: Watch, event: Message) -> None:
    participant, order = event["participant"], event["order"]
    if event["reason"] in NOT_DUE:
        return
    entered = watch.evidence(event["series"], f"Order {order} of {participant} queued: {event['reason']}")
    waiting = watch.queue.setdefault(participant, {}).setdefault(order, Waiting(entered, event["reason"]))
    waiting.size = event["size"]


def on_moved(watch: Watch, ctx: Context, event: Message, events: list[Message]) -> None:
    """An order was released or replaced. If it is still in the queue it has not been handled, and keeps its age."""
    order = (event["participant"], event["order"])
    if event.get("kept_place"):
        if waiting := watch.queue.get(order[0], {}).get(order[1]):
            waiting.size = event["size"]
    elif not any(each["event"] == "manual" and (each["participant"], each["order"]) == order for each in events):
        leave(watch, ctx, *order, event["event"])


def on_trade(watch: Watch, ctx: Context, trade: Message) -> None:
    for party in (trade["buyer"], trade["seller"]) if trade["how"] == "manual" else ():
        if waiting := watch.queue.get(party["participant"], {}).get(party["order"]):
            waiting.size -= trade["size"]
            if waiting.size <= 0:
                leave(watch, ctx, party["participant"], party["order"], "filled")


def leave(watch: Watch, ctx: Context, participant: str, order: str, how: str) -> None:
    orders = watch.queue.get(participant, {})
    waiting = orders.pop(order, None)
    if not orders:
        watch.queue.pop(participant, None)
    if waiting and (waiting.reported or _overdue(watch, ctx, waiting, watch.at_ms)):
        ctx.findings.append(_finding(watch, ctx, f"{participant}/{order}", waiting, watch.at_ms, how))


def on_clock(watch: Watch, ctx: Context, now_ms: int) -> None:
    for participant, orders in watch.queue.items():
        for order, waiting in orders.items():
            if not waiting.reported and _overdue(watch, ctx, waiting, now_ms):
                waiting.reported = True
                ctx.findings.append(_finding(watch, ctx, f"{participant}/{order}", waiting, now_ms, None))


def end_day(watch: Watch, ctx: Context) -> None:
    for participant, orders in list(watch.queue.items()):
        for order in list(orders):
            leave(watch, ctx, participant, order, "still queued at the close")


def _overdue(watch: Watch, ctx: Context, waiting: Waiting, now_ms: int) -> bool:
    return watch.elapsed_ms(waiting.entered.at_ms, now_ms) > ctx.thresholds.manual_queue_s * 1000


def _finding(watch: Watch, ctx: Context, order: str, waiting: Waiting, now_ms: int, outcome: str | None) -> Finding:
    entered, allowed_s = waiting.entered, ctx.thresholds.manual_queue_s
    waited_ms = watch.elapsed_ms(entered.at_ms, now_ms)
    left = [watch.evidence(entered.series, f"The order was {outcome}")] if outcome else []
    return Finding(
        check="manual_queue",
        root=watch.root,
        participant=watch.specialist,
        scope=f"{watch.day}/{order}",
        began_ms=entered.at_ms,
        at_ms=now_ms,
        ongoing=outcome is None,
        summary=f"Order {order} waited in the manual queue of {watch.root} for more than {duration(allowed_s * 1000)}.",
        threshold=f"Handled within {allowed_s} s (house rule)",
        figures={"Series": entered.series, "Queued as": waiting.reason, "Waited": duration(waited_ms)},
        evidence=[entered, *left],
        chart=Chart("Seconds in the queue", [(entered.at_ms, 0), (now_ms, waited_ms / 1000)], allowed_s, "line"),
    )
