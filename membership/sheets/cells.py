"""Kinds of participant, yes and no, and lists of classes, as people write them."""

import re

from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import quoted
from exchange.listings import roots

# A kind is read as a run of these, with spaces and punctuation taken out: "R.S.Q.T." and "Remote SQT" are both RSQT.
_KIND_PARTS = re.compile(
    "(?P<plain>non(sqt|streaming(quotetrader)?|directed))"
    "|(?P<rsqt>rsqt|remotemarketmaker)"
    "|(?P<sqt>sqt|streaming(quotes?|quoting)?trader)"
    "|(?P<rot>rot|reg(istered)?options?trader)"
    "|(?P<specialist>specialist|spec)"
    "|(?P<broker>broker)"
    "|(?P<remote>remote|offfloor)"
    "|(?P<directed>directed|d(?=r?sqt))"
    "|(?P<filler>(on)?floor|options?|unit|firm|organi[sz]ation|s)"
    "|(?P<unknown>.)"
)
_FLAGS = dict.fromkeys(("yes", "y", "true", "t", "1", "x", "✓", "✔", "☑"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0", "✗", "✘", "☐"), False
)
#: For each column of yes or no, its own words for yes, and for no.
FLAG_WORDS = {
    "individual": ("individual|(natural)?person", "firm|organi[sz]ation|entity|company|corporation"),
    "good_standing": ("(in)?good(standing)?|active", "not(in)?good(standing)?|suspended"),
    "directed": ("directed", "(non|not|un)directed"),
}
_NOTHING = re.compile(r"[-\u2013\u2014]+|[Nn]/[Aa]|[Nn]one")  # In capitals, NONE may be a code.
_BETWEEN_CLASSES = re.compile(r"\s(?:and|&|/)\s|(?<=\w\w)/(?=\w\w)")  # Not the stroke in BRK/B.


def said(text: str) -> str:
    """The cell, or "" if it is a dash or the like, put there to say that there is nothing."""
    return "" if _NOTHING.fullmatch(text) else text


def _kind_parts(text: str) -> set[str | None]:
    return {part.lastgroup for part in _KIND_PARTS.finditer("".join(lowercase_words(text.lower())))}


def kind(text: str) -> str:
    if not said(text):
        return ""
    parts = _kind_parts(text) - {"filler", "directed"}
    if "remote" in parts and parts & {"sqt", "rsqt"}:
        parts = parts - {"remote", "sqt"} | {"rsqt"}
    if parts & {"sqt", "rsqt"}:
        parts.discard("rot")  # Every SQT and RSQT is an ROT: Rule 1014(b)(ii).
    parts.discard("plain")
    if len(parts) != 1 or parts & {"remote", "unknown"}:
        raise ValueError(f"{quoted(text)} is not specialist, SQT, RSQT, ROT or broker")
    return str(parts.pop())


def is_directed_kind(text: str) -> bool:
    """As in "Directed SQT"."""
    return "directed" in _kind_parts(text)


def flag(text: str, field: str) -> bool | None:
    if not said(text):
        return None
    if text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    for answer, words in zip((True, False), FLAG_WORDS[field], strict=True):
        if re.fullmatch(words, "".join(lowercase_words(text))):
            return answer
    raise ValueError(f"{quoted(text)} is neither yes nor no")


def classes(text: str) -> list[str]:
    return roots.split(_BETWEEN_CLASSES.sub(" ", said(text)))
