"""Reading the title rows of a chain file: the root, and the expiry or side of the rows below."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from exchange.console.spreadsheets import Row
from exchange.console.spreadsheets.rows import lowercase_words
from exchange.listings.chains.blocks import filled
from exchange.listings.chains.evidence import Evidence, root_in
from exchange.listings.chains.figures import is_empty
from exchange.listings.chains.headings import EXPIRY, right_of
from exchange.listings.chains.periods import Period, dates_in, periods_in

# Words that go with an expiry in a section's heading. Any other suggests the date of the download.
SECTION_TEXT = """
    call calls put puts for and in to option options series contracts strikes group weekly weeklys weeklies
    monthly monthlies quarterly quarterlys standard regular leap leaps eom w m q d am pm settled days day dte left away
    iv %
"""
SECTION_WORDS = frozenset(SECTION_TEXT.split()) | EXPIRY
WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)\w*")
DIVIDER = re.compile(
    r"^[\W_]*$|^#|money|^page \d|^(sub|grand )?totals?\b|^(summe|gesamt)|(price|last)\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Context:
    """What holds for the rows that follow, until another title changes it."""

    evidence: Evidence | None = None
    expiry: str = ""
    right: str | None = None
    periods: tuple[Period, ...] = ()  # Of the last title with a date, which need not be an expiry.

    @property
    def root(self) -> str | None:
        return self.evidence.root if self.evidence else None

    def after(self, cells: Sequence[str]) -> "Context":
        return _after(self, tuple(cells))


@lru_cache(maxsize=256)
def _after(context: Context, cells: tuple[str, ...]) -> Context:
    # An export may fill the rest of a group's row with its columns' defaults.
    cells = tuple(cell for cell in dict.fromkeys(cells) if not is_empty(cell) and cell.lower() not in ("true", "false"))
    text = " ".join(cells)[:300]
    evidence = root_in(cells) or context.evidence
    if evidence and context.evidence and context.evidence.labelled > evidence.labelled:
        evidence = context.evidence
    right = right_of(" ".join(word for word in lowercase_words(text) if len(word) > 2))
    expiry = _expiry(text, evidence.root if evidence else "")
    return Context(evidence, expiry or context.expiry, right or context.right, periods_in(text) or context.periods)


def text_of(row: Row) -> str:
    return " ".join(dict.fromkeys(filled(row)))


def is_divider(row: Row) -> bool:
    """A row that may stand among series: a section's heading, a rule, a total, the mark at the money."""
    said = Context().after(row.cells)
    return bool(said.root or said.expiry or said.right or DIVIDER.search(text_of(row)[:300]))


def _expiry(text: str, root: str) -> str:
    for found in dates_in(text):
        before, after = text[: found.start()], text[found.end(1) :]
        if set(lowercase_words(before)[-3:]) & EXPIRY:
            return found[1]
        others = {word for word in lowercase_words(f"{before} {after}") if not word.isdigit()} - {root.lower()}
        timed = re.search(r"\d:\d\d", text.replace("00:00:00", ""))
        if not timed and all(word in SECTION_WORDS or WEEKDAY.fullmatch(word) for word in others):
            return found[1]
    return ""
