"""floor-log/ and handover-notes/."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import AuditEntry, Role
from exchange.accounts.rest import Body, Endpoint, Resource, creates
from exchange.floor import log
from exchange.floor.filters import LogFilter
from exchange.floor.limits import MAX_HANDOVER_LENGTH
from exchange.floor.services import handover
from exchange.trading.access import MARKET_STAFF

#: On a line. The record at its `url` has them all.
CLASSES_NAMED = 20


class FloorLogLine(Body):
    id = serializers.IntegerField(help_text="Of its first entry in the audit log.")
    at = serializers.DateTimeField()
    kind = serializers.CharField()
    action = serializers.CharField()
    person = serializers.CharField()
    username = serializers.CharField(allow_null=True)
    text = serializers.CharField()
    count = serializers.IntegerField(help_text="How many things were done in this one step.")
    classes = serializers.SerializerMethodField(help_text=f"The first {CLASSES_NAMED}.")
    class_count = serializers.SerializerMethodField()
    url = serializers.CharField(help_text="The page of what it is about, or empty.")

    def get_classes(self, line: log.Line) -> list[str]:
        return line.classes[:CLASSES_NAMED]

    def get_class_count(self, line: log.Line) -> int:
        return len(line.classes)


class StillOpen(Body):
    name = serializers.CharField(source="label")
    count = serializers.IntegerField()
    url = serializers.CharField()


class FloorLog(mixins.ListModelMixin, viewsets.ViewSetMixin, Endpoint[AuditEntry]):
    """A day's actions on the floor, newest first. With no `day`, today's."""

    roles = MARKET_STAFF
    queryset = AuditEntry.objects.none()
    serializer_class = FloorLogLine
    filterset_class = LogFilter
    search_fields = ("text",)

    def get_queryset(self) -> QuerySet[AuditEntry]:
        return log.entries()

    def filter_queryset(self, queryset: Any) -> Any:
        return log.Lines(super().filter_queryset(queryset))

    @extend_schema(responses=StillOpen(many=True))
    @action(detail=False, url_path="still-open", pagination_class=None, filter_backends=())
    def still_open(self, request: Request) -> Response:
        """What the next official takes over."""
        return Response(StillOpen(log.unfinished(self.user), many=True).data)


class NewHandoverNote(Body):
    text = serializers.CharField(max_length=MAX_HANDOVER_LENGTH)


class HandoverNote(NewHandoverNote):
    id = serializers.IntegerField()
    at = serializers.DateTimeField()
    author = serializers.CharField(source="actor.username")


class HandoverNotes(Resource[AuditEntry]):
    """Floor Officials' notes for the next official, newest first. None can be changed or removed."""

    roles = MARKET_STAFF
    write_roles = (Role.OFFICIAL,)
    queryset = AuditEntry.objects.none()
    serializer_class = HandoverNote

    def get_queryset(self) -> QuerySet[AuditEntry]:
        return handover.notes()

    @creates(NewHandoverNote)
    def create(self, data: dict[str, Any]) -> AuditEntry:
        return handover.add(self.user, **data)
