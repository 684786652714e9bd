"""What a version of FIX allows: its fields, their types and values, and each message's layout."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache

from exchange.fix.problems import Reason
from exchange.fix.standard import fields, layouts, values
from exchange.fix.tags import FIX42, SESSION_REJECT_REASON

Check = Callable[[str], object]  # True of a good value.

_MONTH = r"\d{4}(?:0[1-9]|1[0-2])"
_DAY = r"(?:0[1-9]|[12]\d|3[01])"
_DECIMAL = r"-?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})"
_FORMATS = {
    "INT": r"-?\d{1,18}",
    "CHAR": r".",
    "BOOLEAN": r"[YN]",
    "DAYOFMONTH": rf"[1-9]|{_DAY}",
    "MONTHYEAR": rf"{_MONTH}(?:{_DAY}|w[1-5])?",
    "LOCALMKTDATE": _MONTH + _DAY,
    "UTCTIMESTAMP": rf"{_MONTH}{_DAY}-(?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60)(?:\.\d{{1,12}})?",
    **dict.fromkeys(("LENGTH", "NUMINGROUP", "SEQNUM"), r"\d{1,18}"),
    **dict.fromkeys(("AMT", "FLOAT", "PERCENTAGE", "PRICE", "PRICEOFFSET", "QTY"), _DECIMAL),
}
FORMATS: dict[str, Check] = {name: re.compile(pattern, re.ASCII).fullmatch for name, pattern in _FORMATS.items()}


@dataclass(frozen=True, slots=True)
class FieldType:
    name: str
    type: str
    values: tuple[str, ...]

    def well_formed(self) -> Check:
        return FORMATS.get(self.type, bool)

    def check(self) -> Check:
        """One quick call that passes a value only if it is there, well formed and among the field's values."""
        allowed = frozenset(self.values)
        if allowed and self.type == "MULTIPLEVALUESTRING":
            return lambda value: allowed.issuperset(value.split(" "))
        return allowed.__contains__ if allowed else self.well_formed()


@dataclass(slots=True)
class Layout:
    """The fields of a message's body, a block, the header, the trailer or a group's entry."""

    name: str
    parts: list["int | Layout"] = field(default_factory=list)  # Tags and blocks, as written.
    checks: dict[int, Check] = field(default_factory=dict)  # Every tag in order, those of blocks included.
    required: list[int] = field(default_factory=list)
    groups: dict[int, "Layout"] = field(default_factory=dict)


class Dictionary:
    """One version. With `strict`, it has only the standard's fields and values: what we send keeps to those."""

    def __init__(self, version: str, strict: bool) -> None:
        old = version == FIX42
        self.strict = strict
        self.tags = fields.TAGS_IN_42 if old else fields.TAGS_IN_44
        self.types = layouts.TYPES_IN_42 if old else layouts.TYPES_IN_44
        self._written = layouts.LAYOUTS_IN_42 if old else layouts.LAYOUTS_IN_44
        self._known = _field_types(old, strict)
        self.fields: dict[int, FieldType] = {}  # Those that some layout has.
        self.blocks: dict[str, Layout] = {}
        self.header = self._layout("Header", "Header")
        self.trailer = self._layout("Trailer", "Trailer")
        names = _pairs(layouts.MESSAGE_NAMES) | ({"b": "QuoteAcknowledgement"} if old else {})
        self.messages = {key: self._layout(key, name) for key, name in names.items() if key in self._written}

    def name(self, tag: int) -> str:
        """The field's name, or its number if we know none."""
        return self._known[tag].name if tag in self._known else str(tag)

    def value_name(self, tag: int, value: str) -> str | None:
        """What an enumerated value means, if it is one that matters here."""
        return _meanings().get(tag, {}).get(value)

    def _layout(self, key: str, name: str) -> Layout:
        return self._read(name, iter(re.findall(r"\]|\+?\w+!?\[?", self._written[key])))

    def _read(self, name: str, words: Iterator[str]) -> Layout:
        layout = Layout(name)
        for word in words:
            if word == "]":
                break
            if word.isalpha():
                self._add_block(layout, word)
            elif not (self.strict and word.startswith("+")):
                tag = int(word.strip("+!["))
                self.fields[tag] = self._known[tag]
                layout.parts.append(tag)
                layout.checks[tag] = self._known[tag].check()
                if "!" in word:
                    layout.required.append(tag)
                if word.endswith("["):
                    layout.groups[tag] = self._read(self.name(tag), words)
        return layout

    def _add_block(self, layout: Layout, name: str) -> None:
        if name not in self.blocks:
            self.blocks[name] = self._layout(name, name)
        block = self.blocks[name]
        layout.parts.append(block)
        layout.checks |= block.checks
        layout.required += block.required
        layout.groups |= block.groups


@cache
def dictionary(version: str, strict: bool = False) -> Dictionary:
    return Dictionary(version, strict)


def _pairs(text: str) -> dict[str, str]:
    return dict(word.split(":") for word in text.split())


def _field_types(old: bool, strict: bool) -> dict[int, FieldType]:
    renamed = _pairs(fields.NAMES_IN_42) if old else {}
    retyped = fields.TYPES_IN_42 if old else {}
    listed = values.VALUES_IN_42 if old else values.VALUES_IN_44
    found = {tag: FieldType(name, kind, ()) for tag, (name, kind) in fields.USER_DEFINED.items()}
    for kind, text in fields.FIELDS.items():
        for number, name in _pairs(text).items():
            tag = int(number)
            allowed = listed.get(tag, "") if strict or tag not in values.OPEN_ENDED else ""
            found[tag] = FieldType(renamed.get(number, name), retyped.get(kind, kind), tuple(allowed.split()))
    return found


@cache
def _meanings() -> dict[int, dict[str, str]]:
    found = {tag: dict(item.split(" ", 1) for item in text.split(", ")) for tag, text in values.MEANINGS.items()}
    return found | {SESSION_REJECT_REASON: {str(reason.code): reason.text for reason in Reason}}
