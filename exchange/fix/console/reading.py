"""A stored message made readable: a sentence, its fields by name, and its raw form. It may hold any bytes."""

import re
from dataclasses import dataclass
from functools import cached_property

from exchange.fix import codec, tags
from exchange.fix.console import sentences
from exchange.fix.dictionary import dictionary
from exchange.fix.models import FixMessage

MAX_SENTENCE_LENGTH = 240
_UNPRINTABLE = re.compile(r"[^ -~\xa1-\xac\xae-\xff]")


@dataclass(frozen=True)
class NamedField:
    tag: int
    name: str
    value: str
    meaning: str


def printable(text: str) -> str:
    """With a bar for the delimiter, and the code of any other byte that cannot be seen."""
    return _UNPRINTABLE.sub(lambda found: f"\\x{ord(found[0]):02x}", text.replace(codec.SOH, "|"))


class Reading:
    def __init__(self, row: FixMessage) -> None:
        self.row = row
        self._dictionary = dictionary(row.session.version)
        self._bytes = codec.masked(bytes(row.raw))

    @cached_property
    def _message(self) -> codec.Message | None:
        try:
            return codec.decode(self._bytes) if self.row.msg_type else None
        except (ValueError, IndexError):
            return None

    @property
    def direction(self) -> str:
        return "out" if self.row.sent else "in"

    @property
    def name(self) -> str:
        """Of its type."""
        if known := self._dictionary.messages.get(self.row.msg_type):
            return known.name
        return f"Type {printable(self.row.msg_type)}" if self.row.msg_type else "Garbled"

    @property
    def sentence(self) -> str:
        """Of garbled bytes, only what was wrong with them is stored."""
        said = printable(sentences.describe(self._message) if self._message else f"Ignored: {self.wire}")
        return said if len(said) <= MAX_SENTENCE_LENGTH else f"{said[:MAX_SENTENCE_LENGTH]}…"

    @property
    def cl_ord_id(self) -> str:
        return printable((self._message and self._message.get(tags.CL_ORD_ID)) or "")

    @property
    def repeated(self) -> bool:
        return self.row.again or (self._message is not None and self._message.get(tags.POSS_DUP_FLAG) == "Y")

    @cached_property
    def fields(self) -> list[NamedField]:
        return [self._named(tag, value) for tag, value in (self._message.fields if self._message else ())]

    @property
    def wire(self) -> str:
        """A character for each byte."""
        return self._bytes.decode("latin-1")

    @property
    def raw(self) -> str:
        return printable(self.wire)

    def _named(self, tag: int, value: str) -> NamedField:
        meaning = self.name if tag == tags.MSG_TYPE else self._dictionary.value_name(tag, value)
        name = self._dictionary.name(tag)
        return NamedField(tag, "Unknown" if name == str(tag) else name, printable(value), meaning or "")
