"""The operator's way from an empty exchange to trading. The project fills in `steps`, since they span the apps."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    title: str
    explanation: str
    url_name: str
    done: Callable[[], bool]


steps: list[Step] = []


class Progress:
    def __init__(self) -> None:
        self.steps = [(step, step.done()) for step in steps]
        self.done_count = sum(done for _, done in self.steps)
        self.next = next((step for step, done in self.steps if not done), None)
