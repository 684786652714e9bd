"""The filters that the lists and the API share."""

from typing import Any

import django_filters as filters
from django.db.models import QuerySet

from exchange.accounts.models import Firm
from surveillance.findings import Severity
from surveillance.limits import MAX_CODE_LENGTH
from surveillance.models import Alert, DutyDay, kinds


class CodeFilter(filters.CharFilter):  # type: ignore[misc]
    def __init__(self, field_name: str, label: str) -> None:
        super().__init__(field_name=field_name, lookup_expr="iexact", label=label, max_length=MAX_CODE_LENGTH)


class WithClass(filters.FilterSet):  # type: ignore[misc]
    @classmethod
    def get_filters(cls) -> Any:
        return super().get_filters() | {"class": CodeFilter("root", "Class")}


class QueueFilter(WithClass):
    severity = filters.ChoiceFilter(
        choices=[(each.name.lower(), each.name.title()) for each in reversed(Severity)], method="by_severity"
    )
    kind = filters.ChoiceFilter(choices=kinds, label="Rule")
    firm = filters.ModelChoiceFilter(queryset=Firm.objects.all(), to_field_name="code")
    participant = CodeFilter("code", "Participant")

    class Meta:
        model = Alert
        fields: list[str] = []

    def by_severity(self, alerts: QuerySet[Alert], name: str, value: str) -> QuerySet[Alert]:
        return alerts.filter(severity=Severity[value.upper()])


class AlertFilter(QueueFilter):
    status = filters.ChoiceFilter(choices=Alert.Status.choices)
    ongoing = filters.BooleanFilter(label="Continuing")


class DutyDayFilter(WithClass):
    participant = CodeFilter("participant__code", "Participant")
    day = filters.DateFilter()
    passed = filters.BooleanFilter()

    class Meta:
        model = DutyDay
        fields: list[str] = []
