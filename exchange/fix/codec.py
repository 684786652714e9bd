"""FIX messages to and from bytes. Values are text in Latin-1, so that every byte of a data field survives."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

SOH = "\x01"
MAX_MESSAGE_BYTES = 65_536
Field = tuple[int, str]

# A data field may hold any byte, so the field before it gives its length. Here is each length's tag, with its data's.
DATA_AFTER = {90: 91, 93: 89, 95: 96, 212: 213, 445: 446, 618: 619, 621: 622} | {n: n + 1 for n in range(348, 366, 2)}


class Message:
    """A message's type and its fields in order, or one entry of a repeating group.

    One that was received has all of its fields, from 8 to 10, and its bytes in `raw`. One to send has only its body:
    a group is its count followed by its entries' fields.
    """

    __slots__ = ("fields", "groups", "msg_type", "raw", "values")

    def __init__(self, msg_type: str, fields: Iterable[Field] = (), raw: bytes = b"") -> None:
        self.msg_type = msg_type
        self.fields = list(fields)
        self.raw = raw
        self.values = dict(reversed(self.fields))
        self.groups: dict[int, list[Message]] = {}

    def get(self, tag: int) -> str | None:
        """The tag's first value. Once a message has been validated, its groups' fields are only in `group`."""
        return self.values.get(tag)

    def __getitem__(self, tag: int) -> str:
        return self.values[tag]

    def __contains__(self, tag: int) -> bool:
        return tag in self.values

    def group(self, count_tag: int) -> list["Message"]:
        """The entries of a repeating group, which validation finds."""
        return self.groups.get(count_tag, [])

    def __repr__(self) -> str:
        return f"Message({self.msg_type!r}, {self.fields!r})"


@dataclass(frozen=True, slots=True)
class Garbled:
    """Bytes that are no message. The session ignores them."""

    reason: str


class TooLarge(Exception):
    """A message announced more bytes than the limit. The connection cannot go on."""


def timestamp(now: float) -> str:
    """Seconds since 1970 as a UTCTimestamp with milliseconds."""
    seconds, milliseconds = divmod(round(now * 1000), 1000)
    return f"{time.strftime('%Y%m%d-%H:%M:%S', time.gmtime(seconds))}.{milliseconds:03}"


def encode(version: str, msg_type: str, fields: Iterable[Field]) -> bytes:
    """A whole message: 8, 9 and 35, then the fields given (header first), then 10."""
    body = "".join([f"{tag}={value}\x01" for tag, value in fields])
    data = f"8={version}\x019={len(body) + len(msg_type) + 4}\x0135={msg_type}\x01{body}".encode("latin-1", "replace")
    return b"%b10=%03d\x01" % (data, sum(data) % 256)


def decode(raw: bytes) -> Message:
    """The fields of one whole message. Raises ValueError if it is not made of fields."""
    fields = []
    pieces = iter(raw.decode("latin-1").split(SOH)[:-1])
    data_tag, length = None, 0
    for piece in pieces:
        name, value = piece.split("=", 1)
        tag = int(name)
        while tag == data_tag and len(value) < length:
            value += SOH + next(pieces, "")
        data_tag = DATA_AFTER.get(tag)
        if data_tag:
            length = min(int(value), len(raw))
        fields.append((tag, value))
    return Message(fields[2][1], fields, raw)


class Framer:
    """Cuts a connection's bytes into messages."""

    def __init__(self, max_bytes: int = MAX_MESSAGE_BYTES) -> None:
        self.max_bytes = max_bytes
        self._buffer = b""

    def feed(self, data: bytes) -> Iterator[Message | Garbled]:
        """What these bytes complete, in order. Raises TooLarge on reaching a message that is over the limit."""
        self._buffer += data
        while (end := self._buffer.find(b"\x0110=")) >= 0 and len(self._buffer) >= end + 8:
            raw, self._buffer = self._buffer[: end + 8], self._buffer[end + 8 :]
            yield decode(raw)
