"""The one list component: every list searches, filters, sorts, pages and exports the same way.

CASES = Table(
    Column("Case", "number", link=True),
    Column("Firm", "firm.name"),
    Column("Status", "status", kind="badge"),
    Column("Fine", "fine_cents", kind="price"),
    search=("firm__name",), filters=("status",), live="cases", empty="No cases. Open one from an alert.",
)
return list_page(request, CASES, selectors.cases(user), title="Cases", actions=[("Open a case", url)])
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, runtime_checkable
from urllib.parse import urlencode

from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.forms import DateField, DateInput, NullBooleanField, Select
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import get_token
from django.shortcuts import render
from django_filters import FilterSet
from django_filters.filterset import filterset_factory

from exchange.console import exports
from exchange.console.bulk import BulkAction, BulkRequest, Rows, Selection
from exchange.console.columns import Column, lookup
from exchange.console.folding import fold
from exchange.console.search import symbol_patterns

__all__ = ["BoundTable", "Column", "Table", "Total", "list_page"]

MAX_SEARCH_WORDS = 8


@runtime_checkable
class Searchable(Protocol):
    """Rows that are too many to make each one for a search."""

    def matching(self, word: str, fields: Sequence[str], pattern: str, symbols: Sequence[str]) -> Rows:
        """Those with the folded word in one of `fields`, or the pattern in one of `symbols`."""


@dataclass(frozen=True)
class Total:
    """A figure above a list, which leads to the rows that it counts. `query` is the filter, or empty for every row."""

    label: str
    count: int
    query: Mapping[str, object]
    tone: str = ""


class Table:
    """What a list shows. Rows are a queryset, or a sequence of objects or dicts (which `filters` cannot narrow)."""

    def __init__(
        self,
        *columns: Column,
        search: Sequence[str] = (),
        filters: Sequence[str] | type[FilterSet] = (),
        empty: str = "Nothing here yet.",
        live: str = "",
        gap_s: float = 0,
        per_page: int = 50,
        selection: Selection | None = None,
    ) -> None:
        self.columns = columns
        self.page_columns = [column for column in columns if column.on_page]
        self.search = search
        self.filters = filters
        self.empty = empty
        self.live = live
        self.gap_s = gap_s
        self.per_page = per_page
        self.selection = selection

    def bind(
        self,
        request: HttpRequest,
        rows: Rows,
        *,
        prefix: str = "",
        live: str | None = None,
        totals: Sequence[Total] = (),
    ) -> "BoundTable":
        """For `{% list bound %}`. Lists that share a page each need their own prefix."""
        return BoundTable(self, request, rows, prefix, self.live if live is None else live, totals)


@dataclass
class BoundTable:
    table: Table
    request: HttpRequest
    source: Rows
    prefix: str
    live: str
    totals: Sequence[Total] = ()
    exportable: bool = False
    #: Leaves out the filter form, which a live fetch does not use unless the list is inside another live region.
    bare: bool = False

    def name(self, parameter: str) -> str:
        return f"{self.prefix}-{parameter}" if self.prefix else parameter

    def link(self, **changes: object) -> str:
        query = self.request.GET.copy()
        query.pop(self.name("page"), None)
        for parameter, value in changes.items():
            query[self.name(parameter)] = str(value)
        return f"?{query.urlencode()}"

    @property
    def id(self) -> str:
        return self.name("list")

    @property
    def search_name(self) -> str:
        return self.name("q")

    @property
    def search_text(self) -> str:
        return self._asked("q")

    @cached_property
    def filterset(self) -> Any:
        filters = self.table.filters
        if not filters or not isinstance(self.source, QuerySet):
            return None
        factory = filters if isinstance(filters, type) else filterset_factory(self.source.model, fields=list(filters))
        filterset = factory(self.request.GET, self.source, request=self.request, prefix=self.prefix or None)
        headings = {str(column.value).partition(".")[0]: column.label for column in reversed(self.table.columns)}
        for name, field in filterset.form.fields.items():
            if factory is not filters:
                field.label = headings.get(name, field.label)
            if isinstance(field, NullBooleanField):
                field.widget = Select(choices=[("", "Any"), ("true", "Yes"), ("false", "No")])
            elif isinstance(field, DateField):
                field.widget = DateInput({"type": "date"}, "%Y-%m-%d")
        return filterset

    @property
    def narrowed(self) -> bool:
        return bool(self.search_text or (self.filterset and self.filterset.form.has_changed()))

    @property
    def other_parameters(self) -> list[tuple[str, str]]:
        """The query parameters that the filter form must keep: the sort order, and those of the rest of the page."""
        ours = {"q", "page", *(self.filterset.filters if self.filterset else ())}
        names = {self.name(parameter) for parameter in ours}
        pairs = ((key, str(value)) for key, value in self.request.GET.items())
        return [(key, value) for key, value in pairs if key not in names and key.rpartition("_")[0] not in names]

    @cached_property
    def rows(self) -> Rows:
        rows = self.source
        if self.filterset:
            rows = self.filterset.qs if self.filterset.is_valid() else self.filterset.queryset.none()
        return self._sorted(self._searched(rows))

    @cached_property
    def page(self) -> Page[Any]:
        return Paginator(self.rows, self.table.per_page).get_page(self._asked("page"))

    @property
    def headers(self) -> list[dict[str, Any]]:
        headers = []
        for column in self.table.page_columns:
            key = column.sort_key(self.source)
            order = {key: "ascending", f"-{key}": "descending"}.get(self._asked("sort")) if key else None
            link = self.link(sort=f"-{key}" if order == "ascending" else key) if key else None
            headers.append({"label": column.label, "css": column.css, "order": order, "link": link})
        return headers

    @property
    def body(self) -> Iterable[dict[str, Any]]:
        selection = self.table.selection if self.bulk_actions else None
        for row in self.page:
            cells = [column.cell(row, self.request) for column in self.table.page_columns]
            yield {"cells": cells} | (
                {"key": selection.key_of(row), "label": selection.label(row)} if selection else {}
            )

    @cached_property
    def bulk_actions(self) -> list[BulkAction]:
        return self.table.selection.allowed(self.request.user) if self.table.selection else []

    @property
    def csrf_token(self) -> str:
        return get_token(self.request)

    @property
    def total_links(self) -> list[dict[str, Any]]:
        """Each link drops the search and the filters, so that it shows the rows that its figure counts."""
        names = {name for total in self.totals for name in total.query}
        dropped = {self.name(name) for name in names}
        kept = {key: value for key, value in self.other_parameters if key not in dropped}
        narrowing = {"q", *names, *(self.filterset.filters if self.filterset else ())}
        asked = {name: self._asked(name) for name in narrowing if self._asked(name)}
        links = []
        for total in self.totals:
            query = {name: str(value) for name, value in total.query.items()}
            address = urlencode(kept | {self.name(name): value for name, value in query.items()})
            current = asked == {name: value for name, value in query.items() if value}
            links.append({"total": total, "link": f"?{address}", "current": current})
        return links

    @property
    def links(self) -> dict[str, str]:
        page = self.page
        links = {kind: self.link(export=kind) for kind in exports.FORMATS}
        here = f"#{self.id}" if self.prefix else ""  # Such a list may be far down its page.
        if page.has_previous():
            links["previous"] = self.link(page=page.number - 1) + here
        if page.has_next():
            links["next"] = self.link(page=page.number + 1) + here
        return links

    def act(self, title: str) -> HttpResponse | None:
        """Answer a bulk action's post with its effect, or carry it out. None for any other request."""
        if not self.table.selection or self.request.POST.get("list") != self.id:
            return None
        return BulkRequest(self.request, self.table.selection, self._sorted(self.source), self.rows, title).answer()

    def export(self, title: str) -> HttpResponse | None:
        """Offer exports, and return the file if this request asks for one."""
        self.exportable = True
        if self._asked("export") not in exports.FORMATS:
            return None
        exports.check_size(self.page.paginator.count)
        columns = [column for column in self.table.columns if column.value is not None]
        rows = self.rows.iterator(2000) if isinstance(self.rows, QuerySet) else self.rows
        values = ([column.exported(row) for column in columns] for row in rows)
        return exports.download(self._asked("export"), title, [column.label for column in columns], values)

    def _asked(self, parameter: str) -> str:
        return self.request.GET.get(self.name(parameter), "").strip()

    def _searched(self, rows: Rows) -> Rows:
        """Each word is in one of the searched fields, or in the name that a `series` column shows."""
        fields = self.table.search
        symbols = [str(column.value) for column in self.table.columns if column.kind == "series"]
        words = fold(self.search_text).split()[: MAX_SEARCH_WORDS if fields else 0]
        for word, pattern in zip(words, symbol_patterns(words), strict=True):
            if isinstance(rows, QuerySet):
                tests = [(f"{field}__folded_contains", word) for field in fields]
                tests += [(f"{field}__regex", pattern) for field in symbols]
                rows = rows.filter(Q(*tests, _connector=Q.OR))
            elif isinstance(rows, Searchable):
                rows = rows.matching(word, fields, pattern, symbols)
            else:
                rows = [
                    row
                    for row in rows
                    if any(word in fold(str(lookup(row, field))) for field in fields)
                    or any(re.search(pattern, lookup(row, field)) for field in symbols)
                ]
        return rows

    def _sorted(self, rows: Rows) -> Rows:
        asked = self._asked("sort")
        key = asked.removeprefix("-")
        if not key or all(column.sort_key(rows) != key for column in self.table.columns):
            return rows.order_by("-pk") if isinstance(rows, QuerySet) and not rows.ordered else rows
        if isinstance(rows, QuerySet):
            return rows.order_by(asked, "-pk")
        return sorted(rows, key=lambda row: ((value := lookup(row, key)) is None, value), reverse=asked != key)


def list_page(
    request: HttpRequest,
    table: Table,
    rows: Rows,
    *,
    title: str,
    intro: str = "",
    actions: Sequence[tuple[str, str]] = (),
    live: str | None = None,
    totals: Sequence[Total] = (),
    template: str = "console/list_page.html",
    context: Mapping[str, Any] | None = None,
) -> HttpResponse:
    """A whole page around one list, or its export. `actions` are (label, address) buttons, the main one first."""
    bound = table.bind(request, rows, live=live, totals=totals)
    page = {"list": bound, "title": title, "intro": intro, "actions": actions, **(context or {})}
    return bound.act(title) or bound.export(title) or render(request, template, page)
