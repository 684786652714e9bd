"""What differs between two revisions of an application, word by word."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from rapidfuzz.distance import Indel

from membership.models import Factor, Revision

#: A text that differs in more places than this is shown as replaced whole, which is easier to read.
MAX_PLACES = 100
CONTEXT_WORDS = 12
_UNSPACED = r"\u3000-\u30ff\u3400-\u9fff\uff00-\uffef"  # In Chinese and Japanese, each character counts as a word.
_WORD = re.compile(rf"(?:[{_UNSPACED}]|[^\s{_UNSPACED}]+)\s*")
_STATEMENTS = {
    "accepts_400": "Willing to take options on 400 or more securities",
    "attests_barriers": "Attests its information barriers",
}


@dataclass(frozen=True)
class Piece:
    change: str  # "same", "removed" or "added"
    text: str

    @property
    def shortened(self) -> str:
        """Of a long run that has not changed, only the words at its ends."""
        words = _WORD.findall(self.text)
        if self.change != "same" or len(words) <= 3 * CONTEXT_WORDS:
            return self.text
        return "".join([*words[:CONTEXT_WORDS], "[…] ", *words[-CONTEXT_WORDS:]])


@dataclass(frozen=True)
class TextChange:
    field: str
    label: str
    before: str
    after: str
    pieces: list[Piece]

    @property
    def only_spacing(self) -> bool:
        return all(piece.change == "same" for piece in self.pieces)

    @property
    def length_shortened(self) -> int:
        return sum(len(piece.shortened) for piece in self.pieces)


@dataclass(frozen=True)
class StatementChange:
    field: str
    label: str
    before: bool
    after: bool


class Differences:
    def __init__(self, old: Revision, new: Revision) -> None:
        whole = Revision.objects.select_related("by").in_bulk([old.pk, new.pk])
        self.old, self.new = old, new = whole[old.pk], whole[new.pk]
        self.texts = [
            TextChange(field, label, before, after, word_by_word(before, after))
            for (field, label, before), (_, _, after) in zip(_texts(old), _texts(new), strict=True)
            if before != after
        ]
        self.statements = [
            StatementChange(field, label, getattr(old, field), getattr(new, field))
            for field, label in _STATEMENTS.items()
            if getattr(old, field) != getattr(new, field)
        ]
        self.classes_added = sorted({*new.classes} - {*old.classes})
        self.classes_removed = sorted({*old.classes} - {*new.classes})
        self.documents_added = [each for each in new.documents if each not in old.documents]
        self.documents_removed = [each for each in old.documents if each not in new.documents]

    @property
    def parts(self) -> list[str]:
        """The names of the parts that differ."""
        named = [each.field for each in self.texts] + [each.field for each in self.statements]
        named += ["classes"] if self.classes_added or self.classes_removed else []
        return named + (["documents"] if self.documents_added or self.documents_removed else [])


def _texts(revision: Revision) -> Iterator[tuple[str, str, str]]:
    yield "qualification", "Qualification as an ROT", revision.qualification
    yield "technology", "Quoting system and testing", revision.technology
    for factor in Factor:
        answer = revision.factors.get(str(factor.value), "")
        yield f"factor_{factor.value}", f"Factor {factor.value}. {factor.label}", answer


def word_by_word(before: str, after: str) -> list[Piece]:
    """The longest run of words in common is found in a time that depends only on the two lengths."""
    old, new = _WORD.findall(before), _WORD.findall(after)
    numbers: dict[str, int] = {}
    old_ids, new_ids = ([numbers.setdefault(word.rstrip(), len(numbers)) for word in words] for words in (old, new))
    common = Indel.opcodes(old_ids, new_ids).as_matching_blocks()  # The last is empty, at the end of both.
    if len(common) > MAX_PLACES + 2:
        return [Piece("removed", before), Piece("added", after)]
    runs, old_at, new_at = [], 0, 0
    for block in common:
        runs += [("removed", old[old_at : block.a]), ("added", new[new_at : block.b])]
        old_at, new_at = block.a + block.size, block.b + block.size
        runs.append(("same", new[block.b : new_at]))
    return [Piece(change, "".join(words)) for change, words in runs if words]
