"""The filters of orders, trades and classes, the same on pages and in the API."""

from datetime import date
from typing import Any

import django_filters as filters
from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q, QuerySet

from exchange.journal.models import Order, TradeStatus
from exchange.listings.picker import ClassPicker
from exchange.trading import access, labels
from exchange.trading.selectors import overview, standing

Rows = QuerySet[Any]
SIDES = [("buy", "Buy"), ("sell", "Sell")]
HOWS = [(how, how.capitalize()) for how in ("continuous", "sweep", "lock", "opening", "outcry", "manual")]


class DayFilter(filters.DateFilter):  # type: ignore[misc]
    def __init__(self, field_name: str) -> None:
        limits = [MinValueValidator(date(2000, 1, 1)), MaxValueValidator(date(2099, 12, 31))]
        super().__init__(field_name, label="Day", widget=forms.DateInput({"type": "date"}), validators=limits)

    def filter(self, rows: Rows, day: date | None) -> Rows:
        return rows.filter(**{f"{self.field_name}__range": labels.day_span(day)}) if day else rows


class SymbolFilter(filters.CharFilter):  # type: ignore[misc]
    def filter(self, rows: Rows, text: str) -> Rows:
        return rows.filter(**{self.field_name: text.upper()}) if text else rows


class ClassFilters(filters.FilterSet):  # type: ignore[misc]
    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        root = SymbolFilter("root", label="Class", widget=ClassPicker(single=True))
        return {"class": root, **super().get_filters()}  # `class` is Python's word.


class OrderFilters(ClassFilters):
    status = filters.ChoiceFilter(choices=[("live", "Live"), *Order.Status.choices], method="by_status", label="Status")
    side = filters.ChoiceFilter(choices=SIDES, label="Side")
    day = DayFilter("entered_at")

    def by_status(self, rows: Rows, name: str, status: str) -> Rows:
        return rows.filter(status__in=Order.LIVE if status == "live" else [status])


class ApiOrderFilters(OrderFilters):
    series = SymbolFilter()
    id = filters.CharFilter("client_id")
    participant = filters.CharFilter()
    account = filters.CharFilter()
    elected = filters.BooleanFilter("elected_at", "isnull", exclude=True)


class TradeFilters(ClassFilters):
    day = DayFilter("at")
    how = filters.ChoiceFilter(choices=HOWS, label="How")
    status = filters.ChoiceFilter(choices=TradeStatus.choices, method="by_status", label="Status")

    def by_status(self, rows: Rows, name: str, status: str) -> Rows:
        return rows.filter(busted=status == TradeStatus.BUSTED, adjusted_cents__isnull=status != TradeStatus.ADJUSTED)


class TapeFilters(TradeFilters):
    series = SymbolFilter()
    since = filters.IsoDateTimeFilter("at", "gte")


class ApiTradeFilters(TapeFilters):
    participant = filters.CharFilter(method="by_party")

    def by_party(self, rows: Rows, name: str, code: str) -> Rows:
        # Filtering one's own trades by another's name would tell who was on the other side.
        if access.shown_name(self.request.user, code) is None:
            return rows.none()
        return rows.filter(Q(buyer=code) | Q(seller=code))


class StandingFilters(filters.FilterSet):  # type: ignore[misc]
    show = filters.ChoiceFilter(
        choices=[(name, label) for name, (label, _) in standing.SUBSETS.items()], method="by_subset", label="Show"
    )

    def by_subset(self, rows: Rows, name: str, subset: str) -> Rows:
        return rows.filter(standing.SUBSETS[subset][1])


class ApiStandingFilters(ClassFilters, StandingFilters):
    pass


class MarketFilters(filters.FilterSet):  # type: ignore[misc]
    state = filters.ChoiceFilter("public_state", choices=list(overview.STATES.items()), label="State")
