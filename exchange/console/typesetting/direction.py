"""Text that runs both ways, by Unicode's bidirectional algorithm. An odd level runs from right to left."""

import unicodedata
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from bidi import algorithm

_CLOSING = {")": "(", "]": "[", "}": "{"}
_STRONG = {"L": "L", "R": "R", "EN": "R", "AN": "R"}


def base_level(text: str) -> int:
    """Most letters decide, not the first: an English sentence may well begin with a firm's Arabic name."""
    kinds = [unicodedata.bidirectional(each) for each in text]
    return int(kinds.count("R") + kinds.count("AL") > kinds.count("L"))


def levels(characters: str, base: int) -> list[int]:
    """The level of each character. There must be no control or format characters among them."""
    if not any(unicodedata.bidirectional(each) in ("R", "AL", "AN") for each in characters):
        return [base] * len(characters)
    storage = algorithm.get_empty_storage()
    storage.update(base_level=base, base_dir="LR"[base])
    algorithm.get_embedding_levels(characters, storage)
    algorithm.explicit_embed_and_overrides(storage, False)
    algorithm.resolve_weak_types(storage, False)
    _pair_brackets(storage["chars"], storage["base_dir"])
    algorithm.resolve_neutral_types(storage, False)
    algorithm.resolve_implicit_levels(storage, False)
    return [each["level"] for each in storage["chars"]]


def left_to_right(line_levels: Sequence[int]) -> list[int]:
    """The positions in a line, in the order in which they are drawn (the algorithm's rule L2)."""
    order = list(range(len(line_levels)))
    for level in range(max(line_levels, default=0), 0, -1):
        runs = groupby(order, key=[each >= level for each in line_levels].__getitem__)
        order = [position for turned, run in runs for position in list(run)[:: -1 if turned else 1]]
    return order


def _pair_brackets(characters: list[dict[str, Any]], base: str) -> None:
    """Two brackets run the same way (rule N0, which the library's Python form lacks)."""
    waiting: list[tuple[dict[str, Any], str, set[str]]] = []
    last = base
    for each in characters:
        if each["ch"] in _CLOSING.values() and len(waiting) < 63:  # The algorithm's own limit.
            waiting.append((each, last, set()))
        elif waiting and _CLOSING.get(each["ch"]) == waiting[-1][0]["ch"]:
            opening, before, inside = waiting.pop()
            if inside:
                opening["type"] = each["type"] = last = base if base in inside else before
        elif each["type"] in _STRONG:
            last = _STRONG[each["type"]]
            for _, _, inside in waiting:
                inside.add(last)
