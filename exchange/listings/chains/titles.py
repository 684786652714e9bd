"""Reading the title rows of a chain file: the underlying, and the expiry or side of the rows below."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

from exchange.console.limits import max_length
from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import DecimalMark, date_readings, read_number
from exchange.listings.chains.blocks import filled
from exchange.listings.chains.chain import Underlying
from exchange.listings.chains.contracts import ticker
from exchange.listings.chains.headings import EXPIRY, right_of
from exchange.listings.models import OptionClass

MONTH = r"[^\W\d_]{3,10}\.?"
DATE = re.compile(
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{{2,4}}|\b20\d{{6}}\b"
    rf"|{MONTH}[ -]?\d\d?(?:st|nd|rd|th)?[, '-]+\d{{2,4}}\b|\b\d\d?\.?[ -]?{MONTH}[, '-]*\d{{2,4}}\b"
)
TICKER = r"(?!(?:CALL|PUT|OPTION)S?\b)([\^$.]?[A-Z][A-Z0-9./]{0,6})"
ROOTS = [
    re.compile(pattern)
    for pattern in (
        rf"^{TICKER} \([A-Z]\w* ?[^)]*\)",
        rf"(?i:symbol|ticker|underlying|root|class|basiswert)[:= ]+{TICKER}(?![\w])",
        rf"(?i:quotes?|chain|options) (?i:for) {TICKER}(?![\w])",
        rf"^{TICKER} (?i:options?|calls|puts)\b",
        rf"\w\w.* \({TICKER}\) (?i:options?)\b",
    )
]
# Words that go with an expiry in a section's heading. Any other suggests the date of the download.
SECTION_WORDS = {
    "call",
    "calls",
    "put",
    "puts",
    "for",
    "option",
    "options",
    "weekly",
    "weeklys",
    "monthly",
    "quarterly",
}
SECTION_WORDS |= {"quarterlys", "w", "m", "am", "pm", "days", "day", "dte", "and"}
WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)\w*")
DIVIDER = re.compile(
    r"^[\W_]*$|^#|money|^page \d|^(sub|grand )?totals?\b|^(summe|gesamt)|(price|last)\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Context:
    """What holds for the rows that follow, until another title changes it."""

    root: str | None = None
    expiry: str = ""
    right: str | None = None

    def after(self, text: str) -> "Context":
        text = text[:300]
        root = next((ticker(found[1]) for pattern in ROOTS if (found := pattern.search(text))), None)
        right = right_of(" ".join(word for word in lowercase_words(text) if len(word) > 2))
        return replace(
            self,
            root=root or self.root,
            expiry=_expiry(text, root or self.root) or self.expiry,
            right=right or self.right,
        )


def text_of(row: Row) -> str:
    return " ".join(dict.fromkeys(filled(row)))


def is_divider(text: str) -> bool:
    """A row that may stand among series: a section's heading, a rule, a total, the mark at the money."""
    return Context().after(text) != Context() or DIVIDER.search(text[:300]) is not None


def _expiry(text: str, root: str | None) -> str:
    for found in DATE.finditer(text):
        if date_readings(found[0]):
            if set(lowercase_words(text[: found.start()])[-3:]) & EXPIRY:
                return found[0]
            others = {
                word
                for word in lowercase_words(text.replace(found[0], " "))
                if not (word.isdigit() or WEEKDAY.fullmatch(word))
            }
            if others <= SECTION_WORDS | EXPIRY | {(root or "").lower()} and not re.search(r"\d:\d\d", text):
                return found[0]
    return ""


def underlying_of(titles: list[Row], mark: DecimalMark | None) -> Underlying:
    """From a first title such as `XYZ (Xylo Corp),50.25,-0.10` or `Xylo Corp,Last: 50.25`."""
    for row in titles[:2]:
        if len(cells := filled(row)) < 2 or not (cells[1].lower().startswith("last") or ROOTS[0].match(cells[0])):
            continue
        name = re.sub(r"^\S+ \((.*)\)$", r"\1", cells[0])[: max_length(OptionClass, "name")]
        said = set(lowercase_words(name))
        kind = "etf" if said & {"etf", "fund"} else "index" if "index" in said or cells[0][0] == "^" else "equity"
        with suppress(ValueError):
            cents = round(read_number(cells[1].rpartition(":")[2], mark) * 100)
            return Underlying(name, kind, cents if 0 < cents < 10**9 else None)
        return Underlying(name, kind)
    return Underlying()
