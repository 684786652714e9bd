"""When each class next needs a `tick`, kept so that a turn looks only at the classes that it changed."""

from collections.abc import Iterable

from exchange.engine import Engine
from exchange.engine.messages.vocabulary import NEVER

#: A timer that makes the engine raise is tried this seldom, so that it cannot starve the other classes.
RETRY_MS = 5_000


class Timers:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._due_ms: dict[str, int] = {}
        self._not_before_ms: dict[str, int] = {}
        self._soonest_ms = NEVER  # None is due before this.
        self.look_at(engine.roots())

    def look_at(self, roots: Iterable[str]) -> None:
        """Call for every class that has run a command."""
        for root in roots:
            due_ms = self.engine.next_timer_ms(root) if root in self.engine else None
            if due_ms is None:
                self._due_ms.pop(root, None)
            else:
                self._due_ms[root] = due_ms = max(due_ms, self._not_before_ms.get(root, 0))
                self._soonest_ms = min(self._soonest_ms, due_ms)

    def due(self, now_ms: int) -> list[str]:
        if now_ms < self._soonest_ms:
            return []
        self._soonest_ms = min(self._due_ms.values(), default=NEVER)
        return [root for root, due_ms in self._due_ms.items() if due_ms <= now_ms]

    def failed(self, root: str, now_ms: int) -> None:
        self._not_before_ms[root] = now_ms + RETRY_MS
