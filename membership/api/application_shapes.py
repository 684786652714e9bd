"""How an application is shown."""

from functools import cached_property
from typing import Any

from rest_framework import serializers as s

from exchange.accounts.rest import Body
from membership import history
from membership.dossier import Dossier
from membership.models import Application, BoardAction, Document, Finding, Motion, Notice, Question, SignOff, Step
from membership.motion_terms import describe


class ApplicationSerializer(s.ModelSerializer[Application]):
    participant = s.CharField(source="participant.code")
    firm = s.CharField(source="participant.firm.code")
    class_count = s.IntegerField()
    changed = s.SerializerMethodField(help_text="For a reviewer: it has changed since you last looked.")

    class Meta:
        model = Application
        fields = (
            *("id", "participant", "firm", "capacity", "for_status", "solicitation", "stage", "stage_since"),
            *("revision", "created_at", "submitted_at", "class_count", "changed"),
        )

    @cached_property
    def _changed(self) -> dict[int, bool]:
        return history.changed_for(self.context["request"].user)

    def get_changed(self, application: Application) -> bool:
        return application.pk in self._changed


class CheckSerializer(Body):
    code = s.CharField()
    rule = s.CharField()
    requirement = s.CharField(source="label")
    state = s.CharField(help_text="met, missing, failed or note")
    detail = s.CharField()


class GapSerializer(Body):
    field = s.CharField(allow_null=True)
    message = s.CharField()
    rule = s.CharField(allow_null=True)


class ClassLineSerializer(Body):
    symbol = s.CharField(source="option_class.root")
    outcome = s.CharField(help_text="pending, approved or denied")
    conflict = s.CharField(allow_null=True)
    guaranteed = s.BooleanField()
    rivals = s.IntegerField(allow_null=True, help_text="Other pending applications for it; for the committee only.")


class FindingSerializer(s.ModelSerializer[Finding]):
    by = s.CharField()

    class Meta:
        model = Finding
        fields = ("id", "factor", "met", "note", "by", "at")


class FactorLineSerializer(Body):
    number = s.IntegerField()
    answer = s.CharField()
    finding = FindingSerializer(allow_null=True, help_text="Yours or, if you have none, the latest of the others'.")
    findings = FindingSerializer(many=True, help_text="Each member's.")


class DocumentSerializer(s.ModelSerializer[Document]):
    class Meta:
        model = Document
        fields = ("id", "name", "content_type", "size_bytes", "factor", "added_at")


class SignOffSerializer(s.ModelSerializer[SignOff]):
    by = s.CharField()

    class Meta:
        model = SignOff
        fields = ("passed", "testing", "testing_on", "note", "by", "at")


class QuestionSerializer(s.ModelSerializer[Question]):
    asked_by = s.CharField(source="credit")

    class Meta:
        model = Question
        fields = ("id", "text", "asked_by", "asked_at", "answer", "answered_at")


class MotionConditionSerializer(Body):
    text = s.CharField()
    owner = s.CharField(source="owner_name")
    due_on = s.DateField()


class MotionSerializer(s.ModelSerializer[Motion]):
    summary = s.SerializerMethodField(help_text="The count, the exceptions and the conditions, in a phrase.")
    excluded = s.ListField(source="left_out", child=s.CharField())
    follow_ups = MotionConditionSerializer(source="condition_list", many=True)
    classes = s.ListField(source="roots", child=s.CharField())
    moved_by = s.CharField()
    findings = FindingSerializer(many=True, help_text="Those that are voted on.")

    class Meta:
        model = Motion
        fields = (
            *("id", "outcome", "summary", "excluded", "conditions", "follow_ups", "class_cap", "effective_on"),
            *("reasons", "moved_by", "findings", "classes"),
        )

    def get_summary(self, motion: Motion) -> str:
        return describe(motion)


class CommitteeMemberSerializer(Body):
    member = s.CharField()
    username = s.CharField(source="member.username")
    alternate = s.BooleanField()
    choice = s.CharField(source="vote.choice", allow_null=True, help_text="for, against or abstain")
    aye = s.BooleanField(source="vote.aye", allow_null=True, help_text="Null for an abstention too.")
    recorded_by = s.CharField(source="vote.recorded_by", allow_null=True)
    recused = s.CharField(help_text="Why; empty for one who sits.")


class BoardActionSerializer(s.ModelSerializer[BoardAction]):
    class Meta:
        model = BoardAction
        fields = ("concern", "basis", "sec_filing", "class_limit", "ends_on")


class DecisionNoticeSerializer(s.ModelSerializer[Notice]):
    class Meta:
        model = Notice
        fields = ("id", "title", "paragraphs", "issued_at")


class StepSerializer(s.ModelSerializer[Step]):
    by = s.CharField(source="credit", allow_null=True)

    class Meta:
        model = Step
        fields = ("action", "text", "reason", "by", "at")


class DossierSerializer(Body):
    """An application with all that the caller may see of it. Deliberations are empty for everyone but the committee."""

    id = s.IntegerField(source="application.pk")
    participant = s.CharField(source="participant.code")
    firm = s.CharField(source="participant.firm.code")
    capacity = s.CharField(source="application.capacity")
    for_status = s.BooleanField(source="application.for_status")
    solicitation = s.IntegerField(source="application.solicitation_id", allow_null=True)
    stage = s.CharField(source="application.stage")
    stage_since = s.DateTimeField(source="application.stage_since")
    revision = s.IntegerField(source="application.revision")
    created_at = s.DateTimeField(source="application.created_at")
    submitted_at = s.DateTimeField(source="application.submitted_at", allow_null=True)
    qualification = s.CharField(source="application.qualification")
    technology = s.CharField(source="application.technology")
    accepts_400 = s.BooleanField(source="application.accepts_400")
    attests_barriers = s.BooleanField(source="application.attests_barriers")
    classes = ClassLineSerializer(many=True)
    factors = FactorLineSerializer(many=True)
    documents = DocumentSerializer(many=True)
    missing = GapSerializer(many=True)
    checklist = CheckSerializer(source="checks", many=True)
    verification = SignOffSerializer(source="sign_offs.verification", allow_null=True)
    certification = SignOffSerializer(source="sign_offs.certification", allow_null=True)
    questions = QuestionSerializer(many=True)
    motion = MotionSerializer(allow_null=True)
    committee = CommitteeMemberSerializer(source="members", many=True)
    has_quorum = s.BooleanField(allow_null=True, help_text="Whether enough members can sit.")
    board_action = BoardActionSerializer(allow_null=True)
    notices = DecisionNoticeSerializer(many=True)
    timeline = StepSerializer(many=True)

    def to_representation(self, instance: Application) -> dict[str, Any]:
        fresh = Application.objects.select_related("participant__firm").get(pk=instance.pk)
        shown: dict[str, Any] = super().to_representation(Dossier(self.context["request"].user, fresh))
        return shown
