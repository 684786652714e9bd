"""The kinds of floor request. Each has one definition, which the model, services, forms, pages and API all read."""

from exchange.floor.kinds.base import (
    NOT_TRADING,
    Control,
    Effect,
    ManyClasses,
    Opening,
    RequestKind,
    SeriesControl,
    Terms,
)
from exchange.floor.kinds.definitions import KINDS

__all__ = [
    "KINDS",
    "NOT_TRADING",
    "Control",
    "Effect",
    "ManyClasses",
    "Opening",
    "RequestKind",
    "SeriesControl",
    "Terms",
    "choices",
    "for_many_classes",
    "named",
    "named_for_many",
    "opening_codes",
    "openings",
]


def named(code: str) -> RequestKind:
    if code not in KINDS:
        raise LookupError(f"No kind of floor request is defined as {code!r}.")
    return KINDS[code]


def named_for_many(code: str) -> ManyClasses:
    kind = named(code)
    if not isinstance(kind, ManyClasses):
        raise LookupError(f"{code!r} is not defined for many classes.")
    return kind


def choices() -> list[tuple[str, str]]:
    """The model's choices. The migrations name this function, so a new kind needs no migration."""
    return [(kind.code, kind.label) for kind in KINDS.values()]


def for_many_classes() -> list[ManyClasses]:
    return [kind for kind in KINDS.values() if isinstance(kind, ManyClasses)]


def openings() -> list[Opening]:
    return [kind for kind in KINDS.values() if isinstance(kind, Opening)]


def opening_codes() -> list[str]:
    return [kind.code for kind in openings()]
