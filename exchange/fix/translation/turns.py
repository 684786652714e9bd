"""Runs the handling of a firm's messages: they begin in order, and each then waits for whatever it needs."""

from collections import deque
from dataclasses import dataclass, field, replace

from exchange.console.errors import Refusal
from exchange.engine.messages.symbols import root_of
from exchange.fix.translation.desk import CaughtUp, Desk, Post, Task, Until, Wait
from exchange.fix.work import Lookup, Request
from exchange.journal.client import Answer


@dataclass(eq=False)
class Turn:
    ticket: int
    task: Task
    resumed: bool
    wait: Wait | None = None
    outcomes: dict[Request, Answer | Refusal] = field(default_factory=dict)


class Turns:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self.last_ticket = 0
        self.unfinished: dict[int, Turn] = {}
        self._line: deque[Turn] = deque()  # Those that have yet to post. Only the first has begun.
        self._watching: list[Turn] = []
        self._asked: dict[Request | Lookup, Turn] = {}
        self._posted: dict[str, dict[int, None]] = {}  # By class, the tickets that await answers, oldest first.

    def add(self, task: Task, *, resumed: bool = False) -> int:
        self.last_ticket += 1
        turn = self.unfinished[self.last_ticket] = Turn(self.last_ticket, task, resumed)
        self._line.append(turn)
        return turn.ticket

    def answered(self, request: Request, outcome: Answer | Refusal) -> None:
        turn = self._asked.pop(request)
        turn.outcomes[request] = outcome
        if isinstance(turn.wait, Post) and len(turn.outcomes) == len(turn.wait.requests):
            for root in set(map(_class_of, turn.wait.requests)):
                del self._posted[root][turn.ticket]
                if not self._posted[root]:
                    del self._posted[root]
            self._resume(turn, [turn.outcomes.pop(each) for each in turn.wait.requests])

    def found(self, lookup: Lookup, result: object) -> None:
        self._resume(self._asked.pop(lookup), result)

    def advance(self) -> None:
        """Goes on with every turn that can."""
        while True:
            if ready := next((turn for turn in self._watching if self._is_ready(turn.wait)), None):
                self._watching.remove(ready)
                self._resume(ready, None)
            elif self._line and self._line[0].wait is None:
                self._resume(self._line[0], None)
            else:
                return

    def holds_back(self, root: str, ticket: int) -> bool:
        """Whether a report must wait. It may be the work of any message that came before it, up to `ticket`."""
        if self._line and not isinstance(self._line[0].wait, CaughtUp):
            return True
        return root in self._posted and next(iter(self._posted[root])) <= ticket

    def _is_ready(self, wait: Wait | None) -> bool:
        return wait.ready() if type(wait) is Until else type(wait) is CaughtUp and wait.number <= self.desk.number

    def _resume(self, turn: Turn, result: object) -> None:
        try:
            wait = turn.wait = turn.task.send(result)
        except StopIteration:
            self._leave_line(turn)
            del self.unfinished[turn.ticket]
            return
        if isinstance(wait, Post):
            if turn.resumed:
                wait = turn.wait = Post([replace(request, resumed=True) for request in wait.requests])
            self._post(turn, wait.requests)
        elif isinstance(wait, Until | CaughtUp):
            self._watching.append(turn)
        else:
            lookup = Lookup(wait)
            self._asked[lookup] = turn
            self.desk.work.lookups.append(lookup)

    def _post(self, turn: Turn, requests: list[Request]) -> None:
        self._leave_line(turn)
        for request in requests:
            self._asked[request] = turn
            self._posted.setdefault(_class_of(request), {})[turn.ticket] = None
        self.desk.work.requests += requests
        if not requests:
            self._resume(turn, [])

    def _leave_line(self, turn: Turn) -> None:
        if self._line and self._line[0] is turn:
            self._line.popleft()


def _class_of(request: Request) -> str:
    return request.command.get("class") or root_of(request.command["series"])
