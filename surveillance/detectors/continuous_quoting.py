"""Continuous quoting, Rule 1014(b)(ii)(D).

The engine decides whether the duty is met at a moment, and sends a `duty` event at every change. This detector
measures for how long.
"""

from typing import Annotated

from msgspec import Struct

from exchange.engine.messages import commands, events
from surveillance.findings import Chart, Evidence, Finding, Kind, Points, Severity, add_point
from surveillance.formatting import duration, percent
from surveillance.watching.context import CLOCK_EVERY_MS, DutyReading
from surveillance.watching.detector import JournalDetector, listens
from surveillance.watching.threshold import DAY_S, Threshold

RULE, GROUP = "Rule 1014(b)(ii)(D)", "Continuous quoting"
GAP = Kind("quoting_gap", "Gap in continuous quoting", RULE, Severity.MEDIUM)
FAILED_DAY = Kind("quoting_day", "Quoting duty failed for the day", RULE, Severity.HIGH)


class Thresholds(Struct, frozen=True):
    day_pass_percent: Annotated[int, Threshold(GROUP, "Percent of the day for which the duty must be met", 1, 100)] = 90
    quoting_gap_s: Annotated[int, Threshold(GROUP, "Seconds of unbroken breach that raise an alert", 1, DAY_S)] = 60


class Meter(Struct):
    """One participant's continuous quoting in one class on one day."""

    required_percent: int
    since_ms: int
    met: bool | None = None  # None while the clock is stopped: no series is open, or the duty has ended.
    owed: bool = True
    open_ms: int = 0
    met_ms: int = 0
    shortfall: str = ""
    gap_began: Evidence | None = None
    gap_reported: bool = False
    points: Points = []


class State(Struct):
    meters: dict[str, Meter] = {}  # By participant.
    metered_ms: int = 0  # When the meters were last read.
    reported_gaps_ms: dict[str, int] = {}  # How long each participant's gap was when it was last reported.
    meters_changed: bool = True  # Since they were last read, in some way other than by time passing.


class ContinuousQuoting(JournalDetector):
    thresholds: Thresholds
    state: State

    @listens
    def on_day_start(self, command: commands.StartDay) -> None:
        """Whoever still owes quotes starts from nothing. The clocks of a day that was never ended stop here."""
        self._read_meters(self.watched.at_ms, final=False, running=False)
        self.state.meters_changed = True
        owing = {code: meter for code, meter in self.state.meters.items() if meter.owed}
        self.state.meters = {code: Meter(meter.required_percent, self.watched.at_ms) for code, meter in owing.items()}

    @listens
    def on_resume(self, command: commands.Resume) -> None:
        self.state.meters_changed, self.state.metered_ms = True, 0  # The outage must be left out at once.

    @listens
    def on_duty(self, event: events.Duty) -> None:
        code, required_percent, at_ms = event.participant, event.required_percent, event.at
        meter = self.state.meters.get(code)
        if meter is None:
            if required_percent is None:
                return
            meter = self.state.meters[code] = Meter(required_percent, at_ms)
        self.state.meters_changed = True
        meter.open_ms, meter.met_ms = self._totals(meter, at_ms)
        meter.since_ms = at_ms
        meter.owed = required_percent is not None
        meter.required_percent = required_percent or meter.required_percent
        meter.met = event.met if meter.owed else None
        if meter.met is not None:
            add_point(meter.points, at_ms, percent(event.quoted, event.open))
        if meter.met is False:
            meter.shortfall = f"{event.quoted} of {event.open} open series quoted, {event.required} required"
            meter.gap_began = meter.gap_began or self._evidence(f"Fell short: {meter.shortfall}", at_ms)
        elif meter.gap_began:
            self._report_gap(code, meter, at_ms, ongoing=False)
            meter.gap_began, meter.gap_reported = None, False

    def on_clock(self, now_ms: int) -> None:
        """Report gaps as they become too long, and read meters that have changed, at most every few seconds."""
        state = self.state
        for code, due_ms in self._gaps_due_ms(now_ms).items():
            if due_ms <= now_ms:
                self._report_gap(code, state.meters[code], now_ms, ongoing=True)
        if state.meters_changed and now_ms - state.metered_ms >= CLOCK_EVERY_MS:
            state.meters_changed, state.metered_ms = False, now_ms
            self.read_meters(now_ms)

    def clock_due_ms(self, now_ms: int) -> int | None:
        state = self.state
        times_ms = list(self._gaps_due_ms(now_ms).values())
        if state.meters_changed:
            times_ms.append(state.metered_ms + CLOCK_EVERY_MS)
        return min(times_ms, default=None)

    def on_day_end(self) -> None:
        for reading in self._read_meters(self.watched.at_ms, final=True, running=False):
            if not reading.passed:
                self._report_failed_day(reading)

    def read_meters(self, now_ms: int) -> list[DutyReading]:
        """The day's figures so far. They are also left in the context, for the follower to store."""
        return self._read_meters(now_ms, final=False, running=True)

    def _read_meters(self, now_ms: int, *, final: bool, running: bool) -> list[DutyReading]:
        root, began_ms = self.watched.root, self.watched.day_began_ms
        if began_ms is None:
            return []
        readings = []
        for code, meter in self.state.meters.items():
            open_ms, met_ms = self._totals(meter, now_ms)
            passed = met_ms * 100 >= open_ms * self.thresholds.day_pass_percent
            meeting = meter.met if running else None
            reading = DutyReading(
                root, began_ms, code, meter.required_percent, open_ms, met_ms, passed, final, now_ms, meeting
            )
            self.context.readings[root, began_ms, code] = reading
            readings.append(reading)
        return readings

    def _totals(self, meter: Meter, now_ms: int) -> tuple[int, int]:
        """Milliseconds for which the duty has applied, and for which it has been met."""
        running_ms = 0 if meter.met is None else self.watched.elapsed_ms(meter.since_ms, now_ms)
        return meter.open_ms + running_ms, meter.met_ms + (running_ms if meter.met else 0)

    def _evidence(self, text: str, at_ms: int) -> Evidence:
        return self.watched.evidence(self.watched.replay_series, text, at_ms)

    def _gaps_due_ms(self, now_ms: int) -> dict[str, int]:
        """When to report each running gap: as it becomes too long, and again each time that it has doubled."""
        due_ms = {}
        for code, meter in self.state.meters.items():
            if meter.gap_began:
                doubled_ms = self.state.reported_gaps_ms.get(code, 0) * 2
                limit_ms = doubled_ms if meter.gap_reported else self.thresholds.quoting_gap_s * 1000
                due_ms[code] = self.watched.when_over_ms(meter.gap_began.at_ms, limit_ms, now_ms)
        return due_ms

    def _report_gap(self, code: str, meter: Meter, now_ms: int, *, ongoing: bool) -> None:
        if meter.gap_began is None:
            return
        root, gap_ms = self.watched.root, self.watched.elapsed_ms(meter.gap_began.at_ms, now_ms)
        if gap_ms <= self.thresholds.quoting_gap_s * 1000 and not meter.gap_reported:
            return
        meter.gap_reported, self.state.reported_gaps_ms[code] = True, gap_ms
        was, lasted = ("has been", f"at least {duration(gap_ms)}") if ongoing else ("was", duration(gap_ms))
        open_ms, met_ms = self._totals(meter, now_ms)
        ended = [] if ongoing else [self._evidence("The gap ended", now_ms)]
        self.report(
            Finding(
                kind=GAP,
                root=root,
                participant=code,
                scope=self.watched.day,
                began_ms=meter.gap_began.at_ms,
                at_ms=now_ms,
                extent=gap_ms,
                ongoing=ongoing,
                summary=f"{code} {was} short of its {meter.required_percent}% duty in {root} for {lasted}.",
                threshold=(
                    f"Two-sided quotes in {meter.required_percent}% of open series; "
                    f"a gap of more than {self.thresholds.quoting_gap_s} s"
                ),
                figures={
                    "Gap": lasted,
                    "Shortfall": meter.shortfall,
                    "Duty met that day": f"{percent(met_ms, open_ms)}% of {duration(open_ms)}",
                },
                evidence=[meter.gap_began, *ended],
                chart=_chart(meter, now_ms),
            )
        )

    def _report_failed_day(self, reading: DutyReading) -> None:
        share, now_ms = percent(reading.met_ms, reading.open_ms), self.watched.at_ms
        self.report(
            Finding(
                kind=FAILED_DAY,
                root=reading.root,
                participant=reading.participant,
                scope=self.watched.day,
                began_ms=reading.day_began_ms,
                at_ms=now_ms,
                extent=100 - share,
                summary=f"{reading.participant} met its quoting duty in {reading.root} for {share}% of the day.",
                threshold=(
                    f"Two-sided quotes in {reading.required_percent}% of open series, "
                    f"for {self.thresholds.day_pass_percent}% of the day (house rule)"
                ),
                figures={
                    "Duty applied": duration(reading.open_ms),
                    "Duty met": duration(reading.met_ms),
                    "Share": f"{share}%",
                },
                evidence=[self._evidence("The day ended", now_ms)],
                chart=_chart(self.state.meters[reading.participant], now_ms),
            )
        )


def _chart(meter: Meter, now_ms: int) -> Chart:
    points = list(meter.points)
    add_point(points, now_ms, points[-1][1])
    return Chart("Open series quoted (%)", points, meter.required_percent)
