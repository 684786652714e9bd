"""The specialist must enter opening quotes within one minute of the underlying's opening (SR-Phlx-2005-25)."""

from typing import Annotated

from msgspec import Struct, field

from exchange.engine.messages import commands, events
from exchange.engine.messages.vocabulary import HALTED, SPECIALIST
from surveillance.findings import Chart, Evidence, Finding, Kind, Points, Severity, add_point
from surveillance.formatting import duration
from surveillance.watching.detector import JournalDetector, Quotes, listens
from surveillance.watching.threshold import DAY_S, Threshold

LATE = Kind("opening_quotes", "Late opening quotes", "Rule 1017", Severity.HIGH)


class Thresholds(Struct, frozen=True):
    opening_quotes_s: Annotated[
        int, Threshold("The floor", "Seconds for the specialist's opening quotes", 1, DAY_S, "filed")
    ] = 60


class Countdown(Struct):
    """The specialist's minute. It is kept from the underlying's opening until every series has had its quote."""

    trigger: Evidence
    specialist: str
    missing: set[str]
    points: Points
    late: int = 0  # How many were missing when the minute ran out.


class State(Struct):
    underlying_opened: bool = field(default=False, name="triggered")
    quoted_early: set[str] = field(default_factory=set, name="specialist_quoted")  # Before the underlying opened.
    countdown: Countdown | None = field(default=None, name="opening")


class OpeningQuotes(JournalDetector):
    thresholds: Thresholds
    state: State

    @listens
    def on_underlying_open(self, command: commands.UnderlyingOpen | commands.EngageOpening) -> None:
        """Start the minute. An index has opened at 100% of its value, or when the specialist engages the opening."""
        in_part = isinstance(command, commands.UnderlyingOpen) and command.percent < 100
        if self.state.underlying_opened or (self.watched.is_index and in_part):
            return
        self.state.underlying_opened = True
        self._start(self.watched.specialist, "The underlying opened")

    @listens
    def on_assign(self, command: commands.Assign) -> None:
        """A specialist who is assigned after the underlying has opened has its minute from then."""
        if command.role == SPECIALIST and command.participant not in self.watched.assignments:
            self.state.quoted_early = set()
            if self.state.underlying_opened:
                self._start(command.participant, "The specialist was assigned, with the underlying already open")

    @listens
    def on_unassign(self, command: commands.Unassign) -> None:
        if command.participant == self.watched.specialist:
            self._finish()

    def wants_quotes(self, participant: str, widest_cents: int, largest_size: int) -> bool:
        return self._awaits(participant)

    def on_quotes(self, participant: str, quotes: Quotes) -> None:
        if not self._awaits(participant):
            return
        state = self.state
        two_sided = {quote.series for quote in quotes if quote.bid is not None and quote.ask is not None}
        if state.countdown is None:
            state.quoted_early -= {quote.series for quote in quotes}
            state.quoted_early |= two_sided
        else:
            self._stop_waiting_for(two_sided)

    @listens
    def on_purged(self, event: events.Purged) -> None:
        """A quote withdrawn before the underlying opens is no opening quote."""
        if event.participant == self.watched.specialist:
            self.state.quoted_early -= {event.series} if event.series else set(self.state.quoted_early)

    @listens
    def on_halted_or_delisted(self, event: events.State | events.Delisted) -> None:
        if isinstance(event, events.Delisted) or event.state == HALTED:
            self._stop_waiting_for({event.series})

    def on_clock(self, now_ms: int) -> None:
        countdown = self.state.countdown
        if countdown is None or countdown.late:
            return
        if self.watched.elapsed_ms(countdown.trigger.at_ms, now_ms) > self.thresholds.opening_quotes_s * 1000:
            countdown.late = len(countdown.missing)
            self.report(self._finding(countdown, now_ms, ongoing=True))

    def clock_due_ms(self, now_ms: int) -> int | None:
        countdown = self.state.countdown
        if countdown is None or countdown.late:
            return None
        return self.watched.when_over_ms(countdown.trigger.at_ms, self.thresholds.opening_quotes_s * 1000, now_ms)

    def on_day_end(self) -> None:
        self._finish()
        self.state.underlying_opened, self.state.quoted_early = False, set()

    def _awaits(self, participant: str) -> bool:
        state = self.state
        return (not state.underlying_opened or state.countdown is not None) and participant == self.watched.specialist

    def _start(self, specialist: str, cause: str) -> None:
        watched = self.watched
        missing = {series for series, state in watched.unopened.items() if state != HALTED} - self.state.quoted_early
        self.state.quoted_early = set()
        if missing and specialist:
            trigger = watched.evidence(min(missing), cause)
            self.state.countdown = Countdown(trigger, specialist, missing, [(watched.at_ms, len(missing))])

    def _stop_waiting_for(self, series: set[str]) -> None:
        countdown = self.state.countdown
        if countdown is None or countdown.missing.isdisjoint(series):
            return
        self.on_clock(self.watched.at_ms)
        countdown.missing -= series
        add_point(countdown.points, self.watched.at_ms, len(countdown.missing))
        if not countdown.missing:
            self._finish()

    def _finish(self) -> None:
        self.on_clock(self.watched.at_ms)
        if self.state.countdown and self.state.countdown.late:
            self.report(self._finding(self.state.countdown, self.watched.at_ms, ongoing=False))
        self.state.countdown = None

    def _finding(self, countdown: Countdown, now_ms: int, *, ongoing: bool) -> Finding:
        watched, allowed_s, trigger = self.watched, self.thresholds.opening_quotes_s, countdown.trigger
        points = list(countdown.points)
        add_point(points, now_ms, len(countdown.missing))
        outcome = "Still unquoted" if countdown.missing else "None left unquoted"
        return Finding(
            kind=LATE,
            root=watched.root,
            participant=countdown.specialist,
            scope=watched.day,
            began_ms=trigger.at_ms,
            at_ms=now_ms,
            extent=countdown.late,
            ongoing=ongoing,
            summary=(
                f"{countdown.specialist} had no opening quote in {countdown.late:,} series of {watched.root} "
                f"{allowed_s} s after the underlying opened."
            ),
            threshold=f"A two-sided quote in every series within {allowed_s} s of the underlying's opening",
            figures={
                "Series late": f"{countdown.late:,}",
                outcome: f"after {duration(watched.elapsed_ms(trigger.at_ms, now_ms))}",
            },
            evidence=[trigger, watched.evidence(min(countdown.missing, default=trigger.series), outcome, now_ms)],
            chart=Chart("Series without the specialist's quote", points),
        )
