"""`studies/{id}/…`: the lists of what a study found. They are empty until it has finished."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, ModelT, Resource
from exchange.engine.answers.explanations import explain
from exchange.engine.messages import wire
from exchange.listings.api.fields import NamesClass
from exchange.studies import filters
from exchange.studies.models import ROLES, ClassResult, Difference, OpeningChange, Share, Study


class StudyRole(Body):
    role = serializers.ChoiceField(ROLES)
    before = serializers.IntegerField(help_text="Contracts bought and sold, as it was.")
    after = serializers.IntegerField(help_text="The same, with the change.")
    change = serializers.IntegerField()
    bought_change = serializers.IntegerField()
    sold_change = serializers.IntegerField()


class StudyParticipant(StudyRole):
    participant = serializers.CharField()


class StudyShare(NamesClass, StudyParticipant):
    class_ = serializers.CharField(source="root")


class StudyClass(NamesClass):
    class_ = serializers.CharField(source="root")
    commands = serializers.IntegerField()
    differences = serializers.IntegerField(help_text="Commands whose outcome differs.")
    moved = serializers.IntegerField(help_text="Contracts that trade differently.")
    volume_before = serializers.IntegerField()
    volume_after = serializers.IntegerField()
    extra_cost = serializers.IntegerField(help_text="To customers, like for like, in dollars.")
    openings_changed = serializers.IntegerField()


class StudyOpeningRun(Body):
    opened_at = serializers.CharField(allow_null=True, help_text="Null if it never opened.")
    price = serializers.CharField(allow_null=True)
    size = serializers.IntegerField()
    blocked = serializers.CharField(allow_null=True, help_text="What last held it up.")


class StudyOpening(NamesClass):
    class_ = serializers.CharField(source="root")
    series = serializers.CharField()
    at = serializers.DateTimeField(help_text="When its wait to open began.")
    what = serializers.ChoiceField(OpeningChange.What.choices)
    before = StudyOpeningRun()
    after = StudyOpeningRun()
    difference = serializers.IntegerField(allow_null=True, help_text="The `number` of the difference that shows it.")


class StudyDifference(NamesClass):
    number = serializers.IntegerField()
    class_ = serializers.CharField(source="root")
    n = serializers.IntegerField(help_text="The command's number in its partition's journal.")
    at = serializers.DateTimeField()
    sentence = serializers.CharField(source="command", help_text="The command, in words.")
    kinds = serializers.ListField(child=serializers.CharField())
    series = serializers.ListField(child=serializers.CharField())
    contracts = serializers.IntegerField(help_text="How many trade differently.")
    changes = serializers.DictField(child=serializers.IntegerField(), help_text="Gains and losses, by participant.")


class WholeStudyDifference(StudyDifference):
    command = serializers.DictField(source="whole.command")
    before = serializers.SerializerMethodField(
        help_text="As it was: `trades`, each with its `explanation`, `trade_count`, `contracts`, `refusals`, `events`."
    )
    after = serializers.SerializerMethodField(help_text="The same, with the change.")

    def get_before(self, difference: Difference) -> dict[str, Any]:
        return self._run(difference, "before")

    def get_after(self, difference: Difference) -> dict[str, Any]:
        return self._run(difference, "after")

    def _run(self, difference: Difference, name: str) -> dict[str, Any]:
        trades = getattr(difference.found, name).trades
        explained = [wire.plain(trade) | {"explanation": wire.plain(explain(trade))} for trade in trades]
        return {**difference.whole[name], "trades": explained}


class _OfStudy(Resource[ModelT]):
    roles = (Role.OPTIONS,)

    def get_queryset(self) -> QuerySet[ModelT]:
        rows = super().get_queryset()
        if getattr(self, "swagger_fake_view", False):
            return rows
        return rows.filter(study=get_object_or_404(Study.objects.only("pk"), pk=self.kwargs["pk"]))


class Roles(_OfStudy[Share]):
    """The contracts of each role, the greatest gain first."""

    queryset = Share.objects.filter(by=Share.By.ROLE)
    serializer_class = StudyRole


class Participants(_OfStudy[Share]):
    """The contracts of each participant that traded, the greatest gain first."""

    queryset = Share.objects.filter(by=Share.By.PARTICIPANT)
    serializer_class = StudyParticipant
    filterset_class = filters.ParticipantFilter
    ordering_fields = ("change", "participant")


class Shares(_OfStudy[Share]):
    """A participant's contracts in a class, wherever they change."""

    queryset = Share.objects.filter(by=Share.By.CLASS)
    serializer_class = StudyShare
    filterset_class = filters.ShareFilter
    ordering_fields = ("change", "participant")


class Classes(_OfStudy[ClassResult]):
    """The totals of each class, the most changed first."""

    queryset = ClassResult.objects.all()
    serializer_class = StudyClass
    search_fields = ("root",)
    ordering_fields = ("moved", "extra_cost", "openings_changed")


class Openings(_OfStudy[OpeningChange]):
    """The openings that change, in order of time."""

    queryset = OpeningChange.objects.all()
    serializer_class = StudyOpening
    filterset_class = filters.OpeningFilter


class Differences(_OfStudy[Difference]):
    """The commands whose outcome differs, the largest first. One by itself has its trades under both, with why."""

    queryset = Difference.objects.defer("whole")
    filterset_class = filters.DifferenceFilter
    ordering_fields = ("at", "contracts")
    lookup_field = "number"

    def get_serializer_class(self) -> type[StudyDifference]:
        return StudyDifference if self.action == "list" else WholeStudyDifference
