"""All that the engine knows about one class. The rule modules are functions over this."""

from heapq import heappush
from typing import Final

from mypy_extensions import i64

from exchange.engine.messages.errors import Refused
from exchange.engine.messages.events import Event
from exchange.engine.messages.params import Params
from exchange.engine.messages.prices import Increments
from exchange.engine.messages.symbols import expiry_of
from exchange.engine.messages.times import Time
from exchange.engine.messages.vocabulary import NEVER, STATES
from exchange.engine.state.entries import Queue
from exchange.engine.state.participants import Participant, Window
from exchange.engine.state.series import Series
from exchange.engine.state.threads import let_others_run

SERIES_BETWEEN_PAUSES: Final = 32


class OptionClass:
    def __init__(self, root: str, kind: str, params: Params, rules: i64, touched: list[Series]) -> None:
        self.root = root
        self.kind = kind
        self.params = params
        self.rules = rules  # The version of the rules that it runs under.
        self.increments = Increments(params.increments)
        self.series: dict[str, Series] = {}  # In listing order.
        self.expiries: dict[str, dict[str, Series]] = {}
        self.state_counts = dict.fromkeys(STATES, 0)
        self.manual: dict[str, Queue] = {}  # The specialist's manual queue, by series.
        self.seq: i64 = 0

        self.participants: dict[str, Participant] = {}
        self.specialist = ""
        self.wheel: list[str] = []  # Signed-on ROTs, in sign-on order.
        self.wheel_turn: i64 = 0
        self.permitted_rots: list[str] | None = None  # Rule 1014 Commentary .12; None when there is no limit.

        self.day_started = False
        self.closes_ms: i64 = NEVER
        self.seed = 0
        self.underlying_percent: i64 = 0
        self.move: int | None = None  # The underlying's, from its close to its opening today.
        self.triggered_ms: i64 = NEVER
        self.delayed = False
        self.volume: i64 = 0
        self.trades: i64 = 0

        self.recent_executions = Window()
        self.disengaged_until_ms: i64 = NEVER
        self.stalled: dict[str, Series] = {}  # Series with a lock or an AON that waits for execution to resume.
        self.locked: dict[str, Series] = {}  # Series that have a `lock_price`.

        self.now_ms: i64 = 0
        self.timers: list[tuple[int, str]] = []  # A heap of times and series; the class's own timer has no series.
        self.next_timer_ms: i64 = NEVER  # No timer is due before this.
        self._stamp_ms: i64 = -1
        self._stamp = Time(0)
        self._paces: i64 = 0

        # For the length of one command.
        self.n = 0
        self.events: list[Event] = []
        self.unsettled: list[Series] = []
        self.newly_tripped: list[Participant] = []
        self.duty_changed: dict[str, Participant] = {}
        self.duty_changed_for_all = False
        self.touched = touched  # Shared with the engine, which hands it to the live feed.

    def next_seq(self) -> i64:
        self.seq += 1
        return self.seq

    def at(self) -> Time:
        if self._stamp_ms != self.now_ms:
            self._stamp_ms = self.now_ms
            self._stamp = Time(self.now_ms)
        return self._stamp

    def pace(self) -> None:
        """Call for each series in work on the whole class."""
        self._paces += 1
        if self._paces % SERIES_BETWEEN_PAUSES == 0:
            let_others_run()

    def emit(self, event: Event) -> None:
        self.events.append(event)

    def touch(self, series: Series) -> None:
        """Marks a series to be settled, and its changes told, before the command or timer ends."""
        if not series.unsettled:
            series.unsettled = True
            self.unsettled.append(series)

    def disengaged(self) -> bool:
        return self.disengaged_until_ms != NEVER or not self.params.auto_execution

    def set_timer(self, due_ms: i64, symbol: str) -> None:
        heappush(self.timers, (due_ms, symbol))
        self.next_timer_ms = min(self.next_timer_ms, due_ms)

    def close_at(self, closes_ms: i64) -> None:
        """Sets, moves or (with NEVER) lifts the close. One that has passed is due at any next command's time."""
        self.closes_ms = closes_ms
        self.next_timer_ms = min(self.next_timer_ms, closes_ms if closes_ms > self.now_ms else -NEVER)

    def wake(self, series: Series, due_ms: i64) -> None:
        """Sets, moves or (with NEVER) drops a series' timer."""
        if series.wake_ms != due_ms:
            series.wake_ms = due_ms
            if due_ms != NEVER:
                self.set_timer(due_ms, series.symbol)

    def set_lock(self, series: Series, price: i64, deadline_ms: i64) -> None:
        series.lock_price = price
        series.lock_deadline_ms = deadline_ms
        self.locked[series.symbol] = series

    def drop_lock(self, series: Series) -> None:
        """Drops the series' timer too."""
        if series.lock_price:
            del self.locked[series.symbol]
        series.lock_price = 0
        series.lock_deadline_ms = series.wake_ms = NEVER

    def add_series(self, series: Series) -> None:
        self.series[series.symbol] = series
        self.expiries.setdefault(expiry_of(series.symbol), {})[series.symbol] = series
        self.state_counts[series.state] += 1
        if series.lock_price:
            self.locked[series.symbol] = series

    def remove_series(self, series: Series) -> None:
        expiry = expiry_of(series.symbol)
        del self.series[series.symbol]
        del self.expiries[expiry][series.symbol]
        if not self.expiries[expiry]:
            del self.expiries[expiry]
        self.state_counts[series.state] -= 1
        self.stalled.pop(series.symbol, None)

    def find_series(self, symbol: str) -> Series:
        series = self.series.get(symbol)
        if series is None:
            raise Refused("unknown_series", f"{symbol} is not listed in {self.root}")
        return series

    def scope(self, symbol: str | None) -> list[Series]:
        """The series that a command names, or all of them if it names none."""
        return list(self.series.values()) if symbol is None else [self.find_series(symbol)]

    def participant(self, code: str) -> Participant:
        """Makes the record on first use, so call it only once the command can no longer be refused."""
        participant = self.participants.get(code)
        if participant is None:
            participant = self.participants[code] = Participant(code)
        return participant

    def assigned(self, code: str) -> Participant:
        participant = self.participants.get(code)
        if participant is None or not participant.role:
            raise Refused("not_assigned", f"{code} has no assignment in {self.root}")
        return participant

    def assignees(self) -> list[Participant]:
        return [participant for participant in self.participants.values() if participant.role]

    def require_increment(self, price: i64) -> None:
        if not self.increments.allows(price):
            step = self.increments.step(price)
            raise Refused("bad_increment", f"prices at this level move in steps of 0.{step:02d} (Rule 1034)")
