"""The firm's messages that await their answers, as they are stored. Those that come together share a row."""

from base64 import b64decode, b64encode
from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

from exchange.engine.messages.base import Wire
from exchange.fix.work import Saved

#: A row takes no more messages than fit in this, which PostgreSQL stores without compressing.
ROW_BYTES = 1_400
_PREFIX = "messages:"


class Row(NamedTuple):
    day: str  # The trading day on which they came.
    raw: dict[int, bytes]  # By ticket.


def stored_in(saved: Mapping[str, Wire]) -> Iterator[tuple[int, str, bytes]]:
    """Each message's row, day and bytes, in the order in which they came."""
    for number in sorted(int(key.removeprefix(_PREFIX)) for key in saved if key.startswith(_PREFIX)):
        state = saved[f"{_PREFIX}{number}"]
        yield from ((number, state["day"], b64decode(each)) for each in state["raw"])


class Unanswered:
    def __init__(self, day: str) -> None:
        self._day = day
        self._new: dict[int, bytes] = {}
        self._rows: dict[int, Row] = {}

    def add(self, ticket: int, raw: bytes) -> None:
        self._new[ticket] = raw

    def resume(self, ticket: int, number: int, day: str, raw: bytes) -> None:
        """For each that `stored_in` gave."""
        self._rows.setdefault(number, Row(day, {})).raw[ticket] = raw

    def changes(self, unfinished: Container[int]) -> dict[str, Saved | None]:
        """What to store, or with None to delete, so that the rows hold the messages with these tickets."""
        changed = self._pack(unfinished)
        for number, row in self._rows.items():
            for ticket in [ticket for ticket in row.raw if ticket not in unfinished]:
                del row.raw[ticket]
                changed.add(number)
        return {f"{_PREFIX}{number}": self._saved(number) for number in changed}

    def _pack(self, unfinished: Container[int]) -> set[int]:
        """Returns the new rows."""
        last = number = max(self._rows, default=0)
        room = 0
        for ticket, raw in self._new.items():
            if ticket in unfinished:
                if len(raw) > room:
                    number, room = number + 1, ROW_BYTES
                self._rows.setdefault(number, Row(self._day, {})).raw[ticket] = raw
                room -= len(raw)
        self._new.clear()
        return set(range(last + 1, number + 1))

    def _saved(self, number: int) -> Saved | None:
        row = self._rows[number]
        if not row.raw:
            del self._rows[number]
            return None
        return Saved({"day": row.day, "raw": [b64encode(each).decode() for each in row.raw.values()]}, is_open=True)
