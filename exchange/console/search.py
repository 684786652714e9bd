"""Search from anywhere. Apps register what they can find at start-up."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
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


def symbol_patterns(words: list[str]) -> list[str]:
    """For each word of a series' name, or of part of one (`xyz 15 jan 50 put`), a regular expression for its symbol."""
    words = [word.lower() for word in words]
    return [_symbol_pattern(*each) for each in zip(["", *words], words, [*words[1:], ""], strict=False)]


def _symbol_pattern(before: str, word: str, after: str) -> str:
    ending = r"[CP]\d{8}$"
    if word in ("c", "call", "p", "put"):
        return word[0].upper() + r"\d{8}$"
    if word in MONTHS:
        return rf"{MONTHS.index(word) + 1:02}\d\d{ending}"
    if after in MONTHS and re.fullmatch("[0-9]{1,2}", word):
        return f"{int(word):02}{ending}"
    if before in MONTHS and re.fullmatch("20[0-9]{2}", word):
        return rf"{word[2:]}\d{{4}}{ending}"
    if re.fullmatch(r"[0-9]{1,5}(\.[0-9]{1,3})?", word):
        return f"[CP]{round(float(word) * 1000):08}$"
    return word.upper() if word.isascii() and word.isalnum() else "^$"
