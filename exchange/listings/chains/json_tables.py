"""Tables that JSON keeps in other ways than a list of records, as data frames do."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from exchange.console.spreadsheets import Number
from exchange.console.spreadsheets.rows import MAX_COLUMNS, MAX_ROWS, too_large, unreadable
from exchange.console.spreadsheets.values import quoted
from exchange.listings.chains.contracts import contract
from exchange.listings.chains.headings import PRICES, Field, meaning

Keyed = list[tuple[str, Any]]
HEADER_KEYS = ("columns", "column_names", "fields", "header", "headers")


def as_records(node: dict[str, Any] | list[Any]) -> Keyed:
    """Each record with its key, which may be blank. Nothing, if this is no such table."""
    _check_length(len(node) - 1)
    if isinstance(node, list):
        return _under(node[0], node[1:], []) if node and _is_header(node[0]) else []
    if not any(isinstance(value, dict | list) for value in node.values()):
        return []
    return _split(node) or _lists_by_column(node) or _objects(node)


def _is_flat(values: Iterable[Any]) -> bool:
    return not any(isinstance(value, dict | list) for value in values)


def _fields(names: Iterable[str]) -> set[Field]:
    return {heading.field for name in names if (heading := meaning(name))}


def _names_a_chain(names: Iterable[str]) -> bool:
    return bool(_fields(names) & {Field.STRIKE, *PRICES})


def _is_header(value: Any) -> bool:
    if not isinstance(value, list) or len(value) > MAX_COLUMNS:
        return False
    return all(isinstance(cell, str) and not isinstance(cell, Number) for cell in value) and _names_a_chain(value)


def _under(header: list[str], rows: list[Any], keys: list[Any]) -> Keyed:
    if not all(isinstance(row, list) for row in rows):
        return []
    _check_length(len(rows))
    # Calls and puts side by side repeat their headings.
    names = [f"{name}.1" if name in header[:position] else name for position, name in enumerate(header)]
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise unreadable(f"Record {number} has {len(row)} values, but the header has {len(names)}.")
    keys = keys if len(keys) == len(rows) and _is_flat(keys) else [""] * len(rows)
    return [(str(key), dict(zip(names, row, strict=True))) for key, row in zip(keys, rows, strict=True)]


def _split(node: dict[str, Any]) -> Keyed:
    """`{"columns": ["strike", "bid"], "data": [[45, 3.1], [50, 1.1]]}`."""
    header = next((node[key] for key in HEADER_KEYS if _is_header(node.get(key))), None)
    if header is None:
        return []
    index = node["index"] if isinstance(node.get("index"), list) else []
    tables = (value for key, value in node.items() if key != "index" and isinstance(value, list))
    return next((records for rows in tables if (records := _under(header, rows, index))), [])


def _lists_by_column(node: dict[str, Any]) -> Keyed:
    """`{"strike": [45, 50], "bid": [3.1, 1.1]}`."""
    columns = {key: value for key, value in node.items() if isinstance(value, list) and value}
    if not 2 <= len(columns) <= MAX_COLUMNS or not all(map(_is_flat, columns.values())):
        return []
    fields = _fields(columns) | {Field.SYMBOL for values in columns.values() if contract(str(values[-1]))}
    if not (fields & {Field.STRIKE, Field.SYMBOL} and fields & {Field.RIGHT, *PRICES}):
        return []
    length = Counter(len(values) for key, values in columns.items() if meaning(key)).most_common(1)[0][0]
    _check_length(length)
    if uneven := [key for key, values in columns.items() if len(values) != length and meaning(key)]:
        raise unreadable(f"The list {quoted(uneven[0])} does not have {length} values, as those beside it do.")
    columns = {key: values for key, values in columns.items() if len(values) == length}
    return [("", dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]


def _objects(node: dict[str, Any]) -> Keyed:
    """`{"strike": {"0": 45}, "bid": {"0": 3.1}}`, or records by their ids: `{"a1": {"strike": 45}, "b2": …}`."""
    values = list(node.values())
    if len(values) < 2 or not all(isinstance(value, dict) and "raw" not in value for value in values):
        return []
    if len(values) <= MAX_COLUMNS and _names_a_chain(node):
        keys = list(dict.fromkeys(key for value in values for key in value))
        indexed = Field.STRIKE in _fields(node) or all(key.isdigit() or contract(key) for key in keys[:MAX_COLUMNS])
        if indexed and all(_is_flat(value.values()) for value in values) and not _fields(keys[:MAX_COLUMNS]):
            _check_length(len(keys))
            columns: dict[str, dict[str, Any]] = {key: {} for key in keys}
            for name, column in node.items():
                for key, value in column.items():
                    columns[key][name] = value
            return list(columns.items())
        return []  # Such as a bid and an offer, each with its price and size.
    if all(key.isdigit() for key in node):
        return list(node.items())
    shared = set(values[0]).intersection(*values[1:])
    alike = len(shared) <= MAX_COLUMNS and Field.STRIKE in (fields := _fields(shared)) and len(fields) > 1
    return list(node.items()) if alike or all(value.keys() == values[0].keys() for value in values) else []


def _check_length(count: int) -> None:
    if count > MAX_ROWS:
        raise too_large(f"The file has more than {MAX_ROWS:,} records. Split it.")
