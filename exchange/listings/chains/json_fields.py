"""What a JSON record says about a series, and what it takes from the keys and objects around it."""

import re
from functools import lru_cache

from exchange.console.spreadsheets import Number
from exchange.console.spreadsheets.rows import lowercase_words
from exchange.console.spreadsheets.values import date_readings, number_readings, quoted
from exchange.listings.chains.chain import BadChain
from exchange.listings.chains.contracts import contract, ticker
from exchange.listings.chains.evidence import is_uncommon_ticker
from exchange.listings.chains.headings import PRICES, RIGHT_NAMES, Field, meaning, read_right, right_of

Record = dict[str, str]
WRAPPER = re.compile(r"(?i)data|attributes")  # As a heading, `data` would be the Italian for a date.
SHORT_NAMES = {"bp": "bid", "ap": "ask"}
STOCK_PRICE = {"quote", "current", "regular", "market", "last", "trade", "close", "price"}
#: The heading under which a record is given what it did not say itself.
HEADINGS = {
    Field.ROOT: "underlying",
    Field.EXPIRY: "expiry",
    Field.STRIKE: "strike",
    Field.RIGHT: "call or put",
    Field.UNDERLYING_PRICE: "underlying price",
    Field.QUOTED_AT: "quote date",
}


def column_name(key: str, leaf: str) -> str:
    """The heading for a field of an inner object, or none for a letter that would be taken for `call` or `put`."""
    if len(leaf) <= 2:
        leaf = "price" if leaf == "p" and "trade" in key.lower() else SHORT_NAMES.get(leaf, "")
    return f"{WRAPPER.sub('', key)}.{leaf}".lstrip(".") if leaf else ""


@lru_cache(maxsize=1024)
def _names(names: tuple[str, ...], field: Field) -> list[str]:
    """Those that can mean the field, the likeliest first. A plain `symbol` may be a root, but a `name` is not."""
    headings = [(heading, name) for name in names if (heading := meaning(name))]
    return [
        name
        for heading, name in sorted(headings, key=lambda pair: pair[0].rank)
        if (heading.field == field and (field != Field.ROOT or heading.rank[0] < 2))
        or (field == Field.ROOT and heading.field == Field.SYMBOL and not heading.rank[0] and not heading.right)
    ]


def _stated(record: Record, field: Field) -> str:
    texts = (record[name] for name in _names(tuple(record), field))
    if field == Field.ROOT:
        return next(filter(ticker, texts), "")
    if field == Field.RIGHT:
        return next(filter(read_right, texts), "")
    return next(filter(date_readings if field in (Field.EXPIRY, Field.QUOTED_AT) else number_readings, texts), "")


def _has_symbol(record: Record) -> bool:
    return any(contract(text) for text in record.values() if not isinstance(text, Number))


def states_right(record: Record) -> str | None:
    return read_right(_stated(record, Field.RIGHT))


def is_series(record: Record) -> bool:
    return bool(_stated(record, Field.STRIKE)) or _has_symbol(record)


def has_price(record: Record) -> bool:
    return any(_names(tuple(record), field) for field in PRICES)


def is_label(key: str) -> bool:
    """Whether a key says which series lie under it: by their symbol, side, expiry or strike."""
    return bool(key and (contract(key) or right_of(key) or date_readings(key) or number_readings(key)))


def label(records: list[Record], key: str) -> list[Record]:
    """The records, with what the key above them says."""
    if not key or not records:
        return records
    if contract(key):
        for record in records:
            record["contract symbol"] = key
    elif right := right_of(key):
        for record in records:
            if (own := states_right(record)) not in (None, right):
                raise BadChain([f"A record under {quoted(key)} says that it is a {RIGHT_NAMES[str(own)]}."])
        _give(records, Field.RIGHT, right)
    elif len(key) >= 8 and date_readings(key):
        _give(records, Field.EXPIRY, key)
        _give(records, Field.QUOTED_AT, key)
    elif number_readings(key):
        _give(records, Field.STRIKE, Number(key) if re.fullmatch(r"\d+\.\d+", key) else key)
    elif is_uncommon_ticker(key):
        _give(records, Field.ROOT, key)
    return records


def inherit(records: list[Record], outer: Record) -> None:
    """Give the records what the object around them says."""
    if not records or not outer:
        return
    for field in HEADINGS:
        if text := _stated(outer, field):
            _give(records, field, text)
    if symbol := next((text for text in outer.values() if contract(text)), None):
        label([record for record in records if not _has_symbol(record)], symbol)
    elif _stated(outer, Field.ROOT) and not _stated(outer, Field.STRIKE):
        prices = (text for name, text in outer.items() if _is_stock_price(name) and number_readings(text))
        if price := next(prices, None):
            _give(records, Field.UNDERLYING_PRICE, price)


def _is_stock_price(name: str) -> bool:
    words = set(lowercase_words(name))
    return words <= STOCK_PRICE and bool(words & {"price", "last", "close"})


def _give(records: list[Record], field: Field, text: str) -> None:
    """To those that have no such field. One that has it, even blank or damaged, is read as it is."""
    vague = field in (Field.ROOT, Field.RIGHT)  # A `symbol` or a `type` may be something else.
    in_symbol = field in (Field.EXPIRY, Field.STRIKE)  # A key may only count the records, or date their quotes.
    for record in records:
        has = _stated(record, field) if vague else _names(tuple(record), field)
        if not has and not (in_symbol and _has_symbol(record)):
            record[HEADINGS[field]] = text
