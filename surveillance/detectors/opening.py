"""The specialist must enter opening quotes within one minute of the underlying's opening (SR-Phlx-2005-25)."""

from surveillance.detectors.state import Context, Message, Opening, Watch
from surveillance.detectors.streaks import plot
from surveillance.findings import Chart, Evidence, Finding, duration


def on_trigger(watch: Watch, command: Message) -> None:
    """Start the minute. An index has opened at 100% of its value, or when the specialist engages the opening."""
    part_of_an_index = watch.index and command["op"] == "underlying_open" and command.get("percent", 100) < 100
    if watch.triggered or part_of_an_index:
        return
    watch.triggered = True
    _start(watch, "The underlying opened")


def on_new_specialist(watch: Watch) -> None:
    """One who is assigned after the underlying has opened has its minute from then."""
    watch.specialist_quoted = set()
    if watch.triggered:
        _start(watch, "The specialist was assigned, with the underlying already open")


def _start(watch: Watch, cause: str) -> None:
    missing = {series for series, state in watch.unopened.items() if state != "halted"} - watch.specialist_quoted
    watch.specialist_quoted = set()
    if missing and watch.specialist:
        trigger = watch.evidence(min(missing), cause)
        watch.opening = Opening(trigger, watch.specialist, missing, [(watch.at_ms, len(missing))])


def on_quotes(watch: Watch, ctx: Context, participant: str, quotes: list[Message]) -> None:
    if (watch.triggered and watch.opening is None) or participant != watch.specialist:
        return
    two_sided = {quote["series"] for quote in quotes if quote.get("bid") and quote.get("ask")}
    if watch.opening is None:
        watch.specialist_quoted -= {quote["series"] for quote in quotes}
        watch.specialist_quoted |= two_sided
    else:
        excuse(watch, ctx, two_sided)


def on_purged(watch: Watch, event: Message) -> None:
    """A quote withdrawn before the underlying opens is no opening quote."""
    if event["participant"] == watch.specialist:
        watch.specialist_quoted -= {event["series"]} if "series" in event else set(watch.specialist_quoted)


def excuse(watch: Watch, ctx: Context, series: set[str]) -> None:
    """These series need no more waiting for: they have been quoted, halted or delisted."""
    opening = watch.opening
    if opening is None or opening.missing.isdisjoint(series):
        return
    on_clock(watch, ctx, watch.at_ms)
    opening.missing -= series
    plot(opening.points, watch.at_ms, len(opening.missing))
    if not opening.missing:
        finish(watch, ctx)


def on_clock(watch: Watch, ctx: Context, now_ms: int) -> None:
    opening = watch.opening
    if opening is None or opening.late:
        return
    if watch.elapsed_ms(opening.trigger.at_ms, now_ms) > ctx.thresholds.opening_quotes_s * 1000:
        opening.late = len(opening.missing)
        ctx.findings.append(_finding(watch, ctx, opening, now_ms, ongoing=True))


def finish(watch: Watch, ctx: Context) -> None:
    on_clock(watch, ctx, watch.at_ms)
    if watch.opening and watch.opening.late:
        ctx.findings.append(_finding(watch, ctx, watch.opening, watch.at_ms, ongoing=False))
    watch.opening = None


def end_day(watch: Watch, ctx: Context) -> None:
    finish(watch, ctx)
    watch.triggered, watch.specialist_quoted = False, set()


def _finding(watch: Watch, ctx: Context, opening: Opening, now_ms: int, *, ongoing: bool) -> Finding:
    allowed_s, trigger = ctx.thresholds.opening_quotes_s, opening.trigger
    points = list(opening.points)
    plot(points, now_ms, len(opening.missing))
    outcome = "Still unquoted" if opening.missing else "None left unquoted"
    return Finding(
        check="opening_quotes",
        root=watch.root,
        participant=opening.specialist,
        scope=watch.day,
        began_ms=trigger.at_ms,
        at_ms=now_ms,
        ongoing=ongoing,
        summary=(
            f"{opening.specialist} had no opening quote in {opening.late:,} series of {watch.root} "
            f"{allowed_s} s after the underlying opened."
        ),
        threshold=f"A two-sided quote in every series within {allowed_s} s of the underlying's opening",
        figures={
            "Series late": f"{opening.late:,}",
            outcome: f"after {duration(watch.elapsed_ms(trigger.at_ms, now_ms))}",
        },
        evidence=[trigger, Evidence(watch.n, now_ms, min(opening.missing, default=trigger.series), outcome)],
        chart=Chart("Series without the specialist's quote", points),
    )
