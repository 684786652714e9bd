"""Breaches that come as repeated acts. However many acts, a streak is one finding until it pauses."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from surveillance.detectors.state import Context, Streak, Watch
from surveillance.findings import Chart, Evidence, Finding, Style
from surveillance.thresholds import Thresholds

MAX_EVIDENCE = 24
MAX_POINTS = 240


class Wording(NamedTuple):
    did: str  # With a place for how often.
    measure: str
    threshold: Callable[[Thresholds], str]
    style: Style = "marks"


WORDING = {
    "quote_width": Wording(
        "quoted too wide {}",
        "Width in dollars",
        lambda t: (
            f"${t.width_under_2_cents / 100:.2f} to ${t.width_from_20_cents / 100:.2f} by bid at the opening, "
            f"${t.width_open_cents / 100:.2f} after it"
        ),
    ),
    "affiliate_active": Wording(
        "quoted or traded {} beside an affiliated RSQT",
        "Quotes or contracts",
        lambda _: "No market making in a class where an affiliated RSQT is assigned",
    ),
    "self_trade": Wording(
        "traded {} with itself or an affiliate", "Contracts", lambda _: "Any trade with no customer on either side"
    ),
    "split_orders": Wording(
        "sent a small order {} in quick succession",
        "Small orders in a burst",
        lambda t: (
            f"{t.split_orders} orders of {t.split_size} or fewer on one side of a series within {t.split_window_s} s"
        ),
    ),
    "locking": Wording(
        "locked or crossed the market {}",
        "Locks and crosses in a burst",
        lambda t: f"{t.lock_count} locks or crosses in a class within {t.lock_window_s} s",
    ),
    "size_pulled": Wording(
        "pulled a large size {} after a fill on the other side",
        "Contracts shown",
        lambda t: (
            f"{t.pulled_size} contracts or more, and {t.pulled_ratio} times the fill, "
            f"pulled within {t.pulled_window_s} s of it"
        ),
        "steps",
    ),
}


def hit(
    watch: Watch,
    ctx: Context,
    check: str,
    participant: str,
    acts: Sequence[tuple[Evidence, float]],
    limit: float | None = None,
    times: int = 1,
) -> None:
    """Add to the participant's streak: each piece of evidence comes with its figure for the chart."""
    key = f"{check}/{participant}"
    streak = watch.streaks.get(key)
    if streak and _paused(streak, ctx, watch.at_ms):
        ctx.findings.append(_finding(watch, ctx, streak, ongoing=False))
        streak = None
    if streak is None:
        streak = watch.streaks[key] = Streak(check, participant, watch.at_ms)
    streak.times += times
    streak.last_ms = watch.at_ms
    streak.changed = True
    for evidence, figure in acts:
        if figure >= streak.worst:
            streak.worst, streak.limit = figure, limit
        streak.evidence.append(evidence)
        plot(streak.points, evidence.at_ms, figure)
    del streak.evidence[MAX_EVIDENCE // 2 : -MAX_EVIDENCE // 2]  # How it began, and how it stands now.


def plot(points: list[tuple[int, float]], at_ms: int, value: float) -> None:
    """Add a point to a chart of bounded size; a full one loses every other point of its older half."""
    if points and points[-1][0] >= at_ms:
        points[-1] = (points[-1][0], value)
        return
    points.append((at_ms, value))
    if len(points) > MAX_POINTS:
        del points[1 : MAX_POINTS // 2 : 2]


def report(watch: Watch, ctx: Context, now_ms: int, *, closing: bool = False) -> None:
    """Report each streak that has grown or ended since the last call."""
    for key, streak in list(watch.streaks.items()):
        ended = closing or _paused(streak, ctx, now_ms)
        if ended or streak.changed:
            ctx.findings.append(_finding(watch, ctx, streak, ongoing=not ended))
            streak.changed = False
        if ended:
            del watch.streaks[key]


def _paused(streak: Streak, ctx: Context, now_ms: int) -> bool:
    return now_ms - streak.last_ms > ctx.thresholds.quiet_s * 1000


def _finding(watch: Watch, ctx: Context, streak: Streak, *, ongoing: bool) -> Finding:
    words = WORDING[streak.check]
    often = {1: "once", 2: "twice"}.get(streak.times, f"{streak.times:,} times")
    peak = {} if streak.worst == streak.limit else {f"{words.measure}, at most": f"{streak.worst:g}"}
    return Finding(
        check=streak.check,
        root=watch.root,
        participant=streak.participant,
        scope=watch.day,
        began_ms=streak.began_ms,
        at_ms=streak.last_ms,
        ongoing=ongoing,
        summary=f"{streak.participant} {words.did.format(often)} in {watch.root}.",
        threshold=words.threshold(ctx.thresholds),
        figures={"Times": f"{streak.times:,}", **peak},
        evidence=list(streak.evidence),
        chart=Chart(words.measure, list(streak.points), streak.limit, words.style),
    )
