"""The steps from an empty exchange to trading. Each app registers its own in AppConfig.ready."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Step:
    order: int
    title: str
    explanation: str
    url_name: str
    done: Callable[[], bool]


_steps: dict[int, Step] = {}


def register(step: Step) -> None:
    _steps[step.order] = step


def progress() -> list[tuple[Step, bool]]:
    return [(step, step.done()) for _, step in sorted(_steps.items())]
