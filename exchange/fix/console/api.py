from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, operation
from exchange.fix import services, tags
from exchange.fix.console import access, downloads, log, standing
from exchange.fix.console.reading import Reading
from exchange.fix.models import MAX_COMP_ID_LENGTH, FixMessage, FixSession
from exchange.trading.access import own_code
from exchange.trading.models import MAX_REASON_LENGTH


class FixVersion(Body):
    version = serializers.ChoiceField(tags.VERSIONS, default=tags.FIX42)


class FixConfiguration(FixVersion):
    sender_comp_id = serializers.RegexField(
        r"^[A-Za-z0-9_.:/-]+$",
        required=False,
        max_length=MAX_COMP_ID_LENGTH,
        help_text="Your participant's code, if left out.",
        error_messages={"invalid": "A SenderCompID has only letters, digits and - _ . : /"},
    )


class FixReason(Body):
    reason = serializers.CharField(
        required=False, allow_blank=True, max_length=MAX_REASON_LENGTH, help_text="The firm is told it."
    )


class ChangeFixSession(Body):
    cancel_on_disconnect = serializers.BooleanField()


class FixConnectionSerializer(Body):
    published = serializers.BooleanField(help_text="If not, the host and port are only the likeliest.")
    host = serializers.CharField()
    port = serializers.IntegerField()
    tls = serializers.BooleanField()
    target_comp_id = serializers.CharField()
    sender_comp_id = serializers.CharField()
    versions = serializers.ListField(child=serializers.CharField())


class FixSessionSerializer(Body):
    id = serializers.IntegerField()
    participant = serializers.CharField()
    sender_comp_id = serializers.CharField()
    version = serializers.CharField()
    drop_copy = serializers.BooleanField()
    live = serializers.BooleanField(source="is_live")
    address = serializers.CharField(help_text="Where it last logged on from.")
    heartbeat_s = serializers.IntegerField()
    next_in = serializers.IntegerField(help_text="The MsgSeqNum that the exchange expects next.")
    next_out = serializers.IntegerField(help_text="The MsgSeqNum that the exchange sends next.")
    cancel_on_disconnect = serializers.BooleanField(help_text="The setting, for logons that do not say.")
    protected = serializers.BooleanField(help_text="Whether its last logon had cancel on disconnect.")
    logged_on_at = serializers.DateTimeField(allow_null=True)
    ended_at = serializers.SerializerMethodField()
    ended_because = serializers.SerializerMethodField()

    def get_ended_at(self, session: FixSession) -> datetime | None:
        at = standing.ended_at(session)
        return timezone.localtime(at) if at else None

    def get_ended_because(self, session: FixSession) -> str:
        return standing.ended_because(session)


class FixMessageSerializer(Body):
    id = serializers.IntegerField(source="row.pk")
    at = serializers.DateTimeField(source="row.at")
    direction = serializers.CharField(help_text="`in` from the firm, or `out` to it.")
    number = serializers.IntegerField(source="row.number", help_text="Its MsgSeqNum, or 0 if that could not be read.")
    msg_type = serializers.CharField(source="row.msg_type", help_text="Empty if it was garbled.")
    name = serializers.CharField()
    cl_ord_id = serializers.CharField()
    sentence = serializers.CharField()
    rejected = serializers.BooleanField(source="row.rejected", help_text="It refuses something, or was garbled.")
    repeated = serializers.BooleanField(help_text="It was sent again.")
    raw = serializers.CharField(source="wire", help_text="A character for each byte, with any password hidden.")

    def to_representation(self, instance: FixMessage) -> dict[str, Any]:
        return super().to_representation(Reading(instance))


class FixFieldSerializer(Body):
    tag = serializers.IntegerField()
    name = serializers.CharField()
    value = serializers.CharField()
    meaning = serializers.CharField()


class WholeFixMessageSerializer(FixMessageSerializer):
    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "fields": FixFieldSerializer(many=True)}  # A serializer has its own `fields`.


class FixSessions(Resource[FixSession]):
    """Your participant's FIX sessions, the live ones first. The operator sees all."""

    roles = write_roles = access.READERS
    queryset = FixSession.objects.none()
    serializer_class = FixSessionSerializer
    filterset_class = standing.SessionFilters
    search_fields = standing.SEARCHED
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[FixSession]:
        return access.sessions(self.user)

    @operation(ChangeFixSession)
    def change(self, session: FixSession, data: dict[str, Any]) -> FixSession:
        """Set cancel on disconnect, from the session's next logon."""
        services.set_cancel_on_disconnect(self.user, session, data["cancel_on_disconnect"])
        return session

    @operation(FixReason, roles=(Role.OPERATOR,))
    def disconnect(self, session: FixSession, data: dict[str, Any]) -> FixSession:
        """Log it out within a few seconds. It keeps its numbers, and may log on again."""
        services.disconnect(self.user, session, **data)
        return session

    @operation(FixReason, roles=(Role.OPERATOR,))
    def reset(self, session: FixSession, data: dict[str, Any]) -> FixSession:
        """Log it out, and start both its numbers again at 1."""
        services.reset(self.user, session, **data)
        return session

    @extend_schema(responses=FixConnectionSerializer)
    @action(detail=False)
    def connection(self, request: Request) -> Response:
        """Where to connect, and as whom."""
        return self.show(downloads.connection(request, own_code(self.user)), using=FixConnectionSerializer)

    @extend_schema(parameters=[FixConfiguration], responses={(200, "text/plain"): OpenApiTypes.BINARY})
    @action(detail=False)
    def configuration(self, request: Request) -> HttpResponse:
        """A QuickFIX initiator's settings, which lack only your token."""
        asked = self._asked(FixConfiguration)
        to = downloads.connection(request, asked.get("sender_comp_id") or own_code(self.user))
        return downloads.configuration(to, asked["version"])

    @extend_schema(parameters=[FixVersion], responses={(200, "application/xml"): OpenApiTypes.BINARY})
    @action(detail=False)
    def dictionary(self, request: Request) -> HttpResponse:
        """The QuickFIX data dictionary of the messages that the exchange takes and sends."""
        return downloads.dictionary(self._asked(FixVersion)["version"])

    def _asked(self, query: type[Body]) -> dict[str, Any]:
        reader = query(data=self.request.query_params)
        reader.is_valid(raise_exception=True)
        return dict(reader.validated_data)


class FixMessages(Resource[FixMessage]):
    """A session's log, newest first, without heartbeats unless `kind` is `all`. One message also has its `fields`."""

    roles = access.READERS
    queryset = FixMessage.objects.none()
    filterset_class = log.MessageFilters
    search_fields = log.SEARCHED
    lookup_url_kwarg = "message"

    def get_serializer_class(self) -> type[Body]:
        return FixMessageSerializer if self.action == "list" else WholeFixMessageSerializer

    def get_queryset(self) -> QuerySet[FixMessage]:
        if getattr(self, "swagger_fake_view", False):
            return FixMessage.objects.none()
        return log.messages(get_object_or_404(access.sessions(self.user), pk=self.kwargs["pk"]))

    def get_object(self) -> FixMessage:
        """Not through the filters, which would hide a heartbeat."""
        return get_object_or_404(self.get_queryset(), pk=self.kwargs["message"])
