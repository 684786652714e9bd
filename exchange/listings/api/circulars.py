"""`circulars/`."""

from typing import Any

import django_filters
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from exchange.accounts.access import EVERYONE
from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console.limits import max_length
from exchange.listings import citations, letters, roots, selectors
from exchange.listings.api.fields import NamesClass, Root
from exchange.listings.models import Circular
from exchange.listings.services import circulars


class CircularTarget(NamesClass):
    class_ = serializers.CharField(source="root")
    applied_at = serializers.DateTimeField(allow_null=True)
    previous = serializers.DictField()


class CircularCitation(Body):
    scope = serializers.CharField(help_text="The days and classes that the study replayed.")
    tried = serializers.ListField(child=serializers.CharField())
    findings = serializers.ListField(child=serializers.CharField(), help_text="Totals, and no firm's figures.")
    caveat = serializers.CharField()
    differences = serializers.ListField(child=serializers.CharField(), help_text="Where the circular departs from it.")


class CircularSerializer(serializers.ModelSerializer[Circular]):
    author = serializers.CharField()
    status = serializers.CharField(help_text="scheduled, waiting (for a class to close), in_force or withdrawn.")
    classes = CircularTarget(source="targets", many=True)
    citation = CircularCitation(allow_null=True)

    class Meta:
        model = Circular
        fields = (
            *("number", "title", "body", "author", "published_at", "effective_on", "status"),
            *("classes", "params", "pre_opening_minutes", "figures", "withdrawn_at", "withdrawal_reason"),
            *("study", "citation"),
        )


class NewCircular(Body):
    title = serializers.CharField(max_length=max_length(Circular, "title"))
    body = serializers.CharField(max_length=circulars.MAX_BODY_LENGTH, required=False, allow_blank=True)
    effective_on = serializers.DateField()
    classes = serializers.ListField(child=Root(), max_length=roots.MAX_ROOTS, default=list)
    params = serializers.DictField(required=False, help_text="`streaming` designates a Streaming Quote Option.")
    pre_opening_minutes = serializers.IntegerField(required=False, allow_null=True)
    figures = serializers.DictField(required=False, help_text="Figures for the whole exchange, by name.")
    study = serializers.IntegerField(
        min_value=1, max_value=citations.MAX_STUDY_ID, required=False, allow_null=True, help_text="A study to cite."
    )


class CircularWithdrawal(Body):
    reason = serializers.CharField(max_length=max_length(Circular, "withdrawal_reason"))


class CircularFilter(django_filters.FilterSet):  # type: ignore[misc]
    class Meta:
        model = Circular
        fields = {"effective_on": ["exact", "gte", "lte"]}


CircularFilter.base_filters["class"] = django_filters.CharFilter("classes__root")


class Circulars(Resource[Circular]):
    """The Options Committee's circulars, by number."""

    roles = EVERYONE
    write_roles = (Role.OPTIONS,)
    serializer_class = CircularSerializer
    queryset = selectors.circulars_with_targets()
    lookup_field = "number"
    filterset_class = CircularFilter
    search_fields = ("number", "title")
    ordering_fields = ("published_at", "effective_on")

    @creates(NewCircular)
    def create(self, data: dict[str, Any]) -> Circular:
        """Publish a circular. Its changes take effect on its date, within the filed bounds."""
        classes = roots.classes_named(data.pop("classes"))
        return self.get_queryset().get(pk=circulars.publish(self.user, classes=classes, **data).pk)

    @operation(CircularWithdrawal)
    def withdraw(self, circular: Circular, data: dict[str, Any]) -> Circular:
        """Withdraw a circular that has not taken effect."""
        return self.get_queryset().get(pk=circulars.withdraw(self.user, circular, **data).pk)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, number: str) -> HttpResponse:
        """The circular as a PDF."""
        return letters.circular_document(self.get_object()).response(f"circular-{number}.pdf")
