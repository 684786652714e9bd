"""Continuous quoting, Rule 1014(b)(ii)(D).

Whether the duty is met at a moment is the engine's to say (`exchange.engine.duty`), and it says so with a `duty`
event at every change. This module only keeps the time.
"""

from surveillance.detectors.state import Context, Message, Meter, Reading, Watch
from surveillance.detectors.streaks import plot
from surveillance.findings import Chart, Evidence, Finding, duration, percent

READ_EVERY_MS = 5_000
CHART_LABEL = "Open series quoted (%)"


def on_duty(watch: Watch, ctx: Context, event: Message, at_ms: int) -> None:
    code, required_percent = event["participant"], event["required_percent"]
    meter = watch.meters.get(code)
    if meter is None:
        if required_percent is None:
            return
        meter = watch.meters[code] = Meter(required_percent, at_ms)
    meter.open_ms, meter.met_ms = _totals(watch, meter, at_ms)
    meter.since_ms = at_ms
    meter.owed = required_percent is not None
    meter.required_percent = required_percent or meter.required_percent
    meter.met = event["met"] if meter.owed else None
    if meter.met is not None:
        plot(meter.points, at_ms, percent(event["quoted"], event["open"]))
    if meter.met is False:
        meter.shortfall = f"{event['quoted']} of {event['open']} open series quoted, {event['required']} required"
        meter.gap_began = meter.gap_began or watch.evidence(watch.a_series, f"Fell short: {meter.shortfall}", at_ms)
    elif meter.gap_began:
        _report_gap(watch, ctx, code, meter, at_ms, ongoing=False)
        meter.gap_began, meter.gap_reported = None, False


def on_clock(watch: Watch, ctx: Context, now_ms: int) -> None:
    """Report gaps as they become too long, and every few seconds bring all the figures up to date."""
    due = now_ms - watch.metered_ms >= READ_EVERY_MS
    for code, meter in watch.meters.items():
        if due or not meter.gap_reported:
            _report_gap(watch, ctx, code, meter, now_ms, ongoing=True)
    if due:
        watch.metered_ms = now_ms
        read(watch, ctx, now_ms)


def start_day(watch: Watch) -> None:
    """Whoever still owes quotes starts from nothing."""
    watch.day_began_ms, watch.outages = watch.at_ms, []
    watch.meters = {
        code: Meter(meter.required_percent, watch.at_ms) for code, meter in watch.meters.items() if meter.owed
    }


def end_day(watch: Watch, ctx: Context) -> None:
    for reading in read(watch, ctx, watch.at_ms, final=True):
        if not reading.passed:
            ctx.findings.append(_failed_day(watch, ctx, reading))


def read(watch: Watch, ctx: Context, now_ms: int, *, final: bool = False) -> list[Reading]:
    if watch.day_began_ms is None:
        return []
    readings = []
    for code, meter in watch.meters.items():
        open_ms, met_ms = _totals(watch, meter, now_ms)
        passed = met_ms * 100 >= open_ms * ctx.thresholds.day_pass_percent
        reading = Reading(watch.root, watch.day_began_ms, code, meter.required_percent, open_ms, met_ms, passed, final)
        ctx.readings[watch.root, watch.day_began_ms, code] = reading
        readings.append(reading)
    return readings


def _totals(watch: Watch, meter: Meter, now_ms: int) -> tuple[int, int]:
    """Milliseconds for which the duty has applied, and for which it has been met."""
    running_ms = 0 if meter.met is None else watch.elapsed_ms(meter.since_ms, now_ms)
    return meter.open_ms + running_ms, meter.met_ms + (running_ms if meter.met else 0)


def _report_gap(watch: Watch, ctx: Context, code: str, meter: Meter, now_ms: int, *, ongoing: bool) -> None:
    if meter.gap_began is None:
        return
    gap_ms = watch.elapsed_ms(meter.gap_began.at_ms, now_ms)
    if gap_ms <= ctx.thresholds.quoting_gap_s * 1000 and not meter.gap_reported:
        return
    meter.gap_reported = True
    open_ms, met_ms = _totals(watch, meter, now_ms)
    ended = [] if ongoing else [watch.evidence(watch.a_series, "The gap ended", now_ms)]
    ctx.findings.append(
        Finding(
            check="quoting_gap",
            root=watch.root,
            participant=code,
            scope=watch.day,
            began_ms=meter.gap_began.at_ms,
            at_ms=now_ms,
            ongoing=ongoing,
            summary=f"{code} was short of its {meter.required_percent}% duty in {watch.root} for {duration(gap_ms)}.",
            threshold=(
                f"Two-sided quotes in {meter.required_percent}% of open series; "
                f"a gap of more than {ctx.thresholds.quoting_gap_s} s"
            ),
            figures={
                "Gap": duration(gap_ms),
                "Shortfall": meter.shortfall,
                "Duty met that day": f"{percent(met_ms, open_ms)}% of {duration(open_ms)}",
            },
            evidence=[meter.gap_began, *ended],
            chart=_chart(meter, now_ms),
        )
    )


def _failed_day(watch: Watch, ctx: Context, reading: Reading) -> Finding:
    share = percent(reading.met_ms, reading.open_ms)
    return Finding(
        check="quoting_day",
        root=watch.root,
        participant=reading.participant,
        scope=watch.day,
        began_ms=reading.day_began_ms,
        at_ms=watch.at_ms,
        summary=f"{reading.participant} met its quoting duty in {watch.root} for {share}% of the day.",
        threshold=(
            f"Two-sided quotes in {reading.required_percent}% of open series, "
            f"for {ctx.thresholds.day_pass_percent}% of the day (house rule)"
        ),
        figures={"Duty applied": duration(reading.open_ms), "Duty met": duration(reading.met_ms), "Share": f"{share}%"},
        evidence=[Evidence(watch.n, watch.at_ms, watch.a_series, "The day ended")],
        chart=_chart(watch.meters[reading.participant], watch.at_ms),
    )


def _chart(meter: Meter, now_ms: int) -> Chart:
    points = list(meter.points)
    plot(points, now_ms, points[-1][1])
    return Chart(CHART_LABEL, points, meter.required_percent)
