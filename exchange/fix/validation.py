"""Checks a message against its version's dictionary, and finds its repeating groups on the way."""

from exchange.fix.codec import Message
from exchange.fix.dictionary import Dictionary, Layout, dictionary
from exchange.fix.problems import Problem, Reason


class _Invalid(Exception):
    def __init__(self, reason: Reason, tag: int | None = None) -> None:
        self.problem = Problem(reason, tag)


def validate(version: str, message: Message, strict: bool = False) -> Problem | None:
    """The first thing wrong with a whole message. If nothing is, its groups' entries are then in `message.group`.

    Of a standard or user-defined type that we neither take nor send, only the header is checked.
    """
    try:
        _Reading(dictionary(version, strict), message).whole()
    except _Invalid as invalid:
        return invalid.problem
    return None


class _Reading:
    """One pass over a message's fields."""

    __slots__ = ("at", "fields", "known", "message")

    def __init__(self, known: Dictionary, message: Message) -> None:
        self.known = known
        self.message = message
        self.fields = message.fields
        self.at = 0

    def whole(self) -> None:
        known, msg_type = self.known, self.message.msg_type
        found = Message(msg_type)
        self.part(known.header, found)
        body = known.messages.get(msg_type)
        if body is None:
            if msg_type not in known.types and not msg_type.startswith("U"):
                raise _Invalid(Reason.INVALID_TYPE)
            self.require(known.header, self.message)
            return
        self.part(body, found)
        self.part(known.trailer, found)
        if self.at < len(self.fields):
            raise self.misplaced(body, found)
        self.require(known.header, found)
        self.require(body, found)
        self.message.values, self.message.groups = found.values, found.groups

    def part(self, layout: Layout, into: Message, first: int | None = None) -> None:
        """Read fields for as long as they are the layout's. A group's entry ends where its `first` comes again."""
        fields, checks, groups, values = self.fields, layout.checks, layout.groups, into.values
        at, end = self.at, len(fields)
        while at < end:
            tag, value = fields[at]
            check = checks.get(tag)
            if check is None:
                break
            if tag in values:
                if tag == first:
                    break
                raise _Invalid(Reason.REPEATED if first is None else Reason.GROUP_ORDER, tag)
            if not check(value):
                raise self.bad_value(tag, value)
            values[tag] = value
            at += 1
            if tag in groups:
                self.at = at
                into.groups[tag] = self.entries(groups[tag], tag, int(value))
                at = self.at
        self.at = at

    def entries(self, layout: Layout, count_tag: int, count: int) -> list[Message]:
        first = next(iter(layout.checks))
        entries = []
        while self.at < len(self.fields) and (tag := self.fields[self.at][0]) in layout.checks:
            if tag != first:
                raise _Invalid(Reason.GROUP_ORDER, tag)
            entry, start = Message(self.message.msg_type), self.at
            self.part(layout, entry, first)
            entry.fields = self.fields[start : self.at]
            entries.append(entry)
            if self.known.strict and list(entry.values) != [tag for tag in layout.checks if tag in entry]:
                raise _Invalid(Reason.GROUP_ORDER, count_tag)
        if len(entries) != count:
            raise self.stray() or _Invalid(Reason.GROUP_COUNT, count_tag)
        for entry in entries:
            try:
                self.require(layout, entry)
            except _Invalid as missing:
                raise self.stray() or missing from None
        return entries

    def require(self, layout: Layout, found: Message) -> None:
        for tag in layout.required:
            if tag not in found.values:
                raise _Invalid(Reason.MISSING, tag)

    def bad_value(self, tag: int, value: str) -> _Invalid:
        if not value:
            return _Invalid(Reason.EMPTY, tag)
        return _Invalid(Reason.BAD_VALUE if self.known.fields[tag].well_formed()(value) else Reason.BAD_FORMAT, tag)

    def stray(self) -> _Invalid | None:
        """The field at which reading stopped, if it is no tag at all. It is the cause of whatever it cut short."""
        if self.at < len(self.fields):
            tag = self.fields[self.at][0]
            if tag not in self.known.tags and tag not in self.known.fields:
                return _Invalid(Reason.INVALID_TAG, tag)
        return None

    def misplaced(self, body: Layout, found: Message) -> _Invalid:
        tag = self.fields[self.at][0]
        if tag in self.known.header.checks or tag in body.checks:
            return _Invalid(Reason.REPEATED if tag in found else Reason.OUT_OF_ORDER, tag)
        return self.stray() or _Invalid(Reason.NOT_IN_MESSAGE, tag)
