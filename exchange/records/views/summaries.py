"""A close's summaries by class and by series, and one class's page."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, Greatest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.console.lists import Column, Table, Total, list_page
from exchange.records import downloads, selectors, wording
from exchange.records.filters import ClassSummaryFilter, SeriesSummaryFilter, TradedFilter
from exchange.records.models import ClassSummary, Close, SeriesSummary
from exchange.records.pictures.common import SHARERS
from exchange.records.pictures.one_class import OneClass
from exchange.records.views.common import frame, once_issued

NO_CLASSES = "No class had a day in this close."


def _class_page(row: Any) -> str:
    return reverse("records:class", args=[row.close_id, row.root])


def _scaled(field: str, divisor: int) -> Callable[[ClassSummary], Decimal | None]:
    return lambda row: None if (value := getattr(row, field)) is None else round(Decimal(value) / divisor, 1)


def _share(name: str) -> Callable[[ClassSummary], Decimal | None]:
    """Of the contracts bought and sold, which are twice the volume."""
    return lambda row: round(Decimal(50 * getattr(row, name)) / row.volume, 1) if row.volume else None


CLASSES = Table(
    Column("Class", "root", kind="code", link=_class_page),
    Column("Series", "series", kind="number"),
    Column("Series traded", "series_traded", kind="number", on_page=False),
    Column("Trades", "trades", kind="number"),
    Column("Volume", "volume", kind="number"),
    Column("Calls", "call_volume", kind="number", on_page=False),
    Column("Puts", "put_volume", kind="number", on_page=False),
    Column("Premium, $", "premium", kind="number"),
    Column("Spread, ¢", _scaled("spread_hundredths", 100), kind="number", sort="spread"),
    Column("Median to open, s", _scaled("median_open_ms", 1000), kind="number", on_page=False),
    Column("Last to open, s", _scaled("longest_open_ms", 1000), kind="number", sort="longest_open"),
    Column("Unopened", "series_unopened", kind="number"),
    Column("Halts", "halts", kind="number"),
    Column("Halted, min", _scaled("halted_ms", 60_000), kind="number", on_page=False),
    *(
        Column(f"{label}, %", _share(name), kind="number", sort=f"{name}_share", on_page=place < 3)
        for place, (name, (label, _)) in enumerate(SHARERS.items())
    ),
    search=("root",),
    filters=ClassSummaryFilter,
    empty=NO_CLASSES,
)
SERIES_COLUMNS = (
    Column("Series", "series", kind="series"),
    *(
        Column(name.title(), f"{name}_cents", kind="price", sort=f"{name}_price")
        for name in ("open", "high", "low", "close")
    ),
    Column("Volume", "volume", kind="number"),
    Column("Trades", "trades", kind="number"),
    Column("Bid size", lambda row: row.bid_size or None, kind="number", sort="bid_size"),
    Column("Closing bid", "bid_cents", kind="price", sort="bid_price"),
    Column("Closing offer", "ask_cents", kind="price", sort="ask_price"),
    Column("Offer size", lambda row: row.ask_size or None, kind="number", sort="ask_size"),
)
SERIES = Table(
    Column("Class", "root", kind="code", link=_class_page),
    *SERIES_COLUMNS,
    search=("series",),
    filters=SeriesSummaryFilter,
    empty=NO_CLASSES,
)
SERIES_OF_CLASS = Table(
    *SERIES_COLUMNS, search=("series",), filters=TradedFilter, per_page=25, empty="It had no series."
)


@allow(*EVERYONE)
@once_issued
def classes(request: UserRequest, close: Close) -> HttpResponse:
    counts = close.class_summaries.aggregate(
        traded=Count("pk", filter=Q(volume__gt=0)),
        halted=Count("pk", filter=Q(halts__gt=0)),
        unopened=Count("pk", filter=Q(series_unopened__gt=0)),
    )
    totals = [
        Total("All", close.classes, {}),
        Total("Traded", counts["traded"], {"traded": "true"}),
        Total("Halted", counts["halted"], {"halted": "true"}, "bad"),
        Total("With series that never opened", counts["unopened"], {"unopened": "true"}, "warn"),
    ]
    rows = close.class_summaries.alias(
        spread=Coalesce("spread_hundredths", -1),
        longest_open=Coalesce("longest_open_ms", -1),
        **{f"{name}_share": 1.0 * F(name) / Greatest("volume", 1) for name in SHARERS},
    ).order_by("-volume", "root")
    return _list(request, close, "classes", CLASSES, rows, totals)


@allow(*EVERYONE)
@once_issued
def series(request: UserRequest, close: Close) -> HttpResponse:
    traded = close.class_summaries.aggregate(traded=Sum("series_traded", default=0))["traded"]
    totals = [Total("All", close.series, {}), Total("Traded", traded, {"traded": "true"})]
    return _list(request, close, "series", SERIES, _series_of(close).order_by("-volume", "root", "series"), totals)


@allow(*EVERYONE)
@once_issued
def one_class(request: UserRequest, close: Close, root: str) -> HttpResponse:
    summary, figures = get_object_or_404(close.class_summaries, root=root.upper()), close.figures
    assert figures is not None
    title = f"{summary.root} on {wording.title(close)}"
    bound = SERIES_OF_CLASS.bind(request, _series_of(close).filter(root=summary.root).order_by("-volume", "series"))
    if export := bound.export(title):
        return export
    picture = OneClass(close, figures, summary)
    context = {"title": title, "list": bound, "stats": picture.stats(), "panels": picture.panels(), "summary": summary}
    return render(request, "records/class.html", {**frame(close, "classes"), **context})


@allow(*EVERYONE)
@once_issued
def file(request: UserRequest, close: Close, kind: str) -> HttpResponse:
    return downloads.summary(close, kind)


def _series_of(close: Close) -> QuerySet[SeriesSummary]:
    """A missing price sorts as the lowest, so that the highest come first when they are asked for."""
    prices = ("open", "high", "low", "close", "bid", "ask")
    return close.series_summaries.alias(**{f"{name}_price": Coalesce(f"{name}_cents", -1) for name in prices})


def _list(
    request: UserRequest, close: Close, kind: str, table: Table, rows: QuerySet[Any], totals: list[Total]
) -> HttpResponse:
    file = selectors.whole_file(close, kind)
    context = {**frame(close, kind), "file": file, "file_url": reverse(f"records:{kind}_file", args=[close.number])}
    title = f"{kind.title()} on {wording.title(close)}"
    return list_page(request, table, rows, title=title, totals=totals, template="records/summary.html", context=context)
