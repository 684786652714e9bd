"""The filters that the lists and the API share."""

from collections.abc import Sequence
from typing import Any

import django_filters as filters
from django.db.models import QuerySet

from exchange.accounts.models import Firm
from exchange.listings.picker import ClassPicker
from surveillance import groups
from surveillance.findings import Severity
from surveillance.limits import MAX_CODE_LENGTH, MAX_ID
from surveillance.models import Alert, AlertGroup, DutyDay, kinds


class CodeFilter(filters.CharFilter):  # type: ignore[misc]
    def __init__(self, field_name: str, label: str, **options: Any) -> None:
        super().__init__(
            field_name=field_name, lookup_expr="iexact", label=label, max_length=MAX_CODE_LENGTH, **options
        )


class WithClass(filters.FilterSet):  # type: ignore[misc]
    @classmethod
    def get_filters(cls) -> Any:
        by_class = CodeFilter("root", "Class", method="by_class", widget=ClassPicker(single=True))
        return super().get_filters() | {"class": by_class}

    def by_class(self, rows: QuerySet[Any], name: str, root: str) -> QuerySet[Any]:
        return rows.filter(root=root.upper())


class _CauseFilter(WithClass):
    """By what an alert shares with its group."""

    severity = filters.ChoiceFilter(
        choices=[(each.name.lower(), each.name.title()) for each in reversed(Severity)],
        method="by_severity",
        label="Severity",
    )
    kind = filters.ChoiceFilter(choices=kinds, label="Rule")
    firm = filters.ModelChoiceFilter(queryset=Firm.objects.all(), to_field_name="code", label="Firm")
    participant = CodeFilter("code", "Participant")

    def by_severity(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(severity=Severity[value.upper()])


class AlertFilter(_CauseFilter):
    status = filters.ChoiceFilter(choices=Alert.Status.choices)
    ongoing = filters.BooleanFilter(label="Continuing")

    class Meta:
        model = Alert
        fields: list[str] = []


class AlertApiFilter(AlertFilter):
    group = filters.NumberFilter(min_value=1, max_value=MAX_ID, decimal_places=0)
    case = filters.NumberFilter(min_value=1, max_value=MAX_ID, decimal_places=0)


class QueueFilter(_CauseFilter):
    """A group matches a class if one of its waiting alerts does."""

    statuses: Sequence[str] = Alert.WAITING

    class Meta:
        model = AlertGroup
        fields: list[str] = []

    def by_class(self, rows: QuerySet[Any], name: str, root: str) -> QuerySet[Any]:
        return self.by_member(rows, name, root.upper())

    def by_member(self, rows: QuerySet[Any], name: str, value: object) -> QuerySet[Any]:
        return rows.filter(groups.having(Alert.objects.filter(status__in=self.statuses).filter(**{name: value})))


class GroupFilter(QueueFilter):
    """A group matches a class or a status if any of its alerts does."""

    statuses = Alert.Status.values
    status = filters.ChoiceFilter(choices=Alert.Status.choices, method="by_member", label="Status")
    day = filters.DateFilter(label="Day")


class MemberFilter(filters.FilterSet):  # type: ignore[misc]
    status = filters.ChoiceFilter(choices=Alert.Status.choices)
    ongoing = filters.BooleanFilter(label="Continuing")

    class Meta:
        model = Alert
        fields: list[str] = []


class DutyDayFilter(WithClass):
    participant = CodeFilter("participant__code", "Participant")
    day = filters.DateFilter()
    passed = filters.BooleanFilter()

    class Meta:
        model = DutyDay
        fields: list[str] = []
