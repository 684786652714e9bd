"""prompts/: a Floor Official's prompts to those who must act for stuck series to open."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, SerializerClass, creates, operation
from exchange.engine.messages.symbols import MAX_ROOT_LENGTH
from exchange.floor import access
from exchange.floor.api.fields import symbol_field
from exchange.floor.filters import PromptFilter
from exchange.floor.limits import MAX_CLASSES_PROMPTED, MAX_REASON_LENGTH, MAX_SERIES_PROMPTED
from exchange.floor.models import Prompt
from exchange.floor.selectors.prompts import visible
from exchange.floor.services import prompts
from exchange.listings import roots
from exchange.trading.access import QUOTERS


class NewPrompt(Body):
    series = serializers.ListField(child=symbol_field(), required=False, max_length=MAX_SERIES_PROMPTED)
    classes = serializers.ListField(
        child=serializers.CharField(max_length=MAX_ROOT_LENGTH),
        required=False,
        max_length=MAX_CLASSES_PROMPTED,
        help_text="Stands for every stuck series of these classes.",
    )
    note = serializers.CharField(max_length=MAX_REASON_LENGTH, required=False, allow_blank=True)


class PromptSerializer(serializers.ModelSerializer[Prompt]):
    official = serializers.CharField(source="official.username")
    participant = serializers.CharField(source="participant.code")

    class Meta:
        model = Prompt
        fields = ["id", "participant", "official", "summary", "classes", "note", "created_at", "seen_at"]


class PromptTask(Body):
    series = serializers.CharField(source="symbol")
    task = serializers.CharField()
    rule = serializers.CharField()


class PromptInFull(PromptSerializer):
    series = PromptTask(many=True)

    class Meta(PromptSerializer.Meta):
        fields = [*PromptSerializer.Meta.fields, "series"]


class PromptsSent(Body):
    prompts = PromptSerializer(many=True, help_text="One for each participant.")
    left_alone = serializers.DictField(child=serializers.CharField(), help_text="Why, by series.")


class Prompts(Resource[Prompt]):
    """Staff see every prompt, and a member only its own."""

    roles = access.MAKERS_AND_STAFF
    write_roles = (Role.OFFICIAL,)
    queryset = Prompt.objects.none()
    filterset_class = PromptFilter

    def get_queryset(self) -> QuerySet[Prompt]:
        return visible(self.user)

    def get_serializer_class(self) -> SerializerClass:
        return PromptSerializer if self.action == "list" else PromptInFull

    @creates(NewPrompt, returns=PromptsSent)
    def create(self, data: dict[str, Any]) -> prompts.Sent:
        """Prompt the specialist, and the assigned market makers who are not quoting."""
        classes = [each.root for each in roots.classes_named(data["classes"])] if data.get("classes") else []
        return prompts.send(self.user, data.get("series", ()), classes, data.get("note", ""))

    @operation(roles=QUOTERS)
    def acknowledge(self, prompt: Prompt, data: dict[str, Any]) -> Prompt:
        """Tell the officials that you have seen it."""
        return prompts.acknowledge(self.user, prompt)
