"""How the floor's lists are narrowed, on a page and in the API alike."""

from datetime import date, datetime, time
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone
from django_filters import BooleanFilter, CharFilter, ChoiceFilter, DateFilter, FilterSet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from exchange.accounts.models import AuditEntry
from exchange.console.search import MAX_LENGTH
from exchange.floor import log
from exchange.floor.explanations import MANUAL_REASONS, UNOPENED_REASONS
from exchange.floor.models import Prompt
from exchange.floor.selectors.classes import AT_A_POST
from exchange.journal.models import ClassStatus
from exchange.listings.picker import ClassPicker

Classes = QuerySet[ClassStatus]
Entries = QuerySet[AuditEntry]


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


class LogFilter(FilterSet):  # type: ignore[misc]
    """Of `log.entries()`. With no day, today."""

    day = DateFilter(label="Day", method="on_day")
    kind = ChoiceFilter(label="Kind", method="of_kind", choices=lambda: [(k.code, k.label) for k in log.KINDS.values()])
    person = CharFilter(label="Person", method="by_person", max_length=MAX_LENGTH)

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        one_class = CharFilter(label="Class", method="in_class", widget=ClassPicker(single=True))
        return {**super().get_filters(), "class": one_class}

    def filter_queryset(self, entries: Entries) -> Entries:
        self.form.cleaned_data["day"] = self.form.cleaned_data.get("day") or timezone.localdate()
        found: Entries = super().filter_queryset(entries)
        return found

    def on_day(self, entries: Entries, name: str, day: date) -> Entries:
        first, last = (timezone.make_aware(datetime.combine(day, each)) for each in (time.min, time.max))
        return entries.filter(at__range=(first, last))

    @extend_schema_field(OpenApiTypes.STR)
    def of_kind(self, entries: Entries, name: str, code: str) -> Entries:
        return entries.filter(log.KINDS[code].matching, log.KINDS[code].narrow())

    def by_person(self, entries: Entries, name: str, text: str) -> Entries:
        return entries.filter(Q(actor__username__folded_exact=text) | Q(actor_name__folded_contains=text))

    def in_class(self, entries: Entries, name: str, root: str) -> Entries:
        return entries.filter(log.in_class(root.upper()))


class PromptFilter(FilterSet):  # type: ignore[misc]
    participant = CharFilter("participant__code", "iexact", label="Participant")
    seen = BooleanFilter("seen_at", "isnull", exclude=True, label="Seen")

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        one_class = CharFilter(label="Class", method="in_class", widget=ClassPicker(single=True))
        return {"class": one_class, **super().get_filters()}

    def in_class(self, prompts: QuerySet[Prompt], name: str, root: str) -> QuerySet[Prompt]:
        return prompts.filter(classes__contains=[root.upper()])


class QueueFilter(FilterSet):  # type: ignore[misc]
    reason = ChoiceFilter(label="Why", choices=[(code, text) for code, (text, _) in MANUAL_REASONS.items()])
    elected = BooleanFilter("elected_at", "isnull", exclude=True, label="Elected")

    @classmethod
    def get_filters(cls) -> dict[str, Any]:
        one_class = CharFilter("root", "iexact", label="Class", widget=ClassPicker(single=True))
        return {"class": one_class, **super().get_filters()}
