"""How the floor's lists are narrowed, on a page and in the API alike."""

from typing import Any

from django.db.models import QuerySet
from django_filters import BooleanFilter, CharFilter, ChoiceFilter, FilterSet

from exchange.floor.explanations import MANUAL_REASONS, UNOPENED_REASONS
from exchange.floor.selectors.classes import AT_A_POST
from exchange.journal.models import ClassStatus
from exchange.listings.picker import ClassPicker

Classes = QuerySet[ClassStatus]


class OpeningFilter(FilterSet):  # type: ignore[misc]
    state = ChoiceFilter(label="State", choices=ClassStatus.State.choices)
    reason = ChoiceFilter("reasons", "has_key", label="Reason", choices=list(UNOPENED_REASONS.items()))
    customers = BooleanFilter(label="Customers waiting", method="with_customers")

    def with_customers(self, classes: Classes, name: str, wanted: bool) -> Classes:
        return classes.filter(customer_contracts__gt=0) if wanted else classes.filter(customer_contracts=0)


class PostFilter(FilterSet):  # type: ignore[misc]
    show = ChoiceFilter(
        label="Show",
        method="showing",
        choices=[("queued", "With a manual queue"), ("disengaged", "Disengaged"), ("restricted", "ROTs limited")],
    )
    streaming = BooleanFilter(label="Streaming")

    def showing(self, classes: Classes, name: str, wanted: str) -> Classes:
        return classes.filter(AT_A_POST[wanted])


class CrowdFilter(FilterSet):  # type: ignore[misc]
    disengaged = BooleanFilter(label="Disengaged")
    streaming = BooleanFilter(label="Streaming")


class QueueFilter(FilterSet):  # type: ignore[misc]
    reason = ChoiceFilter(label="Why", choices=[(code, text) for code, (text, _) in MANUAL_REASONS.items()])
    elected = BooleanFilter("elected_at", "isnull", exclude=True, label="Elected")

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        one_class = CharFilter("root", "iexact", label="Class", widget=ClassPicker(single=True))
        return {"class": one_class, **super().get_filters()}
