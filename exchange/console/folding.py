"""The one way that every search compares text: `muller`, `MÜLLER` and `Müller` are the same word.

    fold(word) in fold(name)                          # in Python
    Firm.objects.filter(name__folded_contains=word)   # in the database; also folded_startswith and folded_exact

`static/console/folding.js` does the same in the browser. The SQL uses only what every PostgreSQL has built in, in any
locale, and stores nothing: there is no extension to install and nothing for a backup to carry.
"""

import re
import unicodedata
from functools import cache
from typing import Any

from django.db.models import Field, Lookup

#: Accents, Hebrew and Arabic vowel points, and what cannot be seen. Python and PostgreSQL read this alike.
IGNORED = (
    r"[\u00ad\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u1ab0-\u1aff\u1dc0-\u1dff\u200b-\u200f\u202a-\u202e\u2060\ufeff]"
)
#: Typed for an apostrophe. It is replaced first, because Unicode would take it apart into a space and an accent.
ACUTE = "\u00b4"
#: How people type the small letters and the punctuation that Unicode does not take apart.
TYPED_AS = {
    "ss": "ß",
    "ae": "æ",
    "oe": "œ",
    "th": "þ",
    "d": "đð",
    "h": "ħ",
    "i": "\u0131",
    "l": "ł",
    "n": "ŋ",
    "o": "ø",
    "t": "ŧ",
    "\u03c3": "\u03c2",  # Sigma, which has another form at the end of a word.
    "'": "\u2018\u2019\u201a\u201b\u2032\u02b9\u02bb\u02bc",
    '"': "\u201c\u201d\u201e\u201f\u00ab\u00bb",
    "-": "\u2010\u2012\u2013\u2014\u2015\u2212",
}
_TYPED = str.maketrans({character: typed for typed, characters in TYPED_AS.items() for character in characters})
_LAST_WITH_CASE = 0x1E943


def fold(text: str) -> str:
    """The text in small letters, without accents, and with the punctuation that a keyboard has."""
    if text.isascii():
        return text.lower()
    return re.sub(IGNORED, "", unicodedata.normalize("NFKD", text.replace(ACUTE, "'"))).lower().translate(_TYPED)


@cache
def _changed() -> dict[str, str]:
    """Each character that is still to be changed once the accents are off, and what it becomes."""
    characters = map(chr, range(_LAST_WITH_CASE + 1))
    changing = (each for each in characters if each.lower() != each or ord(each) in _TYPED)
    return {each: fold(each) for each in changing if unicodedata.is_normalized("NFKD", each)}


def _folded_sql(column: str, params: list[Any], word: str) -> tuple[str, list[Any]]:
    """The column folded as far as it matters to this word. Plain ASCII, which most rows are, takes a short cut.

    PostgreSQL's own `lower` depends on the locale, so it is told which characters become those of the word.
    """
    letters = set(word)
    changed = {old: new for old, new in _changed().items() if not letters.isdisjoint(new)}
    single = {old: new for old, new in changed.items() if len(new) == 1}
    text = f'(({column})::text COLLATE "C")'
    sql = f"translate(regexp_replace(normalize(replace({text}, %s, %s), NFKD), %s, '', 'g'), %s, %s)"
    values = [ACUTE, "'", IGNORED, "".join(single), "".join(single.values())]
    for old, new in changed.items():
        if len(new) > 1:
            sql = f"replace({sql}, %s, %s)"
            values += [old, new]
    whole = f"CASE WHEN octet_length({text}) = length({text}) THEN lower({text}) ELSE {sql} END"
    return whole, [*params * 4, *values]


class _Folded(Lookup):
    prepare_rhs = False
    test: str

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, params = self.process_lhs(compiler, connection)
        word = fold(self.rhs)
        sql, values = _folded_sql(column, list(params), word)
        return self.test.format(sql), [*values, word]


class FoldedContains(_Folded):
    lookup_name, test = "folded_contains", "strpos({}, %s) > 0"


class FoldedStartsWith(_Folded):
    lookup_name, test = "folded_startswith", "starts_with({}, %s)"


class FoldedExact(_Folded):
    lookup_name, test = "folded_exact", "({}) = %s"


def register_lookups() -> None:
    for lookup in (FoldedContains, FoldedStartsWith, FoldedExact):
        Field.register_lookup(lookup)
