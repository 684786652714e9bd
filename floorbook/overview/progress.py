"""The opening's progress: how many series were in each state, at a bounded number of times around today's opening."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from django.db import connection
from django.utils import timezone

from exchange.journal import clock

#: The chart spans the shortest of these in which OPENED_SHARE of all that has opened did so.
FRAMES_S = (15, 30, 60, 90, 120, 180, 240, 420, 600, 900, 1800, 3600, 7200, 14_400, 28_800, 86_400)
OPENED_SHARE = 0.95
#: The frame is cut into at most STEPS, and a few more are shown before it and after it.
STEPS, MARGIN_STEPS = 60, 3

# The first hundredth is passed over, so that one class that opens early does not stretch the chart of a thousand.
_BEGAN = """
    SELECT percentile_disc(0.01) WITHIN GROUP (ORDER BY triggered_ms) FROM journal_classstatus WHERE triggered_ms >= %s
"""
# A partition has a row only for the seconds in which it changed, so each time takes its latest.
_COUNTS = """
    SELECT times.at_ms, coalesce(sum(open), 0), coalesce(sum(waiting), 0), coalesce(sum(stuck), 0),
        coalesce(sum(halted), 0)
    FROM unnest(%s::bigint[]) AS times (at_ms) CROSS JOIN journal_partition LEFT JOIN LATERAL (
        SELECT open, waiting, stuck, halted FROM journal_statecount AS counts
        WHERE counts.partition = journal_partition.number AND counts.at_ms <= times.at_ms
        ORDER BY counts.at_ms DESC LIMIT 1
    ) AS latest ON true
    GROUP BY times.at_ms ORDER BY times.at_ms
"""


class Point(NamedTuple):
    at_ms: int
    open: int
    waiting: int
    stuck: int
    halted: int


@dataclass(frozen=True)
class Progress:
    began_ms: int
    until_ms: int  # The end of the frame. The points stop short of it while it lies ahead.
    points: list[Point]


def of_today() -> Progress | None:
    """None until a class has begun to open today, and again once the day has ended in all that had."""
    midnight = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
    with connection.cursor() as cursor:
        cursor.execute(_BEGAN, [clock.to_ms(midnight)])
        (began_ms,) = cursor.fetchone()
    if began_ms is None:
        return None
    start_ms = began_ms - began_ms % 1000
    frame_s = _frame_s(start_ms)
    step_ms = 1000 * max(1, frame_s // STEPS)
    times = range(start_ms - MARGIN_STEPS * step_ms, start_ms + 1000 * frame_s + MARGIN_STEPS * step_ms + 1, step_ms)
    now_ms = max(clock.now_ms(), began_ms)
    return Progress(began_ms, times[-1], _counts({min(at_ms, now_ms) for at_ms in times}))


def _frame_s(start_ms: int) -> int:
    ends = _counts(start_ms + 1000 * frame_s for frame_s in FRAMES_S)
    enough = OPENED_SHARE * max(end.open for end in ends)
    return next(frame_s for frame_s, end in zip(FRAMES_S, ends, strict=True) if end.open >= enough)


def _counts(times_ms: Iterable[int]) -> list[Point]:
    with connection.cursor() as cursor:
        cursor.execute(_COUNTS, [list(times_ms)])
        return [Point(*row) for row in cursor.fetchall()]
