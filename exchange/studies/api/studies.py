"""`studies/`: starting a study, following it, and its totals."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console.limits import max_length
from exchange.listings import roots
from exchange.listings.api.fields import Root
from exchange.listings.models import OptionClass
from exchange.studies import days, limits, report, selectors, services, wording
from exchange.studies.comparison.results import CAVEAT
from exchange.studies.models import Study


class StudyPair(Body):
    before = serializers.IntegerField(help_text="As it was.")
    after = serializers.IntegerField(help_text="With the change.")


class StudyCustomerSide(Body):
    contracts = StudyPair()
    dollars = StudyPair()
    matched_contracts = serializers.IntegerField(help_text="Those that the same order had filled in both runs.")
    matched_dollars = StudyPair()


class StudyCustomers(Body):
    bought = StudyCustomerSide()
    sold = StudyCustomerSide()
    extra_cost = serializers.IntegerField(help_text="Like for like, in dollars. Below zero it is a saving.")


class StudyTotals(Body):
    commands = serializers.IntegerField()
    trades = StudyPair()
    volume = StudyPair()
    moved = serializers.IntegerField(help_text="Contracts that trade differently.")
    differences = serializers.IntegerField(help_text="Commands whose outcome differs.")
    newly_refused = serializers.IntegerField()
    newly_accepted = serializers.IntegerField()
    openings = serializers.IntegerField()
    openings_changed = serializers.IntegerField()
    rulings = serializers.IntegerField(help_text="Busts and adjustments, which neither run counts.")
    customers = StudyCustomers()


class StudySerializer(serializers.ModelSerializer[Study]):
    author = serializers.CharField()
    classes = serializers.ListField(source="roots", child=serializers.CharField())
    same = serializers.BooleanField(allow_null=True, help_text="It found no difference. Null until it has finished.")
    findings = serializers.SerializerMethodField(help_text="In sentences, as a circular cites them.")
    caveat = serializers.SerializerMethodField()
    totals = StudyTotals(allow_null=True)
    cited_by = serializers.ListField(child=serializers.CharField(), help_text="The numbers of circulars.")

    class Meta:
        model = Study
        fields = (
            *("id", "title", "author", "days", "classes", "params", "status", "percent", "failure"),
            *("created_at", "started_at", "finished_at", "same", "findings", "caveat", "were", "totals", "notes"),
            "cited_by",
        )

    def get_findings(self, study: Study) -> list[str]:
        return wording.findings(study) if study.totals else []

    def get_caveat(self, study: Study) -> str:
        return CAVEAT


class NewStudy(Body):
    title = serializers.CharField(max_length=max_length(Study, "title"), required=False, allow_blank=True)
    days = serializers.ListField(child=serializers.DateField(), max_length=limits.MAX_DAYS)
    classes = serializers.ListField(
        child=Root(), max_length=roots.MAX_ROOTS, required=False, help_text="Otherwise, all."
    )
    params = serializers.DictField(required=False, help_text="As in a circular, and also `small_order_size`.")


class StudyDays(Body):
    days = serializers.ListField(child=serializers.DateField())


class Studies(Resource[Study]):
    """Past days, replayed as they were and under other parameters. The newest come first."""

    roles = write_roles = (Role.OPTIONS,)
    serializer_class = StudySerializer
    queryset = selectors.studies()
    lookup_value_regex = r"[0-9]{1,18}"
    filterset_fields = ("status",)
    search_fields = ("title",)
    ordering_fields = ("created_at",)

    @creates(NewStudy)
    def create(self, data: dict[str, Any]) -> Study:
        """Start a study. Read it again for its `percent`, until its `status` is `finished` or `failed`."""
        classes = roots.classes_named(data.pop("classes")) if "classes" in data else list(OptionClass.objects.all())
        return self.get_queryset().get(pk=services.start(self.user, classes=classes, **data).pk)

    @operation()
    def cancel(self, study: Study, data: dict[str, Any]) -> Study:
        """Stop a study that is running or waiting."""
        return self.get_queryset().get(pk=services.cancel(self.user, study).pk)

    @extend_schema(responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """Delete a study that has ended, unless a circular cites it."""
        services.delete(self.user, self.get_object())
        return Response(status=204)

    @extend_schema(responses=StudyDays)
    @action(detail=False)
    def days(self, request: Request) -> Response:
        """The latest days that the journal has, the newest first."""
        return self.show({"days": days.offered()}, using=StudyDays)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        """A finished study as a PDF."""
        return report.document(self.get_object()).response(f"study-{pk}.pdf")
