"""Two engines that are given the same commands: one as things were, and one under the proposed parameters."""

from typing import Any

from msgspec.structs import replace

from exchange.engine import Engine
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import Command, SetParams, StartDay, Tick
from exchange.engine.messages.events import Event, rejection_in
from exchange.engine.messages.params import ONLY_WHILE_CLOSED, ParamValues

#: A command with this time leaves its class's clock where it is.
_NO_TIME = 0


class Twins:
    """The proposed engine's class is a copy of the real one, made at its first command and at each `start_day`."""

    def __init__(self, params: ParamValues) -> None:
        self.params = params
        self.real, self.proposed = Engine(), Engine()
        self.copied: set[str] = set()
        self.were: dict[str, set[Any]] = {name: set() for name in params}
        self.waited: set[str] = set()  # Parameters that could not change in the middle of a day.

    def run(self, command: Command, root: str, n: int, at_ms: int) -> tuple[list[Event], list[Event]]:
        """The events of both runs. The class must be listed in the real engine."""
        after: list[Event] = []
        if root not in self.copied:
            snapshot = self.real.snapshot(root)
            self._copy(snapshot)
            after = self._propose(snapshot, n)
        if type(command) is StartDay:
            before, more = self._start_day(command, n, at_ms)
        elif type(command) is SetParams:
            before, more = self._set_params(command, n, at_ms)
        else:
            before, more = self.real.run(command, n, at_ms), self.proposed.run(command, n, at_ms)
        return before, after + more if after else more

    def run_out(self, root: str, n: int, until_ms: int) -> list[Event]:
        """Fires the timers that only the proposal has set, for which the journal has no `tick`."""
        real_ms = self.real.next_timer_ms(root)
        if real_ms is not None:  # The real timers that are left have not been seen to fire, so stop short of them.
            until_ms = min(until_ms, real_ms - 1)
        return self.proposed.run(Tick(root), n, until_ms)

    def forget(self) -> None:
        self.real, self.proposed = Engine(), Engine()
        self.copied.clear()

    def _start_day(self, command: StartDay, n: int, at_ms: int) -> tuple[list[Event], list[Event]]:
        root, tick = command.root, Tick(command.root)
        yesterday = self.real.snapshot(root)
        before = self.real.run(command, n, at_ms)
        if rejection_in(before):
            return before, self.proposed.run(command, n, at_ms)
        after = self.proposed.run(tick, n, at_ms)  # Its own last day may have yet to reach its close,
        self._copy(yesterday)
        self.proposed.run(tick, n, at_ms)  # and so may the copy's, whose events are in `before`.
        return before, after + self._propose(yesterday, n) + self.proposed.run(command, n, at_ms)

    def _set_params(self, command: SetParams, n: int, at_ms: int) -> tuple[list[Event], list[Event]]:
        """What the proposal sets stays as it is. A command that was refused must not pass for want of those."""
        before = self.real.run(command, n, at_ms)
        if refusal := rejection_in(before):
            return before, [*self.proposed.run(Tick(command.root), n, at_ms), refusal]
        self._note(command.params)
        others = {name: value for name, value in command.params.items() if name not in self.params}
        return before, self.proposed.run(replace(command, params=others), n, at_ms)

    def _copy(self, snapshot: Wire) -> None:
        self.proposed.restore(snapshot)
        self.proposed.take_touched()  # Or it would hold on to the series of every earlier copy.
        self.copied.add(snapshot["class"])
        self._note(snapshot["params"])

    def _propose(self, snapshot: Wire, n: int) -> list[Event]:
        """Puts the proposal in force in the copy that was made from this snapshot, as a circular would."""
        root = snapshot["class"]
        changes = {name: value for name, value in self.params.items() if value != snapshot["params"][name]}
        if not changes:
            return []
        events = self.proposed.run(SetParams(root, changes), n, _NO_TIME)
        if rejection_in(events) is None:
            return events
        self.waited.update(name for name in changes if name in ONLY_WHILE_CLOSED)
        at_once = {name: value for name, value in changes.items() if name not in ONLY_WHILE_CLOSED}
        return self.proposed.run(SetParams(root, at_once), n, _NO_TIME)

    def _note(self, values: ParamValues) -> None:
        for name in self.params.keys() & values.keys():
            self.were[name].add(values[name])
