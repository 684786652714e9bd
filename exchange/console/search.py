"""Search from anywhere. Apps register what they can find in AppConfig.ready."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

MAX_HITS = 8
MAX_LENGTH = 100


@dataclass(frozen=True)
class Hit:
    title: str
    url: str
    detail: str = ""


Finder = Callable[[Any, str], Iterable[Hit]]
_finders: dict[str, tuple[Finder, Sequence[str]]] = {}


def register(label: str, finder: Finder, *, roles: Sequence[str]) -> None:
    """`finder(user, text)` gives only what the user may see, and slices its query to MAX_HITS."""
    _finders[label] = (finder, roles)


def find(user: Any, text: str) -> dict[str, list[Hit]]:
    text = text.strip()[:MAX_LENGTH]
    found = {
        label: list(islice(finder(user, text), MAX_HITS))
        for label, (finder, roles) in sorted(_finders.items())
        if text and user.has_role(*roles)
    }
    return {label: hits for label, hits in found.items() if hits}
