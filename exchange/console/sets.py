"""One way to name many things at once, such as a long set of classes: the count first, then the first few."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from django.utils.html import format_html, format_html_join

Noun = tuple[str, str]
CLASSES: Noun = ("class", "classes")
FEW = 5
_LONG_RUN = re.compile(r"\b((?:[A-Z0-9]{1,6}, ){12,}[A-Z0-9]{1,6})\b\.?")


class Part(TypedDict):
    """The classes of which the same thing is said."""

    detail: str
    classes: list[str]


def counted(count: int, noun: Noun = CLASSES) -> str:
    return f"{count:,} {noun[count != 1]}"


def roots_of(classes: Iterable[Any]) -> list[str]:
    """In order and once each, from roots or from anything that has a `root`."""
    return sorted({each if isinstance(each, str) else each.root for each in classes})


def brief(classes: Iterable[Any]) -> str:
    """For a sentence: `XYZ`, `ABC and XYZ`, or `412 classes (A, B, C, D, E and 407 more)`."""
    roots = roots_of(classes)
    if len(roots) > FEW:
        return f"{counted(len(roots))} ({', '.join(roots[:FEW])} and {len(roots) - FEW:,} more)"
    return f"{', '.join(roots[:-1])} and {roots[-1]}" if len(roots) > 1 else "".join(roots) or "no classes"


def in_full(classes: Iterable[Any]) -> str:
    """For mail and letters, whose reader has nothing to open: `412 classes: A, B, ...`."""
    roots = roots_of(classes)
    return f"{counted(len(roots))}: {', '.join(roots)}" if len(roots) > FEW else brief(roots)


def parts(classes: Iterable[Any] | Mapping[str, str]) -> list[Part]:
    """Group a mapping of root to detail by its details, the rarest first. Plain classes make one part."""
    details = classes if isinstance(classes, Mapping) else dict.fromkeys(roots_of(classes), "")
    grouped: dict[str, list[str]] = {}
    for root in sorted(details):
        grouped.setdefault(details[root], []).append(root)
    return [Part(detail=detail, classes=grouped[detail]) for detail in sorted(grouped, key=lambda d: len(grouped[d]))]


def as_html(names: Sequence[str], noun: Noun = CLASSES) -> str:
    """A long set opens on demand and can be copied. Each name costs only its own letters."""
    if len(names) <= FEW:
        return format_html('<span class="set">{}</span>', ", ".join(names) or f"No {noun[1]}")
    return format_html(
        '<details class="set"><summary><b>{}</b> <span class="muted">{}, …</span></summary>'
        '<div tabindex="0">{}</div><button type="button" class="small" data-copy>Copy</button></details>',
        counted(len(names), noun),
        ", ".join(names[:FEW]),
        ", ".join(names),
    )


def folded(text: str) -> str:
    """A letter spells out every class. On a page, each long run of them is shown as a set."""
    pieces = enumerate(_LONG_RUN.split(text))
    return format_html_join("", "{}", ([as_html(piece.split(", ")) if n % 2 else piece] for n, piece in pieces))
