"""JSON as a table: finding the records of series, wherever they are nested, and giving each a row."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from exchange.console.spreadsheets import Number, Row
from exchange.console.spreadsheets.rows import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    collect,
    tidy,
    too_large,
    too_many_cells,
    unreadable,
)
from exchange.console.spreadsheets.values import quoted
from exchange.listings.chains.json_fields import (
    Record,
    column_name,
    has_price,
    inherit,
    is_label,
    is_series,
    label,
    states_right,
)
from exchange.listings.chains.json_tables import as_records

MAX_DEPTH = 32
MAX_CONTAINERS = 5 * MAX_ROWS
MAX_NAMES = 5000
MAX_KEY_LENGTH = 80
BETWEEN_VALUES = re.compile(r"[\s,\ufeff\x1e]*")


def read_json(text: str, name: str) -> list[Row]:
    """A header and a row for each record, or no rows if no record describes a series."""
    if text.count("{") + text.count("[") > MAX_CONTAINERS or text.count(",") > MAX_CELLS:
        raise too_many_cells(name)
    search = Search(name)
    try:
        records = search.within("", list(_values(text, name)), 0)
    except RecursionError as error:
        raise search.too_deep() from error
    header = tuple(dict.fromkeys(column for record in records for column in record))
    if len(header) > MAX_COLUMNS:
        raise too_large(f"The records in {name} have more than {MAX_COLUMNS} fields.")
    if len(records) > MAX_ROWS or len(records) * len(header) > MAX_CELLS:
        raise too_many_cells(name)
    rows = [header, *(tuple(record.get(column, "") for column in header) for record in records)]
    return collect((Row(number, cells, unit="record") for number, cells in enumerate(rows)), name)


def _values(text: str, name: str) -> Iterator[Any]:
    """One value, or one after another as in JSON Lines. Numbers keep the digits that they were written with."""

    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs) and (keys := [key for key, value in pairs if found[key] != value]):
            raise unreadable(f"{name} gives {quoted(keys[0])} two values in one record.")
        return found

    decoder = json.JSONDecoder(
        object_pairs_hook=unrepeated,
        parse_float=Number,
        parse_int=Number,
        parse_constant=lambda word: None if word == "NaN" else word,
        strict=False,
    )
    position = 0
    for _ in range(MAX_ROWS + 2):
        if gap := BETWEEN_VALUES.match(text, position):
            position = gap.end()
        if position == len(text):
            return
        try:
            value, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            where = f"line {error.lineno}, column {error.colno}"
            raise unreadable(f"{name} is not valid JSON at {where}. It may have been cut short.") from error
        yield value
    raise too_many_cells(name)


def _text(value: object) -> str:
    return "" if value is None else value if isinstance(value, Number) else tidy(str(value))


class Search:
    """One walk through a document. What an outer object says, such as the expiry, holds for the records inside it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.names: set[str] = set()
        self.records_seen = 0

    def too_deep(self) -> Exception:
        return too_large(f"{self.name} is nested more than {MAX_DEPTH} levels deep.")

    def within(self, key: str, items: list[Any], depth: int) -> list[Record]:
        """The records in the list under this key."""
        if not any(isinstance(item, dict | list) for item in items):
            return []
        return self._members(as_records(items) or (("", item) for item in items), depth, key)

    def _members(self, members: Iterable[tuple[str, Any]], depth: int, above: str = "") -> list[Record]:
        """Records that are no series, such as a group's heading, are kept if they stand among series."""
        if depth > MAX_DEPTH:
            raise self.too_deep()
        found: list[tuple[str, list[Record], bool]] = []
        complete = partial = False  # Whether some member is a series as it is, or with a strike from outside.
        for key, value in members:
            if isinstance(value, list) and value:
                found.append((key, self.within(key, value, depth + 1), True))
            elif isinstance(value, dict) and value:
                fields, inner = self._object(value, depth + 1)
                found.append((key, inner or [fields], bool(inner)))
                self.records_seen += not inner
                if self.records_seen > MAX_ROWS:  # Series or not, since each takes as long to read.
                    raise too_many_cells(self.name)
                if not inner and not complete:
                    complete = is_series(fields)
                    partial = partial or _is_partial(fields, key or above)
        records = []
        for key, group, nested in found:
            if nested or complete or partial:
                records += group if complete and key.isdigit() and len(key) < 8 else label(group, key)
        return records

    def _object(self, node: dict[str, Any], depth: int) -> tuple[Record, list[Record]]:
        """Its own fields, with those of objects such as `greeks` spread among them, and the records inside it."""
        if depth > MAX_DEPTH:
            raise self.too_deep()
        fields: Record = {}
        table = as_records(node)
        records = self._members(table, depth) if table else []
        for long_key, value in node.items():
            key = long_key[:MAX_KEY_LENGTH]
            if isinstance(value, dict) and "raw" in value:  # Beside the same figure formatted for display.
                value = value["raw"]
            if not isinstance(value, dict | list):
                fields[self._name(key)] = _text(value)
            elif table:
                continue
            elif isinstance(value, list):
                records += label(self.within(key, value, depth + 1), key)
            else:
                own, inner = self._object(value, depth + 1)
                if inner or ((has_price(own) or is_series(own)) and is_label(key)):
                    records += label(inner or [own], key)
                else:
                    fields |= {self._name(name): text for leaf, text in own.items() if (name := column_name(key, leaf))}
        inherit(records, fields)
        return fields, records

    def _name(self, key: str) -> str:
        name = tidy(key[-MAX_KEY_LENGTH:])
        self.names.add(name)
        if len(self.names) > MAX_NAMES:
            raise too_large(f"{self.name} has more than {MAX_NAMES:,} different names of fields.")
        return name


def _is_partial(fields: Record, key: str) -> bool:
    """Whether these are the prices of a series that a key or an outer object goes on to describe."""
    return has_price(fields) and (is_label(key) or states_right(fields) is not None)
