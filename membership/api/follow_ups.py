"""follow-ups/: conditions and scheduled tests."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers as s

from exchange.accounts.models import Role, User
from exchange.accounts.rest import Body, Resource, operation
from exchange.listings import roots
from membership import access, follow_ups
from membership.api import fields
from membership.filters import FollowUpFilter
from membership.models import FollowUp, FollowUpStep
from membership.services import breaches
from membership.services import follow_ups as services

Data = dict[str, Any]


class FollowUpStepSerializer(s.ModelSerializer[FollowUpStep]):
    by = s.CharField(allow_null=True)

    class Meta:
        model = FollowUpStep
        fields = ("text", "reason", "by", "at")


class FollowUpSerializer(s.ModelSerializer[FollowUp]):
    participant = s.CharField(source="participant.code")
    kind = s.CharField(help_text="condition or test")
    state = s.CharField(help_text="open, met, not_kept or lapsed")
    overdue = s.BooleanField()
    owner = s.CharField(source="owner.username", allow_null=True, help_text="A username; null for the firm.")
    history = FollowUpStepSerializer(source="steps", many=True, help_text="Empty for the firm.")

    class Meta:
        model = FollowUp
        fields = (
            *("id", "application", "participant", "kind", "text", "due_on", "state", "overdue", "closed_on"),
            *("owner", "history"),
        )

    def to_representation(self, instance: FollowUp) -> Data:
        shown: Data = super().to_representation(instance)
        return shown if follow_ups.is_staff(self.context["request"].user) else {**shown, "owner": None, "history": []}


def username(**kwargs: Any) -> s.SlugRelatedField[User]:
    reviewers = User.objects.filter(is_active=True, roles__overlap=list(access.REVIEWERS))
    return s.SlugRelatedField(slug_field="username", queryset=reviewers, **kwargs)


class MarkMet(Body):
    note = fields.text()


class ReassignFollowUp(fields.OptionalReason):
    owner = username()


class ExtendFollowUp(fields.Reason):
    due_on = s.DateField()


class NotKept(fields.Reason):
    sanction = s.ChoiceField(breaches.Sanction.choices)
    classes = fields.symbols(required=False, allow_empty=False, help_text="All that it holds, if left out.")


class FollowUps(Resource[FollowUp]):
    """Conditions of approval and scheduled tests. A firm sees its own, without their owners and history."""

    roles = (*access.REVIEWERS, *access.APPLICANTS)
    write_roles = access.REVIEWERS
    queryset = FollowUp.objects.none()
    serializer_class = FollowUpSerializer
    filterset_class = FollowUpFilter
    search_fields = ("text", "participant__code", "participant__name")
    ordering_fields = ("id", "due_on", "state")

    def get_queryset(self) -> QuerySet[FollowUp]:
        return follow_ups.seen_by(self.user).prefetch_related("steps__by")

    @operation(MarkMet)
    def met(self, follow_up: FollowUp, data: Data) -> FollowUp:
        """Mark it as met, with a note of how."""
        return services.mark_met(self.user, follow_up, **data)

    @operation(ReassignFollowUp)
    def reassign(self, follow_up: FollowUp, data: Data) -> FollowUp:
        """Give it to another reviewer."""
        return services.reassign(self.user, follow_up, **data)

    @operation(ExtendFollowUp)
    def extend(self, follow_up: FollowUp, data: Data) -> FollowUp:
        """Move its date later."""
        return services.extend(self.user, follow_up, **data)

    @operation(NotKept, roles=(Role.COMMITTEE,))
    def not_kept(self, follow_up: FollowUp, data: Data) -> FollowUp:
        """Record that it was not kept, and suspend or terminate the firm's assignments for it."""
        classes = roots.classes_named(data.pop("classes", []))
        return breaches.not_kept(self.user, follow_up, classes=classes, **data)
