"""The ids of the requests that a session has carried out today, so that one with PossResend does not act twice."""

import hashlib
from collections import Counter, deque
from collections.abc import Mapping
from typing import ClassVar

from msgspec import Struct, convert

from exchange.engine.messages.base import Wire
from exchange.fix import tags
from exchange.fix.codec import Message
from exchange.fix.translation.desk import Desk, Step, Task

#: At least so many of the day's latest are remembered.
REMEMBERED = 10_000
#: They are stored in rows of so many, so that a commit writes little.
PER_ROW = 50

_PREFIX = "acted_on:"


class Row(Struct):
    day: str
    place: int
    digests: list[str]
    is_open: ClassVar[bool] = False


class ActedOn:
    def __init__(self, desk: Desk, saved: Mapping[str, Wire]) -> None:
        self.desk = desk
        stored = {key: convert(state, Row) for key, state in saved.items() if key.startswith(_PREFIX)}
        desk.changed |= {key: None for key, row in stored.items() if row.day != desk.today}
        self._rows = deque(sorted((row for row in stored.values() if row.day == desk.today), key=lambda row: row.place))
        self._unanswered: Counter[str] = Counter()

    def once(self, message: Message, id_tag: int, handling: Step[bool]) -> Task:
        """`handling` says whether it was carried out. A QuoteCancel may bear its quote's id, so the type counts too.

        An id is stored only with its answer, so a message that is handled again after a crash is not its own repeat.
        """
        digest = hashlib.blake2b(ascii((message.msg_type, message.get(id_tag))).encode(), digest_size=8).hexdigest()
        if message.get(tags.POSS_RESEND) == "Y" and id_tag in message and self._knows(digest):
            return
        self._unanswered[digest] += 1
        carried_out = yield from handling
        self._unanswered[digest] -= 1
        if not self._unanswered[digest]:
            del self._unanswered[digest]
        if carried_out:
            self._remember(digest)

    def _knows(self, digest: str) -> bool:
        return digest in self._unanswered or any(digest in row.digests for row in self._rows)

    def _remember(self, digest: str) -> None:
        rows = self._rows
        if not rows or len(rows[-1].digests) == PER_ROW:
            rows.append(Row(self.desk.today, rows[-1].place + 1 if rows else 0, []))
        if (len(rows) - 2) * PER_ROW >= REMEMBERED:
            self.desk.changed[f"{_PREFIX}{rows.popleft().place}"] = None
        rows[-1].digests.append(digest)
        self.desk.changed[f"{_PREFIX}{rows[-1].place}"] = rows[-1]
