"""Breaches that come as repeated acts. However many acts, a streak is one finding until it pauses."""

from collections.abc import Callable
from typing import NamedTuple

from surveillance.detectors.state import Context, Streak, Watch
from surveillance.findings import Chart, Evidence, Finding, count
from surveillance.thresholds import Thresholds

MAX_EVIDENCE = 24
MAX_POINTS = 240


class Wording(NamedTuple):
    verb: str
    act: str
    measure: str
    threshold: Callable[[Thresholds], str]


WORDING = {
    "quote_width": Wording(
        "entered",
        "over-wide quote",
        "Width ($)",
        lambda t: (
            f"${t.width_under_2_cents / 100:.2f} to ${t.width_from_20_cents / 100:.2f} by bid at the opening, "
            f"${t.width_open_cents / 100:.2f} after it"
        ),
    ),
    "affiliate_active": Wording(
        "made markets beside an affiliated RSQT",
        "time",
        "Quotes or contracts",
        lambda _: "No market making in a class where an affiliated RSQT is assigned",
    ),
    "self_trade": Wording(
        "traded with itself or an affiliate", "time", "Contracts", lambda _: "Any trade with no customer on either side"
    ),
    "split_orders": Wording(
        "sent",
        "burst",
        "Small orders in the window",
        lambda t: (
            f"{t.split_orders} orders of {t.split_size} or fewer on one side of a series within {t.split_window_s} s"
        ),
    ),
    "locking": Wording(
        "locked or crossed the market in",
        "burst",
        "Locks and crosses in the window",
        lambda t: f"{t.lock_count} locks or crosses in a class within {t.lock_window_s} s",
    ),
    "size_pulled": Wording(
        "pulled a large size after a fill on the other side",
        "time",
        "Contracts pulled",
        lambda t: (
            f"{t.pulled_size} contracts or more, and {t.pulled_ratio} times the fill, "
            f"pulled within {t.pulled_window_s} s of it"
        ),
    ),
}


def hit(
    watch: Watch,
    ctx: Context,
    check: str,
    participant: str,
    evidence: list[Evidence],
    value: float,
    limit: float | None = None,
) -> None:
    """Count one act, of the given size, towards the participant's streak."""
    key = f"{check}/{participant}"
    streak = watch.streaks.get(key)
    if streak and _paused(streak, ctx, watch.at_ms):
        ctx.findings.append(_finding(watch, ctx, streak, ongoing=False))
        streak = None
    if streak is None:
        streak = watch.streaks[key] = Streak(check, participant, evidence[0].at_ms)
    streak.times += 1
    streak.last_ms = watch.at_ms
    streak.changed = True
    if value >= streak.worst:
        streak.worst, streak.limit = value, limit
    streak.evidence += evidence
    del streak.evidence[MAX_EVIDENCE // 2 : -MAX_EVIDENCE // 2]  # How it began, and how it stands now.
    plot(streak.points, watch.at_ms, value)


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
    of_small_orders = " of small orders" if streak.check == "split_orders" else ""
    return Finding(
        check=streak.check,
        root=watch.root,
        participant=streak.participant,
        scope=watch.day,
        began_ms=streak.began_ms,
        at_ms=streak.last_ms,
        ongoing=ongoing,
        summary=f"{streak.participant} {words.verb} {count(streak.times, words.act)}{of_small_orders} in {watch.root}.",
        threshold=words.threshold(ctx.thresholds),
        figures={f"{words.act.capitalize()}s": f"{streak.times:,}", f"{words.measure}, at most": f"{streak.worst:g}"},
        evidence=list(streak.evidence),
        chart=Chart(words.measure, list(streak.points), streak.limit, "marks"),
    )
