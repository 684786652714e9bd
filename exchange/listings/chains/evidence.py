"""What counts as evidence of a root in a title. A word in capitals is not enough: most titles are written so."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from exchange.console.spreadsheets.values import MONTHS, number_readings
from exchange.listings.chains.contracts import ticker
from exchange.listings.chains.headings import VOCABULARY

TICKER = r"(?P<ticker>[\^$._]?[A-Z](?:[A-Z0-9]|[./-](?=[A-Z])){0,8})"
# What may follow a ticker. After `ACME CORP` or `S&P 500`, the first word was part of a name.
END = r"(?=\.?$|\t| ?[,;|(]| [-–@] | +\$?\d+[.,]\d| +(?:[A-Z][\w.]*[a-z][\w .]{0,15}:|US\b|(?i:on|as of|at|exp\w*)\b))"
NOT_OF_THE_OPTION = r"(?<!asset )(?<!share )(?<!product )(?<!currency )(?<!exchange )"
LABEL = rf"(?i:{NOT_OF_THE_OPTION}\b(?:symbol|ticker|underlying|root|class|basiswert))"
#: Sentences in which the word can only be a ticker, be it `ALL` or `LOW`.
CERTAIN = [
    re.compile(rf"(?i:\b(?:symbol|ticker|root))\s*[:=]\s*{TICKER}{END}"),
    re.compile(rf"\boption quotes? for {TICKER}(?= on \d)", re.IGNORECASE),
    re.compile(rf"(?i:\bstock quotes? for) {TICKER}(?= (?i:on) \d)"),
    re.compile(rf"(?i:\boption quotes? for) {TICKER}{END}"),
]
LABELLED = [
    re.compile(rf"{LABEL}(?:\s*[:=]\s*|\t){TICKER}{END}"),
    re.compile(rf"\b(?:[Ss]ymbol|[Tt]icker|[Uu]nderlying|[Rr]oot) {TICKER}{END}"),
    re.compile(rf"(?i:\b(?:quotes?|chains?|options) for) {TICKER}(?:{END}|(?= [a-z]))"),
]
#: In these the capitals mean something only because the words beside them have none.
SUGGESTED = [
    re.compile(rf"^{TICKER} (?:[Oo]ptions?|[Cc]alls|[Pp]uts)\b"),
    re.compile(rf"^(?=[\^$]){TICKER} (?i:options?|calls|puts)\b"),
    re.compile(rf"\w\w.* \({TICKER}\) (?i:options?)\b"),
]
WITH_NAME = re.compile(rf"{TICKER} \((?P<name>[A-Z][^)]*)\)")
COMPANY = re.compile(r"(?i)\b(inc|corp|corporation|co|company|ltd|plc|holdings|group|trust|fund|etf|index)\b")
COMMON_WORDS = """
    all my our the a an new old top raw full final draft test demo sample copy temp misc more extra other main base
    info data stats list table sheet page tab row rows item items result report export import output input file note
    notes title header total detail chain chains quotes market trades live daily today week weekly month year annual
    leap leaps flex mini micro binary near next front back long short buy sell sold active liquid listed custom single
    spread greeks itm otm atm otc eod rth am pm equity stocks shares etf etfs fund bond future fx forex crypto cash
    us usa uk eu euro usd eur gbp chf cad jpy inr est edt cst cdt pst pdt et ct utc gmt cet
    cboe nyse nasdaq amex arca phlx ise miax box bats opra cme ice eurex nse asx tmx yahoo ibkr tos schwab
    csv xlsx json api ok na none null tbd true false yes no value values
"""
COMMON = frozenset(COMMON_WORDS.split()) | {word for word in VOCABULARY if len(word) > 1} | MONTHS.keys()
PERIOD = re.compile(r"(?:[QHW]|FY|WK|DAY|WEEK|TAB|PAGE|SHEET|TABLE|PART|V)\d+|([A-Z]{3})\d{2,4}")


class Evidence(NamedTuple):
    root: str
    labelled: bool  # The title says that this is the symbol. A later title that only suggests another is not believed.


def is_uncommon_ticker(text: str) -> bool:
    """Whether it is spelled as a ticker is, and is no ordinary word of a title."""
    if not re.fullmatch(TICKER, text) or not (root := ticker(text)):
        return False
    if text[0] in "^$":
        return True
    period = PERIOD.fullmatch(root)
    return root.lower() not in COMMON and not (period and (not period[1] or period[1].lower() in MONTHS))


def root_in(cells: Sequence[str]) -> Evidence | None:
    text = "\t".join(cells)[:300]
    for pattern in CERTAIN:
        if (found := pattern.search(text)) and found["ticker"] != "N/A" and (root := ticker(found["ticker"])):
            return Evidence(root, True)
    if root := _beside_its_name(cells):
        return Evidence(root, True)
    for pattern in LABELLED + SUGGESTED:
        if (found := pattern.search(text)) and is_uncommon_ticker(found["ticker"]):
            return Evidence(str(ticker(found["ticker"])), pattern in LABELLED)
    return None


def _beside_its_name(cells: Sequence[str]) -> str | None:
    """`XYZ (Xylo Corp),50.25`, but not `PRICES (Delayed)`. Any two of the three signs will do."""
    if not cells or not (found := WITH_NAME.match(cells[0])):
        return None
    priced = len(cells) > 1 and bool(number_readings(cells[1]))
    signs = priced + bool(COMPANY.search(found["name"])) + is_uncommon_ticker(found["ticker"])
    return ticker(found["ticker"]) if signs >= 2 else None
