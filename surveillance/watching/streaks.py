"""Breaches that come as repeated acts. However many acts, a streak is one finding until it pauses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

from msgspec import Struct

from surveillance.findings import Chart, ChartStyle, Evidence, Finding, Kind, add_point
from surveillance.watching.class_state import ClassState, Streak
from surveillance.watching.context import Context
from surveillance.watching.threshold import DAY_S, Threshold

MAX_EVIDENCE = 24


class Thresholds(Struct, frozen=True):
    quiet_s: Annotated[
        int, Threshold("Conduct", "Seconds without a repeat after which a breach has ended", 1, DAY_S)
    ] = 120


@dataclass(frozen=True, kw_only=True)
class StreakKind(Kind):
    """A kind of alert that a streak raises, with the alert's wording."""

    did: str  # As in "RS quoted too wide {} in XYZ", with a place for how often.
    chart_label: str
    chart_style: ChartStyle = "marks"
    threshold: str | Callable[[Context], str]  # A function if it states figures from `context.thresholds`.


class Streaks:
    """The running streaks of one class."""

    def __init__(self, watched: ClassState, context: Context, kinds: Mapping[str, StreakKind]) -> None:
        self.watched, self.context, self.kinds = watched, context, kinds
        self.quiet_ms = context.thresholds(Thresholds).quiet_s * 1000

    def add(
        self,
        kind: StreakKind,
        participant: str,
        acts: Sequence[tuple[Evidence, float]],
        limit: float | None = None,
        times: int = 1,
    ) -> None:
        """Add to the participant's streak, or start one. Each piece of evidence comes with its figure for the chart."""
        key, now_ms = f"{kind.name}/{participant}", self.watched.at_ms
        streak = self.watched.streaks.get(key)
        if streak and self._has_paused(streak, now_ms):
            self._report(streak, ongoing=False)
            streak = None
        if streak is None:
            streak = self.watched.streaks[key] = Streak(kind.name, participant, now_ms)
        streak.times += times
        streak.last_ms = now_ms
        streak.changed = True
        for evidence, figure in acts:
            if figure >= streak.worst:
                streak.worst, streak.limit = figure, limit
            streak.evidence.append(evidence)
            add_point(streak.points, evidence.at_ms, figure)
        del streak.evidence[MAX_EVIDENCE // 2 : -MAX_EVIDENCE // 2]  # Keep the first and the latest.

    def report_changes(self, now_ms: int, *, day_ended: bool = False) -> None:
        """Report each streak that has grown or ended since the last call."""
        for key, streak in list(self.watched.streaks.items()):
            ended = day_ended or self._has_paused(streak, now_ms)
            if ended or streak.changed:
                self._report(streak, ongoing=not ended)
                streak.changed = False
            if ended:
                del self.watched.streaks[key]

    def first_pause_ms(self) -> int | None:
        """When the first of them will have ended, unless it is added to."""
        return min((streak.last_ms + self.quiet_ms + 1 for streak in self.watched.streaks.values()), default=None)

    def _has_paused(self, streak: Streak, now_ms: int) -> bool:
        return now_ms - streak.last_ms > self.quiet_ms

    def _report(self, streak: Streak, *, ongoing: bool) -> None:
        kind, root = self.kinds[streak.kind], self.watched.root
        often = {1: "once", 2: "twice"}.get(streak.times, f"{streak.times:,} times")
        peak = {} if streak.worst == streak.limit else {f"{kind.chart_label}, at most": f"{streak.worst:g}"}
        self.context.findings.append(
            Finding(
                kind=kind,
                root=root,
                participant=streak.participant,
                scope=self.watched.day,
                began_ms=streak.began_ms,
                at_ms=streak.last_ms,
                extent=streak.times,
                ongoing=ongoing,
                summary=f"{streak.participant} {kind.did.format(often)} in {root}.",
                threshold=kind.threshold(self.context) if callable(kind.threshold) else kind.threshold,
                figures={"Times": f"{streak.times:,}", **peak},
                evidence=list(streak.evidence),
                chart=Chart(kind.chart_label, list(streak.points), streak.limit, kind.chart_style),
            )
        )
