"""FIX messages to and from bytes. Values are text in Latin-1, so that every byte of a data field survives.

This is our own because simplefix, the library that we tried, checks neither BodyLength nor CheckSum, so that it cannot
tell a garbled message, and takes several times as long to read one.
"""

import re
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

SOH = "\x01"
MAX_MESSAGE_BYTES = 65_536
Field = tuple[int, str]

# A data field may hold any byte, so the field before it gives its length. Here is each length's tag, with its data's.
DATA_AFTER = {90: 91, 93: 89, 95: 96, 212: 213, 445: 446, 618: 619, 621: 622} | {n: n + 1 for n in range(348, 366, 2)}
SECRET_TAGS = (91, 96, 554, 925)

_DATA_TAGS = frozenset(DATA_AFTER.values())
_TAGS = {str(tag): tag for tag in range(1000)}  # Quicker than int(), which also takes " 1", "+1" and "1_1".
_OTHER_TAG = re.compile(r"-?[0-9]{1,9}")
_TYPOGRAPHY = str.maketrans("‘’“”–—−", "''\"\"---")
_SECRET = re.compile(rb"(?<![0-9])((?:%b)=)([^\x01]*)" % b"|".join(b"%d" % tag for tag in SECRET_TAGS))
_TOKEN = re.compile(rb"fb_[A-Za-z0-9_-]{30,}")

_START = re.compile(rb"8=FIX[^\x01]{0,9}\x019=([0-9]{1,20})\x01")
_LONGEST_START = 38
_START_SO_FAR = re.compile(rb"8(?:=(?:F(?:I(?:X[^\x01]{0,9}(?:\x01(?:9(?:=[0-9]{0,20})?)?)?)?)?)?)?\Z")
_TRAILER = re.compile(rb"\x0110=([^\x01]{0,3})\x01")
_TRAILER_BYTES = 7
_LANDMARK = re.compile(
    rb"\x01(?P<data>%b)=|\x0110=|%b" % (b"|".join(b"%d" % tag for tag in DATA_AFTER), _START.pattern)
)


class Message:
    """A message's type and its fields in order, or one entry of a repeating group.

    One that was received has all of its fields, from 8 to 10, and its bytes in `raw`. One to send has only its body:
    a group is its count followed by its entries' fields.
    """

    __slots__ = ("fields", "groups", "msg_type", "raw", "salvaged", "values")

    def __init__(self, msg_type: str, fields: Iterable[Field] = (), raw: bytes = b"") -> None:
        self.msg_type = msg_type
        self.fields = list(fields)
        self.raw = raw
        self.salvaged = False  # It began within the length that a garbled message claimed.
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
    return f"{_second_as_text(seconds)}.{milliseconds:03}"


@lru_cache(maxsize=16)
def _second_as_text(seconds: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(seconds))


def read_timestamp(text: str) -> int | None:
    """A UTCTimestamp in whole seconds since 1970, or None if it is not one."""
    return _second_from_text(text[:17])


@lru_cache(maxsize=256)
def _second_from_text(text: str) -> int | None:
    try:
        minute = datetime.strptime(text[:15], "%Y%m%d-%H:%M:").replace(tzinfo=UTC)
        return int(minute.timestamp()) + int(text[15:])  # Read apart, since a leap second is 60.
    except ValueError:
        return None


def encode(version: str, msg_type: str, fields: Iterable[Field]) -> bytes:
    """A whole message: 8, 9 and 35, then the fields given (header first), then 10.

    Text cannot add a field: outside a data field, SOH becomes a space. What Latin-1 lacks becomes a question mark.
    """
    fields = list(fields)
    body = "".join([f"{tag}={value}\x01" for tag, value in fields])
    if body.count(SOH) != len(fields):
        body = "".join(f"{tag}={value if tag in _DATA_TAGS else value.replace(SOH, ' ')}\x01" for tag, value in fields)
    if not body.isascii():
        body = body.translate(_TYPOGRAPHY)
    data = f"8={version}\x019={len(body) + len(msg_type) + 4}\x0135={msg_type}\x01{body}".encode("latin-1", "replace")
    return b"%b10=%03d\x01" % (data, sum(data) % 256)


def decode(raw: bytes) -> Message:
    """The fields of one whole message. Raises ValueError if it is not made of fields."""
    fields: list[Field] = []
    pieces = iter(raw.decode("latin-1").split(SOH)[:-1])
    for piece in pieces:
        name, equals, value = piece.partition("=")
        tag = _TAGS.get(name)
        if tag is None or not equals:
            if not (equals and _OTHER_TAG.fullmatch(name)):
                raise ValueError("A field is not a number, an equals sign and a value.")
            tag = int(name)
        if tag in _DATA_TAGS and fields and DATA_AFTER.get(fields[-1][0]) == tag and fields[-1][1].isdecimal():
            value = _whole_data(value, pieces, int(fields[-1][1][:20]))
        fields.append((tag, value))
    if len(fields) < 4 or (fields[0][0], fields[1][0], fields[2][0], fields[-1][0]) != (8, 9, 35, 10):
        raise ValueError("The fields do not begin with 8, 9 and 35, and end with 10.")
    return Message(fields[2][1], fields, raw)


def _whole_data(first: str, pieces: Iterator[str], length: int) -> str:
    parts, size = [first], len(first)
    while size < length and (piece := next(pieces, None)) is not None:
        parts.append(piece)
        size += len(piece) + 1
    if size != length:
        raise ValueError("A data field does not have the length given for it.")
    return SOH.join(parts)


def masked(raw: bytes) -> bytes:
    """The bytes, garbled or not, with stars over every password and over an API token in any field. For a log."""
    if _SECRET.search(raw):
        with suppress(ValueError):  # Only a whole message shows where a secret that holds SOH ends.
            fields = [(tag, "*" * len(value) if tag in SECRET_TAGS else value) for tag, value in decode(raw).fields]
            raw = "".join(f"{tag}={value}\x01" for tag, value in fields).encode("latin-1")
        raw = _SECRET.sub(lambda secret: secret[1] + b"*" * len(secret[2]), raw)
    return _TOKEN.sub(lambda token: b"*" * len(token[0]), raw)


class Framer:
    """Cuts a connection's bytes into messages, and finds the next one after garbage, in time linear in the bytes."""

    def __init__(self, max_bytes: int = MAX_MESSAGE_BYTES) -> None:
        self.max_bytes = max_bytes
        self._buffer = bytearray()
        self._searched = 0  # How far the first message in the buffer is known to have no landmark.
        self._lost = False  # Garbage has been reported, and no message has begun since.
        self._overrun = False  # The last message claimed bytes beyond its end.

    def feed(self, data: bytes) -> Iterator[Message | Garbled]:
        """What these bytes complete, in order. Raises TooLarge on reaching a message that is over the limit."""
        self._buffer += data
        return iter(self._next, None)

    def _next(self) -> Message | Garbled | None:
        buffer = self._buffer
        start = _START.match(buffer)
        if start is None:
            return self._skip()
        self._lost = False
        body, end = start.end(), start.end() + int(start[1])
        if end + _TRAILER_BYTES > self.max_bytes:
            raise TooLarge(f"A message of {end + _TRAILER_BYTES:,} bytes is over the limit of {self.max_bytes:,}.")
        if end <= len(buffer) and (trailer := _TRAILER.match(buffer, end - 1)):
            checksum, raw = trailer[1], bytes(buffer[: trailer.end()])
            salvaged, self._overrun = self._overrun, False
            self._drop(len(raw))
            return _checked(raw, end, checksum, salvaged)
        overrun = self._ends_before(body, end)
        if not overrun and len(buffer) < end + _TRAILER_BYTES:
            return None
        self._drop(body)
        self._lost, self._overrun = True, overrun
        return Garbled("BodyLength is wrong.")

    def _ends_before(self, body: int, end: int) -> bool:
        """Whether the message plainly stops short of its length. After a data field, nothing is plain."""
        landmark = _LANDMARK.search(self._buffer, max(body - 1, self._searched))
        self._searched = landmark.start() if landmark else len(self._buffer) - _LONGEST_START
        return landmark is not None and not landmark["data"] and landmark.start() < end - 1

    def _skip(self) -> Message | Garbled | None:
        """Drop whatever comes before the next message's start, or before what may yet become one."""
        buffer = self._buffer
        whole = _START.search(buffer)
        start = whole or _START_SO_FAR.search(buffer, max(0, len(buffer) - _LONGEST_START))
        garbage = start.start() if start else len(buffer)
        self._drop(garbage)
        if garbage and not self._lost:
            self._lost = True
            return Garbled("A message does not begin with BeginString and BodyLength.")
        return self._next() if whole else None

    def _drop(self, size: int) -> None:
        del self._buffer[:size]
        self._searched = 0


def _checked(raw: bytes, end: int, checksum: bytes, salvaged: bool) -> Message | Garbled:
    if checksum != b"%03d" % (sum(raw[:end]) % 256):
        return Garbled("CheckSum is wrong.")
    try:
        message = decode(raw)
    except ValueError as error:
        return Garbled(str(error))
    message.salvaged = salvaged
    return message
