"""A column of a list: where its value comes from, and how it looks on a page and in a spreadsheet."""

import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from django.core.exceptions import FieldDoesNotExist
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.middleware.csrf import get_token
from django.template.loader import render_to_string
from django.utils.functional import SimpleLazyObject
from django.utils.html import conditional_escape, format_html

from exchange.console import formats

Kind = Literal["text", "prose", "word", "code", "number", "price", "series", "badge", "time", "moment"]
_CSS = {
    "prose": "prose",
    "word": "word",
    "code": "code",
    "number": "num",
    "price": "num",
    "series": "nowrap",
    "time": "nowrap",
    "moment": "nowrap",
}


def lookup(row: Any, path: str) -> Any:
    """Follow `a.b` or `a__b` through attributes, keys and methods, stopping at None."""
    for name in re.split(r"\.|__", path):
        if row is None:
            return None
        row = row.get(name) if isinstance(row, Mapping) else getattr(row, name)
        if callable(row):
            row = row()
    return row


@dataclass(frozen=True)
class Column:
    """`value` is a path or a function of the row. Dates, times, booleans and choices are spelled out by themselves.

    kind: `price` takes cents, `prose` wraps, `time` shows only the time of day, `moment` is a day and a time,
        `badge` is coloured by formats.TONES, `series` spells a symbol out on the page and exports it as it is,
        `word` gets a capital on the page only.
    sort: the field to order by; by default the path, when it is a field.
    link: True for the row's get_absolute_url, or a function of the row.
    template: draws the cell, given `row`; without a `value`, the column is left out of exports.
    draw: does the same, as a function of the row that returns safe HTML. It is much quicker, for a busy live list.
    on_page: False for a column that only exports have.
    """

    label: str
    value: str | Callable[[Any], Any] | None = None
    _: KW_ONLY
    kind: Kind = "text"
    sort: str | bool = True
    link: bool | Callable[[Any], str | None] = False
    template: str = ""
    draw: Callable[[Any], str] | None = None
    on_page: bool = True

    @property
    def css(self) -> str:
        return _CSS.get(self.kind, "")

    def sort_key(self, rows: object) -> str | None:
        if isinstance(self.sort, str):
            return self.sort
        if not self.sort or not isinstance(self.value, str):
            return None
        key = self.value.replace(".", "__")
        return key if not isinstance(rows, QuerySet) or _is_field(rows, key) else None

    def cell(self, row: Any, request: HttpRequest) -> str:
        content = self._drawn(row, request) if self.template else (self.draw or self._shown)(row)
        address = row.get_absolute_url() if self.link is True else self.link and self.link(row)
        if address:
            content = format_html('<a href="{}">{}</a>', address, content)
        return format_html('<td class="{}">{}</td>', self.css, content)

    def exported(self, row: Any) -> Any:
        value = self._raw(row)
        if self.kind == "price" and isinstance(value, int):
            return Decimal(value).scaleb(-2)
        return self._choice_label(row) or value

    def _drawn(self, row: Any, request: HttpRequest) -> str:
        """Without the context processors, which would run again for every cell."""
        token = SimpleLazyObject(lambda: get_token(request))
        return render_to_string(
            self.template, {"row": row, "request": request, "user": getattr(request, "user", None), "csrf_token": token}
        )

    def _raw(self, row: Any) -> Any:
        if self.value is None:
            return None
        return lookup(row, self.value) if isinstance(self.value, str) else self.value(row)

    def _choice_label(self, row: Any) -> str | None:
        if not isinstance(self.value, str):
            return None
        path, _, name = self.value.replace("__", ".").rpartition(".")
        owner = lookup(row, path) if path else row
        display = getattr(owner, f"get_{name}_display", None)
        return display() if display else None

    def _shown(self, row: Any) -> str:
        value = self._raw(row)
        if value is None or value == "":
            return formats.NOTHING
        if self.kind == "badge":
            return formats.badge(value, self._choice_label(row))
        if self.kind == "price":
            return formats.price(value)
        if self.kind == "time":
            return formats.clock(value)
        if self.kind == "series":
            return formats.series(value)
        if isinstance(value, date):
            return formats.when(value)
        if self.kind == "number" and isinstance(value, int):
            return f"{value:,}"
        return conditional_escape(self._choice_label(row) or formats.plain(value))


def _is_field(rows: QuerySet[Any], key: str) -> bool:
    if key in rows.query.annotations or key == "pk":
        return True
    model: Any = rows.model
    for name in key.split("__"):
        if not (isinstance(model, type) and issubclass(model, Model)):
            return False
        try:
            model = model._meta.get_field(name).related_model
        except FieldDoesNotExist:
            return False
    return True
