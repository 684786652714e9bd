"""Filters, shared by the list pages and the API."""

from decimal import Decimal

import django_filters as filters
from django import forms
from django.db.models import QuerySet

from exchange.accounts.models import Firm, Participant
from exchange.console.forms import PriceField
from exchange.listings.picker import ClassPicker
from membership import follow_ups, markets
from membership.models import Application, Assignment, Capacity, FollowUp, RequestedClass
from membership.models.assignments import LEAVING, STREAMING_CAPACITIES

MAX_QUOTERS, MAX_PERCENT = 10_000, 100


class ApplicationFilter(filters.FilterSet):  # type: ignore[misc]
    stage = filters.ChoiceFilter(choices=Application.Stage.choices)
    capacity = filters.ChoiceFilter(choices=STREAMING_CAPACITIES)
    participant = filters.CharFilter("participant__code", "iexact", label="Participant")
    firm = filters.CharFilter("participant__firm__code", "iexact", label="Firm code")
    root = filters.CharFilter(method="asking_for", label="Class", widget=ClassPicker(single=True))

    def asking_for(self, applications: QuerySet[Application], name: str, root: str) -> QuerySet[Application]:
        requested = RequestedClass.objects.filter(option_class__root=root.upper())
        return applications.filter(pk__in=requested.values("application"))


class QueueFilter(filters.FilterSet):  # type: ignore[misc]
    stage = filters.ChoiceFilter(
        choices=[(stage.value, stage.label) for stage in Application.PENDING], empty_label="Your queue"
    )
    capacity = filters.ChoiceFilter(choices=STREAMING_CAPACITIES)
    firm = filters.CharFilter(method="of_firm", label="Firm", help_text="Its code, or part of its name.")

    def of_firm(self, applications: QuerySet[Application], name: str, text: str) -> QuerySet[Application]:
        by_code = Firm.objects.filter(code__iexact=text)
        return applications.filter(participant__firm__in=by_code or Firm.objects.filter(name__folded_contains=text))


class AssignmentFilter(filters.FilterSet):  # type: ignore[misc]
    root = filters.CharFilter("option_class__root", "iexact", label="Class", widget=ClassPicker(single=True))
    participant = filters.CharFilter("participant__code", "iexact", label="Participant")
    role = filters.ChoiceFilter(choices=Capacity.choices, label="Capacity")
    state = filters.ChoiceFilter(choices=Assignment.State.choices)
    leaving = filters.BooleanFilter(method="under_notice", label="Leaving")

    def under_notice(self, held: QuerySet[Assignment], name: str, leaving: bool) -> QuerySet[Assignment]:
        return held.filter(LEAVING if leaving else ~LEAVING)


class RosterFilter(filters.FilterSet):  # type: ignore[misc]
    day = filters.DateFilter(method="already_chosen", label="On", widget=forms.DateInput({"type": "date"}))
    root = filters.CharFilter("option_class__root", "iexact", label="Class", widget=ClassPicker(single=True))
    participant = filters.CharFilter("participant__code", "iexact", label="Participant")
    role = filters.ChoiceFilter(choices=Capacity.choices, label="Capacity")

    def already_chosen(self, roster: QuerySet[Assignment], name: str, day: object) -> QuerySet[Assignment]:
        """Filters nothing, since the roster was built for this day. The filter only offers and validates the field."""
        return roster


class ParticipantFilter(filters.FilterSet):  # type: ignore[misc]
    firm = filters.CharFilter("firm__code", "iexact", label="Firm code")
    kind = filters.ChoiceFilter(choices=Participant.Kind.choices)


class OwnFollowUpFilter(filters.FilterSet):  # type: ignore[misc]
    state = filters.ChoiceFilter(choices=FollowUp.State.choices)
    kind = filters.ChoiceFilter(choices=FollowUp.Kind.choices)
    overdue = filters.BooleanFilter(method="late", label="Overdue")

    def late(self, rows: QuerySet[FollowUp], name: str, overdue: bool) -> QuerySet[FollowUp]:
        return rows.filter(follow_ups.is_overdue()) if overdue else rows.exclude(follow_ups.is_overdue())


class FollowUpFilter(OwnFollowUpFilter):
    participant = filters.CharFilter("participant__code", "iexact", label="Participant")
    owner = filters.CharFilter(method="owned_by", label="Owner's username")

    def owned_by(self, rows: QuerySet[FollowUp], name: str, username: str) -> QuerySet[FollowUp]:
        """A firm may not learn the owner, who is often the mover, by trying names."""
        return rows.filter(owner__username__iexact=username) if follow_ups.is_staff(self.request.user) else rows.none()


class _PriceFilter(filters.CharFilter):  # type: ignore[misc]
    field_class = PriceField


class MarketFilter(filters.FilterSet):  # type: ignore[misc]
    max_quoters = filters.NumberFilter(
        "quoter_count", "lte", label="Quoters, at most", min_value=0, max_value=MAX_QUOTERS
    )
    min_spread = _PriceFilter("spread_cents", "gte", label="Spread, at least")
    met_below = filters.NumberFilter(
        method="with_met_below", label="Duty met, below (%)", min_value=0, max_value=MAX_PERCENT
    )

    def with_met_below(self, classes: markets.Classes, name: str, percent: Decimal) -> markets.Classes:
        return markets.met_below(classes, float(percent))
