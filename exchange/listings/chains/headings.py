"""What a column's heading means, judged by its words."""

import re
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from exchange.console.spreadsheets.rows import lowercase_words


class Field(StrEnum):
    SYMBOL = "symbol"
    ROOT = "root"
    EXPIRY = "expiry"
    GROUP = "group of expiry"
    YEAR = "year of expiry"
    MONTH = "month of expiry"
    DAY = "day of expiry"
    STRIKE = "strike"
    RIGHT = "call or put"
    IS_CALL = "whether a call"
    IS_PUT = "whether a put"
    LAST = "last sale"
    BID = "bid"
    ASK = "ask"
    MID = "midpoint"
    UNDERLYING_PRICE = "underlying's price"
    QUOTED_AT = "date of the quote"


PRICES = (Field.LAST, Field.BID, Field.ASK, Field.MID)


class Heading(NamedTuple):
    field: Field
    right: str | None  # "C" or "P" in a heading such as `Call Bid`.
    rank: tuple[int, int]  # Of two columns with one meaning, the lower is the likelier.
    words: frozenset[str] = frozenset()


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


CALL = _set("c call calls ce kaufoption")
PUT = _set("p put puts pe verkaufsoption")
EXPIRY = _set(
    "expiry expiries expiration expirations expire expires expiring expir exp exdate maturity matures "
    "verfall verfallstag verfallsdatum verfalldatum verfalltag verfallstermin falligkeit faelligkeit laufzeit ablauf "
    "ablaufdatum echeance maturite vencimiento vencimento scadenza expiratie expiratiedatum afloop vervaldatum"
)
STRIKE = _set(
    "strike strikes strk exercise basispreis basis ausubungspreis ausuebungspreis ausubungskurs exercice ejercicio "
    "exercicio esercizio uitoefenprijs losenpris"
)
BID = _set("bid bids geld geldkurs achat compra denaro bied biedprijs")
ASK = _set("ask asks asked offer offers ofr brief briefkurs vente venta venda lettera laat laatprijs")
LAST = _set("last latest ltp letzter letzte letzt zuletzt dernier ultimo laatste")
TRADE = _set("sale trade traded trd")
CLOSE = _set("close closing schluss schlusskurs cloture cierre chiusura slot slotkoers")
SETTLEMENT = _set("settle settlement abrechnungspreis compensation")
PREVIOUS = _set("prev previous prior vortag veille")
MID = _set("mid midpoint mark mitte")
PRICE = _set("price prices px pr prc premium preis kurs prix cours precio preco prezzo prijs koers")
UNDERLYING = _set(
    "underlying underlier undl und under ul stock stk spot index share basiswert sous jacent subyacente "
    "sottostante onderliggende"
)
TICKER = _set("symbol sym ticker symbole simbolo")
SYMBOL = TICKER | _set("code name osi occ opra instrument security series kontrakt")
DATE_PARTS = {"year": Field.YEAR, "month": Field.MONTH, "day": Field.DAY}
ROOT = _set("root class klasse classe")
RIGHT = _set("type right side kind cp pc flag typ art tipo sens soort optionstyp optionsart")
MOMENT = _set("date dt time timestamp datetime datum zeit fecha data unix unixtime readtime updated asof")
# Words that turn a price into something else: its size, its change, its volatility, where it was quoted.
OTHER = _set(
    "size sz qty quantity volume vol iv implied volatility change chg chng net % pct percent spread exchange exch "
    "days dte distance delta gamma theta vega count condition style interest oi high low open yield ratio id tick "
    "volumen menge anzahl umsatz"
)
RIGHT_NAMES = {"C": "call", "P": "put"}
AROUND_A_RIGHT = _set("option options contract type right")  # As in `OptionType.CALL`.
SELLING = _set("verkauf vente venta venda")
RIGHT_WORDS = CALL | PUT | SELLING | _set("kauf achat compra")
#: What a cell calls the underlying, in the row that quotes it.
NOT_AN_OPTION = re.compile(
    r"(?i)\W*(underl(ying|ier)|undl?|(common )?stock|stk|spot|shares?|equity|eq|index|ind|idx|etf|basiswert|aktie)"
    r"([ _](price|last|close|quote|stock|index|asset))?\W*"
)
FILLER = PRICE | TRADE | _set("option options opt contract details quote best eod day of the de d di usd")
VOCABULARY = sorted(
    (CALL | PUT | EXPIRY | STRIKE | BID | ASK | LAST | CLOSE | SETTLEMENT | PREVIOUS | MID | UNDERLYING)
    | (SYMBOL | ROOT | RIGHT | MOMENT | OTHER | FILLER | {"group"}),
    key=lambda word: (-len(word), word),
)
RUN_TOGETHER = re.compile("|".join(re.escape(word) for word in VOCABULARY if len(word) > 1 or word in "cp"))


def heading_words(heading: str) -> list[str]:
    """Its words, with `lastprice` and `CALLBID` taken apart."""
    found: list[str] = []
    for word in lowercase_words(heading[:80]):
        pieces = RUN_TOGETHER.findall(word)
        found += pieces if "".join(pieces) == word else [word]
    return found


def right_of(text: str) -> str | None:
    """C or P if the text names calls or puts, but not both."""
    found = set(lowercase_words(text[:200]))
    call, put = bool(found & CALL), bool(found & PUT)
    return None if call == put else "C" if call else "P"


@lru_cache(maxsize=1024)
def read_right(text: str) -> str | None:
    """C or P for a cell that says no more than that."""
    found = set(lowercase_words(text[:30])) - AROUND_A_RIGHT
    if not found or not found <= RIGHT_WORDS:
        return None
    return right_of(text) if found & (CALL | PUT) else "P" if found & SELLING else "C"


@lru_cache(maxsize=8192)
def meaning(heading: str) -> Heading | None:
    # A spreadsheet library tells repeated headings apart as `Bid.1` or `Bid_2`.
    found = set(heading_words(re.sub(r"[._ ]+[12xy]$", "", heading)))
    call, put = bool(found & CALL), bool(found & PUT)
    if call and put:
        return None if found & OTHER else Heading(Field.RIGHT, None, (0, 0))
    right = "C" if call else "P" if put else None
    found -= CALL | PUT
    if right and found == {"is"}:
        return Heading(Field.IS_CALL if call else Field.IS_PUT, None, (0, 0))
    if right and not found:
        return Heading(Field.SYMBOL, right, (0, 0))
    judged = _judge(found)
    if judged is None:
        return None
    field, preference = judged
    return Heading(field, right, (preference, len(found - FILLER - MOMENT)), frozenset(found))


def _judge(found: set[str]) -> tuple[Field, int] | None:
    """The field, and how far down its list of synonyms this heading is."""
    if found & OTHER:
        return None
    if found & UNDERLYING:
        return _judge_underlying(found)
    if len(part := found - EXPIRY) == 1 and part <= DATE_PARTS.keys():
        return DATE_PARTS[part.pop()], 0 if found & EXPIRY else 1
    if found >= {"last", "trading"} and found & {"day", "date"}:
        return Field.EXPIRY, 2
    if found & EXPIRY and "group" in found:
        return Field.GROUP, 0
    if found & EXPIRY or {"ex", "date"} <= found or {"last", "contract", "month"} <= found:
        return None if found & RIGHT else (Field.EXPIRY, len(found & {"month", "year", "unix", "time", "to"}))
    if found & MOMENT:
        if "exercise" in found:
            return Field.EXPIRY, 2
        return Field.QUOTED_AT, 1 if found & (LAST | BID | ASK) else 0
    if found & STRIKE or found == {"k"}:
        return None if found & RIGHT else (Field.STRIKE, 0 if "strike" in found else 1)
    if found & ROOT:
        return None if found & {"asset", "product"} else (Field.ROOT, 0)
    if found & RIGHT:
        return Field.RIGHT, 0
    if price := _judge_price(found):
        return price
    return (Field.SYMBOL, 0 if found & TICKER else 2) if found & SYMBOL or found == {"contract"} else None


def _judge_underlying(found: set[str]) -> tuple[Field, int] | None:
    if found & (BID | ASK | RIGHT | MOMENT):
        return None
    if found & (LAST | CLOSE | PRICE) or found == {"spot"}:
        return Field.UNDERLYING_PRICE, 0
    return Field.ROOT, 1 if found & SYMBOL - {"name"} or found <= UNDERLYING else 3


def _judge_price(found: set[str]) -> tuple[Field, int] | None:
    if found & BID and found & ASK:
        return None
    for field, names in ((Field.BID, BID), (Field.ASK, ASK), (Field.MID, MID)):
        if found & names:
            return field, len(found & PREVIOUS)
    for preference, names in enumerate((LAST, CLOSE, SETTLEMENT, PREVIOUS)):
        if found & names:
            return Field.LAST, preference + 3 * len(found & PREVIOUS)
    if found & PRICE and found <= FILLER:
        return Field.LAST, 1 if found & TRADE else 9
    return None
