"""Option symbols and descriptions, as exchanges, brokers and data vendors write them."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from exchange.console.spreadsheets.values import date_readings


class Contract(NamedTuple):
    root: str
    expiry: str  # Still text: 03/04/2027 needs the rest of the file.
    right: str
    strikes: tuple[Decimal, ...]  # Two where the digits may be dollars or thousandths.
    spelled: bool = False  # A description, which is trusted less than a symbol.
    venue: str = ""  # Set on one exchange's own line for a series that also has a consolidated one.
    long_root: str = ""  # `ZZ20270115C…` is ZZ with the year in full, or else ZZ20.


ROOT = r"(?P<root>[A-Z0-9](?:[A-Z0-9]|[./](?=[A-Z]\b|[A-Z]\d)){0,6}?)"
PREFIX = r"(?P<prefix>[-+.^$@]|O:|OPRA:|US\.)?"
STRIKE = r"\$?(?P<strike>\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d{1,5}(?:[.,]\d{1,4})?)"
RIGHT = r"(?P<right>CALL|PUT|C|P)"
DATE = r"(?P<expiry>[A-Z0-9][A-Z0-9 ,.'/:()-]{4,30}?)"
GAP = r"[ |:_-]+"

OSI = re.compile(
    rf"{PREFIX}{ROOT}[ _-]*(?P<expiry>(?:20)??\d{{6}}) ?(?P<right>[CP]) ?(?P<strike>\d{{1,8}}(?:\.\d{{1,3}})?)"
    r"(?:\.[A-Z]{1,2})?"
)
# The month's letter gives the right too: A to L for calls, M to X for puts.
CODED = r"(?P<year>\d\d)(?P<day>\d\d)(?P<month>[A-X])(?P<strike>\d{1,5}(?:\.\d+)?)(?P<venue>-\w+)?"
MONTH_CODED = re.compile(rf".*\((?P<root>[A-Z][A-Z0-9]{{0,5}}?){CODED}\)")
# With no digit in its root, so that an ordinary symbol that has lost one of its date's is not taken for this.
BARE_MONTH_CODED = re.compile(rf"(?P<root>[A-Z]{{1,6}}){CODED}")
DESCRIPTIONS = [
    re.compile(pattern)
    for pattern in (
        rf"{PREFIX}{ROOT}{GAP}{DATE}{GAP}{STRIKE}[ |:_-]*{RIGHT}(?: OPTION)?",
        rf"{PREFIX}{ROOT}{GAP}{DATE}{GAP}{RIGHT}[ |:_-]*{STRIKE}(?: EQUITY| INDEX)?",
        rf"{PREFIX}{ROOT} {STRIKE} ?{RIGHT} {DATE}",
        rf"{PREFIX}{ROOT} {RIGHT} {STRIKE} {DATE}",
        rf"{RIGHT} {ROOT} {DATE} {STRIKE}",
        rf"(?P<root>[A-Z]{{1,6}})(?P<expiry>\d\d?[A-Z]{{3}}\d\d){RIGHT}{STRIKE}",
    )
]


@lru_cache(maxsize=1024)
def contract(text: str) -> Contract | None:
    if not 9 <= len(text) <= 80:
        return None
    text = " ".join(text.upper().split())
    return _osi(text) or _month_coded(text) or _described(text)


def ticker(text: str) -> str | None:
    """The option root of an underlying's ticker: `^SPX`, `$SPX.X` and `BRK.B` give SPX, SPX and BRKB."""
    found = re.fullmatch(
        r"(?:I:|US\.|[.^$_])?([A-Z0-9]+)(?:\.X|\.US| US(?: EQUITY)?| INDEX|[./ -]([A-Z]))?", text.upper()
    )
    root = found[1] + (found[2] or "") if found else ""
    return root if 0 < len(root) <= 6 and not root.isdigit() else None


def _root(found: re.Match[str]) -> str:
    return found["root"].replace(".", "").replace("/", "")


def _osi(text: str) -> Contract | None:
    found = OSI.fullmatch(text)
    if not found:
        return None
    digits, expiry = found["strike"], found["expiry"]
    strike = Decimal(digits)
    if "." in digits:
        strikes: tuple[Decimal, ...] = (strike,)
    elif len(digits) == 8:
        strikes = (strike / 1000,)
    elif digits.startswith("0"):
        return None  # Padded, but a digit short.
    elif len(digits) > 5:
        strikes = (strike / 1000,)
    else:
        strikes = (strike,) if found["prefix"] in (".", "-") or strike % 250 else (strike, strike / 1000)
    if "_" in text and len(digits) < 8 and len(expiry) == 6:  # XYZ_011527C50 has the year last.
        expiry = expiry[4:] + expiry[:4]
    root = _root(found)
    joined = len(expiry) == 8 and found.end("root") == found.start("expiry") and len(root) <= 4
    return Contract(root, expiry, found["right"], strikes, long_root=f"{root}20" if joined else "")


def _month_coded(text: str) -> Contract | None:
    found = MONTH_CODED.fullmatch(text) or BARE_MONTH_CODED.fullmatch(text)
    if not found:
        return None
    is_put, month = divmod(ord(found["month"]) - ord("A"), 12)
    expiry = f"20{found['year']}-{month + 1:02d}-{found['day']}"
    return Contract(found["root"], expiry, "CP"[is_put], (Decimal(found["strike"]),), venue=found["venue"] or "")


def _described(text: str) -> Contract | None:
    for pattern in DESCRIPTIONS:
        if (found := pattern.fullmatch(text)) and not found["root"].isdigit():
            expiry = found["expiry"].replace(":", "-")
            if date_readings(expiry):
                strike = Decimal(re.sub(r",(?=\d{3})", "", found["strike"]).replace(",", "."))
                return Contract(_root(found), expiry, found["right"][0], (strike,), spelled=True)
    return None
