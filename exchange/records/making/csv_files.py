"""The form that all issued files share. It is not that of the exports, since a day must come out the same for good."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache

from exchange.engine.messages import symbols
from exchange.engine.messages.prices import format_price
from exchange.records.making.summaries import ClassRow, SeriesRow

MARK = "'"
_MARKED = ("=", "+", "-", "@", MARK)

SERIES_COLUMNS = (
    *("day", "class", "series", "expiry", "right", "strike", "open", "high", "low", "close", "volume", "trades"),
    *("bid", "bid_size", "ask", "ask_size"),
)
CLASS_COLUMNS = (
    *("day", "class", "ended", "series", "series_traded", "series_unopened", "trades", "volume", "call_volume"),
    *("put_volume", "premium", "mean_spread", "median_open_ms", "longest_open_ms", "halts", "halted_ms"),
    *("specialist", "sqt", "rsqt", "rot", "customer", "broker_dealer"),
)


@lru_cache(maxsize=10_000)
def as_text(text: str) -> str:
    """What a spreadsheet would run gets a leading apostrophe. So does an apostrophe, so that a reader can undo it."""
    return MARK + text if text.lstrip().startswith(_MARKED) else text


@lru_cache(maxsize=10_000)
def price(cents: int | None) -> str:
    return format_price(cents) if cents else ""


def write(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(rows)
    return text.getvalue().encode()


def read(content: bytes) -> Iterator[dict[str, str]]:
    for row in csv.DictReader(io.StringIO(content.decode(), newline="")):
        yield {column: cell.removeprefix(MARK) for column, cell in row.items()}


@lru_cache(maxsize=20_000)
def _terms(suffix: str) -> tuple[str, str, str]:
    """The expiry, right and strike, which many classes' series share."""
    _, expiry, right, thousandths = symbols.parse(f"X{suffix}")
    return expiry.isoformat(), right, f"{Decimal(thousandths).scaleb(-3).normalize():f}"


def of_series(day: str, rows: Iterable[SeriesRow]) -> bytes:
    def cells(row: SeriesRow) -> Sequence[object]:
        return (
            *(day, row.root, row.series, *_terms(row.series[-symbols.SUFFIX_LENGTH :])),
            *map(price, (row.open_cents, row.high_cents, row.low_cents, row.close_cents)),
            *(row.volume, row.trades, price(row.bid_cents), row.bid_size, price(row.ask_cents), row.ask_size),
        )

    return write(SERIES_COLUMNS, map(cells, rows))


def of_classes(day: str, rows: Iterable[ClassRow]) -> bytes:
    def cells(row: ClassRow) -> Sequence[object]:
        spread = None if row.spread_hundredths is None else Decimal(row.spread_hundredths).scaleb(-4)
        named = {"day": day, "class": row.root, "ended": "yes" if row.ended else "no", "mean_spread": spread}
        values = row._asdict() | named
        return [values[column] for column in CLASS_COLUMNS]

    return write(CLASS_COLUMNS, map(cells, rows))
