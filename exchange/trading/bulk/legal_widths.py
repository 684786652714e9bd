"""How wide a quote may be under Rule 1014(c)(i). Surveillance provides the table at start-up."""

from collections.abc import Callable

Table = Callable[[int, bool], int]
"""The most cents between bid and offer, given the bid and whether the series is open."""

_providers: list[Callable[[], Table]] = []


def provide(table_in_force: Callable[[], Table]) -> None:
    _providers[:] = [table_in_force]


def in_force() -> Table:
    return _providers[0]()
