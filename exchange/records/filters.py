"""The filters of the summaries, on pages and in the API."""

from django_filters import rest_framework as filters

from exchange.trading.filters import ClassFilters, Rows


class AboveZeroFilter(filters.BooleanFilter):  # type: ignore[misc]
    def filter(self, rows: Rows, wanted: bool | None) -> Rows:
        if wanted is None:
            return rows
        return rows.filter(**{f"{self.field_name}__gt" if wanted else self.field_name: 0})


class TradedFilter(filters.FilterSet):  # type: ignore[misc]
    traded = AboveZeroFilter("volume", label="Traded")


class SeriesSummaryFilter(ClassFilters, TradedFilter):
    pass


class ClassSummaryFilter(SeriesSummaryFilter):
    halted = AboveZeroFilter("halts", label="Halted")
    unopened = AboveZeroFilter("series_unopened", label="Series never opened")
