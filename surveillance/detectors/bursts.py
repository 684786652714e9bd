"""Acts that are fine once and suspect in a burst: small orders, and locking or crossing quotes."""

from typing import Annotated

from msgspec import Struct, field

from exchange.engine.messages import commands, events
from surveillance.findings import HOUSE_RULE, Evidence, Severity
from surveillance.watching.context import Context
from surveillance.watching.detector import JournalDetector, listens
from surveillance.watching.streaks import StreakKind
from surveillance.watching.threshold import HOUR_S, Threshold

Window = list[tuple[Evidence, int]]  # The acts of the last few seconds, each with its size.


class Thresholds(Struct, frozen=True):
    split_size: Annotated[int, Threshold("Conduct", "A small lot is at most (contracts)", 1, 1000)] = 5
    split_orders: Annotated[int, Threshold("Conduct", "Small lots on one side that raise an alert", 2, 100)] = 4
    split_window_s: Annotated[int, Threshold("Conduct", "Small lots: within (seconds)", 1, HOUR_S)] = 10
    lock_count: Annotated[int, Threshold("Conduct", "Locks or crosses that raise an alert", 2, 100)] = 5
    lock_window_s: Annotated[int, Threshold("Conduct", "Locks or crosses: within (seconds)", 1, HOUR_S)] = 60


def _split_text(context: Context) -> str:
    thresholds = context.thresholds(Thresholds)
    return (
        f"{thresholds.split_orders} orders of {thresholds.split_size} or fewer on one side of a series "
        f"within {thresholds.split_window_s} s"
    )


def _locking_text(context: Context) -> str:
    thresholds = context.thresholds(Thresholds)
    return f"{thresholds.lock_count} locks or crosses in a class within {thresholds.lock_window_s} s"


SPLIT_ORDERS = StreakKind(
    "split_orders",
    "Orders split into small lots",
    HOUSE_RULE,
    Severity.MEDIUM,
    suspicion=True,
    did="sent a small order {} in quick succession",
    chart_label="Small orders in a burst",
    threshold=_split_text,
)
LOCKING = StreakKind(
    "locking",
    "Repeated locking or crossing",
    "Rule 1082 Commentary .02-.03",
    Severity.MEDIUM,
    suspicion=True,
    did="locked or crossed the market {}",
    chart_label="Locks and crosses in a burst",
    threshold=_locking_text,
)


class State(Struct):
    windows: dict[str, Window] = field(default_factory=dict, name="recent")
    last_lock: tuple[int, str, str] | None = None  # Its record, participant and series.


class Bursts(JournalDetector):
    thresholds: Thresholds
    state: State

    @listens
    def on_order(self, order: commands.Order) -> None:
        """An order of five or fewer goes whole to the specialist, Rule 1014(g)(vii), so splitting one steers it."""
        thresholds, size = self.thresholds, order.size
        if size > thresholds.split_size:
            return
        participant, series, side = order.participant, order.series, order.side
        evidence = self.watched.evidence(series, f"Order {order.id} to {side} {size}")
        key = f"split/{participant}/{series}/{side}"
        window = self._add_to_window(key, evidence, size, thresholds.split_window_s)
        if len(window) >= thresholds.split_orders and sum(size for _, size in window) > thresholds.split_size:
            self._move_to_streak(key, SPLIT_ORDERS, participant, thresholds.split_orders)

    @listens
    def on_locked(self, event: events.Locked) -> None:
        self._count_lock(event.participant, event.series, f"Locked the market at {event.price}")

    @listens
    def on_notice(self, event: events.Notice) -> None:
        if event.kind == "repriced":
            self._count_lock(event.participant, event.series, "Crossed, and was repriced")

    def on_clock(self, now_ms: int) -> None:
        """Forget the windows whose latest act is too old to count."""
        oldest_ms = self.watched.at_ms - max(self.thresholds.split_window_s, self.thresholds.lock_window_s) * 1000
        self.state.windows = {key: acts for key, acts in self.state.windows.items() if acts[-1][0].at_ms >= oldest_ms}

    def clock_due_ms(self, now_ms: int) -> None:
        """Forgetting can wait for the next record."""

    def _count_lock(self, participant: str, series: str, text: str) -> None:
        """A crossing quote is repriced to lock, so it may be announced twice; it counts once."""
        if self.state.last_lock == (self.watched.n, participant, series):
            return
        self.state.last_lock = (self.watched.n, participant, series)
        key, thresholds = f"lock/{participant}", self.thresholds
        window = self._add_to_window(key, self.watched.evidence(series, text), 1, thresholds.lock_window_s)
        if len(window) >= thresholds.lock_count:
            self._move_to_streak(key, LOCKING, participant, thresholds.lock_count)

    def _add_to_window(self, key: str, act: Evidence, size: int, window_s: int) -> Window:
        kept = [each for each in self.state.windows.get(key, []) if act.at_ms - each[0].at_ms <= window_s * 1000]
        window = self.state.windows[key] = [*kept, (act, size)]
        return window

    def _move_to_streak(self, key: str, kind: StreakKind, participant: str, limit: int) -> None:
        acts = [(act, number) for number, (act, _) in enumerate(self.state.windows.pop(key), 1)]
        self.streaks.add(kind, participant, acts, limit, times=len(acts))
