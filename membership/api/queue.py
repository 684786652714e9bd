"""queue/."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import mixins
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.rest import Endpoint
from membership import access, queues
from membership.api.application_shapes import ApplicationSerializer
from membership.filters import QueueFilter
from membership.models import Application


class QueuedSerializer(ApplicationSerializer):
    recused = s.BooleanField(source="progress.recused", help_text="Whether you are.")
    no_quorum = s.BooleanField(source="progress.tally.inquorate", allow_null=True)
    motion = s.CharField(source="progress.motion", allow_null=True, help_text="The open motion's outcome.")
    your_vote = s.CharField(source="progress.seat.vote.choice", allow_null=True)
    your_findings = s.IntegerField(source="progress.own_findings")
    not_demonstrated = s.ListField(source="progress.doubted", child=s.IntegerField(), help_text="By any member.")

    class Meta:
        model = Application
        fields = (
            *ApplicationSerializer.Meta.fields,
            *("recused", "no_quorum", "motion", "your_vote", "your_findings", "not_demonstrated"),
        )


class Queue(mixins.ListModelMixin, Endpoint[Application]):
    """Your queue, oldest first; or, with `stage`, every application at that stage."""

    roles = access.REVIEWERS
    queryset = Application.objects.none()
    serializer_class = QueuedSerializer
    filterset_class = QueueFilter
    search_fields = ("participant__code", "participant__name", "participant__firm__name")
    ordering_fields = ("id", "stage_since", "submitted_at")

    def get_queryset(self) -> QuerySet[Application]:
        return queues.queue(self.user, self.request.query_params.get("stage"))

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        page: list[Any] = list(super().paginate_queryset(queryset) or [])
        progress = queues.progress(self.user, page)
        for application in page:
            application.progress = progress[application.pk]
        return page

    def get(self, request: Request) -> Response:
        return self.list(request)
