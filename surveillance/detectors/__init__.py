"""The detectors: plain functions over journal records, with no database and no clock.

`observe` gives one record to each detector that it concerns. `check_clock` lets time pass without one.
"""

from exchange.engine.messages.times import parse_time
from surveillance.detectors import (
    affiliates,
    bursts,
    manual_queue,
    opening,
    pulled_size,
    quoting,
    streaks,
    volume,
    width,
)
from surveillance.detectors.state import Assignment, Context, Message, Watch

UNOPENED = frozenset({"pre_open", "rotation", "halted"})


def observe(watch: Watch, ctx: Context, n: int, at_ms: int, command: Message, events: list[Message]) -> None:
    watch.n, watch.at_ms = n, max(at_ms, watch.at_ms)
    events = [event for event in events if event["event"] != "bbo"]
    rejections = [event for event in events if event["event"] == "rejected"]
    accepted = all("index" in rejection for rejection in rejections)
    if accepted:
        _on_command(watch, ctx, command, {rejection["index"] for rejection in rejections})
    for event in events:
        _on_event(watch, ctx, event, command, events)
    if accepted and command["op"] == "end_day":
        _end_day(watch, ctx)


def check_clock(watch: Watch, ctx: Context, now_ms: int) -> None:
    """Report what has become a breach by lasting, and what has grown or ended since the last call."""
    now_ms = max(now_ms, watch.at_ms)
    quoting.on_clock(watch, ctx, now_ms)
    opening.on_clock(watch, ctx, now_ms)
    manual_queue.on_clock(watch, ctx, now_ms)
    streaks.report(watch, ctx, now_ms)
    bursts.forget(watch, ctx)


def _on_command(watch: Watch, ctx: Context, command: Message, refused: set[int]) -> None:
    match command["op"]:
        case "mass_quote":
            quotes = command["quotes"]
            if refused:
                quotes = [quote for index, quote in enumerate(quotes) if index not in refused]
            _on_quotes(watch, ctx, command["participant"], quotes)
        case "quote":
            _on_quotes(watch, ctx, command["participant"], [command])
        case "order":
            bursts.on_order(watch, ctx, command)
            pulled_size.on_order(watch, ctx, command)
        case "underlying_open" | "engage_opening":
            opening.on_trigger(watch, command)
        case "assign":
            _assign(watch, ctx, command["participant"], Assignment(command["role"], bool(command.get("visiting"))))
        case "unassign":
            if command["participant"] == watch.specialist:
                opening.finish(watch, ctx)
            watch.assignments.pop(command["participant"], None)
            ctx.conflicts.pop(watch.root, None)
        case "start_day":
            quoting.start_day(watch)
            volume.note_assigned(watch, ctx)
        case "resume":
            watch.note_outage(command["outage_ms"])
        case "list_class":
            watch.index = command.get("kind") == "index"
        case "list_series":
            watch.a_series = watch.a_series or command["series"]


def _on_event(watch: Watch, ctx: Context, event: Message, command: Message, events: list[Message]) -> None:
    match event["event"]:
        case "trade":
            affiliates.on_trade(watch, ctx, event)
            pulled_size.on_trade(watch, ctx, event)
            manual_queue.on_trade(watch, ctx, event)
            volume.on_trade(watch, ctx, event, command)
        case "duty":
            quoting.on_duty(watch, ctx, event, parse_time(event["at"]))
        case "state":
            _on_state(watch, ctx, event["series"], event["state"])
        case "cancelled":
            manual_queue.leave(watch, ctx, event["participant"], event["order"], "cancelled")
            pulled_size.on_cancelled(watch, ctx, event)
        case "replaced":
            pulled_size.on_replaced(watch, ctx, event)
            manual_queue.on_moved(watch, ctx, event, events)
        case "manual":
            manual_queue.on_manual(watch, event)
        case "released":
            manual_queue.on_moved(watch, ctx, event, events)
        case "locked":
            bursts.on_lock(watch, ctx, event)
        case "notice" if event["kind"] == "repriced":
            bursts.on_lock(watch, ctx, event)
        case "purged":
            opening.on_purged(watch, event)
            pulled_size.on_purged(watch, ctx, event)
        case "delisted":
            opening.excuse(watch, ctx, {event["series"]})


def _assign(watch: Watch, ctx: Context, participant: str, assignment: Assignment) -> None:
    is_new = participant not in watch.assignments
    watch.assignments[participant] = assignment
    ctx.conflicts.pop(watch.root, None)
    if is_new and assignment.role == "specialist":
        opening.on_new_specialist(watch)
    if watch.day_began_ms is not None:
        volume.note_assigned(watch, ctx)


def _on_quotes(watch: Watch, ctx: Context, participant: str, quotes: list[Message]) -> None:
    if quotes:
        width.on_quotes(watch, ctx, participant, quotes)
        pulled_size.on_quotes(watch, ctx, participant, quotes)
        opening.on_quotes(watch, ctx, participant, quotes)
        affiliates.on_quotes(watch, ctx, participant, quotes)


def _on_state(watch: Watch, ctx: Context, series: str, state: str) -> None:
    if state in UNOPENED:
        watch.unopened[series] = state
    else:
        watch.unopened.pop(series, None)
    if state == "open":
        watch.a_series = series
    elif state == "halted":
        opening.excuse(watch, ctx, {series})


def _end_day(watch: Watch, ctx: Context) -> None:
    quoting.end_day(watch, ctx)
    opening.end_day(watch, ctx)
    manual_queue.end_day(watch, ctx)
    streaks.report(watch, ctx, watch.at_ms, closing=True)
    watch.day_began_ms = None
