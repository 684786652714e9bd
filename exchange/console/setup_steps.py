"""The checklist that leads the operator from an empty exchange to trading. The project registers its steps."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    title: str
    explanation: str
    url_name: str
    done: Callable[[], bool]
    other_way: tuple[str, str] | None = None  # A second button's label and URL name.


_steps: list[Step] = []


def register(*steps: Step) -> None:
    _steps.extend(steps)


class Progress:
    def __init__(self) -> None:
        self.steps = [(step, step.done()) for step in _steps]
        self.done_count = sum(done for _, done in self.steps)
        self.next = next((step for step, done in self.steps if not done), None)
