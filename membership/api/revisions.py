"""An application's revisions, their differences, and what the caller has seen of them."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.rest import Body, Endpoint
from exchange.console.limits import MAX_NAME_SHOWN
from membership import access
from membership.differences import Differences
from membership.history import History
from membership.models import Revision
from membership.services import revisions


class RevisionDocumentSerializer(Body):
    id = s.IntegerField()
    name = s.CharField()
    factor = s.IntegerField(allow_null=True)


class RevisionSerializer(s.ModelSerializer[Revision]):
    revision = s.IntegerField(source="number")
    name = s.CharField(source="label", help_text="`3`, or `3.1` after a change of documents.")
    by = s.CharField(allow_null=True)
    factors = s.DictField(child=s.CharField())
    classes = s.ListField(child=s.CharField())
    documents = RevisionDocumentSerializer(many=True)

    class Meta:
        model = Revision
        fields = (
            *("name", "revision", "draft", "inherited", "by", "at", "reason", "qualification", "technology"),
            *("factors", "accepts_400", "attests_barriers", "classes", "documents"),
        )


class PieceSerializer(Body):
    change = s.CharField(help_text="same, removed or added")
    text = s.CharField()


class TextChangeSerializer(Body):
    field = s.CharField()
    before = s.CharField()
    after = s.CharField()
    pieces = PieceSerializer(many=True)


class StatementChangeSerializer(Body):
    field = s.CharField()
    before = s.BooleanField()
    after = s.BooleanField()


class DifferencesSerializer(Body):
    from_revision = s.CharField(source="old.label")
    to_revision = s.CharField(source="new.label")
    parts = s.ListField(child=s.CharField())
    texts = TextChangeSerializer(many=True)
    statements = StatementChangeSerializer(many=True)
    classes_added = s.ListField(child=s.CharField())
    classes_removed = s.ListField(child=s.CharField())
    documents_added = RevisionDocumentSerializer(many=True)
    documents_removed = RevisionDocumentSerializer(many=True)


class MarkSeen(Body):
    revision = s.CharField(required=False, max_length=MAX_NAME_SHOWN, help_text="Its name. By default, the latest.")
    marked_from = s.CharField(
        required=False, max_length=MAX_NAME_SHOWN, help_text="For pages: the revision at which their marks begin."
    )


class SeenSerializer(Body):
    seen = s.CharField(source="seen.label")
    latest = s.CharField(source="latest.label")


class _OfApplication(Endpoint[Revision]):
    roles = (*access.REVIEWERS, *access.APPLICANTS)
    queryset = Revision.objects.none()
    filter_backends = ()

    def history(self, pk: int) -> History:
        return History(self.user, get_object_or_404(access.applications(self.user), pk=pk))


class Revisions(_OfApplication):
    @extend_schema(responses=RevisionSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """Every revision, whole, oldest first. Only the applicant sees those from before it was submitted."""
        page: Any = self.paginate_queryset(self.history(pk).visible)
        return self.get_paginated_response(RevisionSerializer(page, many=True).data)


class Changes(_OfApplication):
    serializer_class = DifferencesSerializer

    @extend_schema(
        parameters=[
            OpenApiParameter("from", str, description="By default the last that you saw, or else the one before."),
            OpenApiParameter("to", str, description="By default, the latest."),
        ]
    )
    def get(self, request: Request, pk: int) -> Response:
        """The differences between two revisions, word by word."""
        asked = request.query_params
        return self.show(Differences(*self.history(pk).pair(asked.get("from", ""), asked.get("to", ""))))


class Seen(_OfApplication):
    write_roles = access.REVIEWERS
    serializer_class = SeenSerializer

    @extend_schema(request=MarkSeen)
    def post(self, request: Request, pk: int) -> Response:
        """Say that you have looked at a revision, which clears your mark on the application."""
        history = self.history(pk)
        named = {field: history.labelled(label, field) for field, label in self.read(MarkSeen).items()}
        revisions.mark_seen(self.user, named.get("revision") or history.latest, named.get("marked_from"))
        return self.show(self.history(pk))
