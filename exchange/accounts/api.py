"""The REST resources for accounts, tokens, the inbox, search and the audit log."""

from dataclasses import asdict
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts import audit, forms, inbox, letterhead, people, serializers, tokens, two_step
from exchange.accounts.access import EVERYONE, public
from exchange.accounts.mail import queue
from exchange.accounts.models import AuditEntry, Email, Notice, Policy, Role, Stationery, Token, User
from exchange.accounts.rest import Endpoint, Resource, SerializerClass, creates, operation
from exchange.console import schema, search

Data = dict[str, Any]


@public
@require_safe
def openapi(request: HttpRequest) -> JsonResponse:
    return JsonResponse(schema.document())


class Me(Endpoint[User]):
    """The account that the token or session belongs to."""

    roles = EVERYONE
    serializer_class = serializers.UserSerializer

    def get(self, request: Request) -> Response:
        return self.show(self.user)


class Search(Endpoint[User]):
    """Symbols, firms, orders, applications and whatever else the caller may see."""

    roles = EVERYONE
    serializer_class = serializers.SearchResults

    @extend_schema(parameters=[OpenApiParameter("q", description="What to look for.")])
    def get(self, request: Request) -> Response:
        found = search.find(self.user, request.query_params.get("q", ""))
        return self.show({"results": [{"kind": kind, **asdict(hit)} for kind, hits in found.items() for hit in hits]})


class SignInPolicy(Endpoint[Policy]):
    """Whether staff must use two-step sign-in."""

    roles = write_roles = (Role.OPERATOR,)
    serializer_class = serializers.SignInPolicy

    def get(self, request: Request) -> Response:
        return self.show(Policy.current())

    def post(self, request: Request) -> Response:
        return self.show(two_step.set_policy(self.user, **self.read(serializers.SignInPolicy)))


class Letterhead(Endpoint[Stationery]):
    """The exchange's name, address and signatory, for its letters. Fields left out are not changed."""

    roles = write_roles = (Role.OPERATOR,)
    serializer_class = serializers.LetterheadSerializer

    def get(self, request: Request) -> Response:
        return self.show(letterhead.current())

    def post(self, request: Request) -> Response:
        return self.show(letterhead.change(self.user, **self.read(serializers.LetterheadSerializer)))


class Users(Resource[User]):
    """Accounts. Membership Services sees only those that sign in for a firm."""

    roles = write_roles = people.MANAGERS
    queryset = User.objects.none()
    serializer_class = serializers.UserSerializer
    filterset_class = forms.PeopleFilter
    search_fields = people.SEARCHED
    ordering_fields = ("username", "last_name", "last_login")

    def get_queryset(self) -> QuerySet[User]:
        return people.managed_by(self.user).prefetch_related("ties")

    @creates(serializers.Invitation)
    def create(self, data: Data) -> User:
        """Make an account and email its owner a link to choose a password."""
        return people.invite(self.user, **data)

    @operation(serializers.UserChange)
    def change(self, person: User, data: Data) -> User:
        """Change the fields that are sent. New roles, or `is_active: false`, close the person's sockets."""
        return people.update(self.user, person, **data)

    @operation(returns=serializers.PasswordLink)
    def password_link(self, person: User, data: Data) -> Data:
        """Email a link to choose a password, and return it."""
        return {"link": people.send_password_link(self.user, person)}

    @operation(roles=(Role.OPERATOR,))
    def reset_two_step(self, person: User, data: Data) -> User:
        """Forget the person's authenticator and end their sessions."""
        return people.reset_two_step(self.user, person)


class Tokens(Resource[Token]):
    """Your API tokens. An operator sees everyone's, and may revoke them."""

    roles = write_roles = EVERYONE
    queryset = Token.objects.none()
    serializer_class = serializers.TokenSerializer
    search_fields = ("name", "user__username")

    def get_queryset(self) -> QuerySet[Token]:
        return tokens.revocable_by(self.user).select_related("user")

    @creates(serializers.NewToken, returns=serializers.TokenSecret)
    def create(self, data: Data) -> Data:
        """Make a token for your own account."""
        token, secret = tokens.create(self.user, **data)
        return {"id": token.pk, "secret": secret, "expires_at": None, **data}

    @operation()
    def revoke(self, token: Token, data: Data) -> Token:
        """End the token and close the sockets that it opened."""
        return tokens.revoke(self.user, token)


class NoticeFilter(django_filters.FilterSet):  # type: ignore[misc]
    unread = django_filters.BooleanFilter("read_at", "isnull")


class Inbox(Resource[Notice]):
    """Your notices, newest first."""

    roles = write_roles = EVERYONE
    queryset = Notice.objects.none()
    filterset_class = NoticeFilter
    search_fields = ("title", "body", "by_class")

    def get_serializer_class(self) -> SerializerClass:
        return serializers.NoticeSerializer if self.action == "list" else serializers.WholeNoticeSerializer

    def get_queryset(self) -> QuerySet[Notice]:
        return self.user.notices.all()

    @operation(returns=serializers.NoticesRead)
    def mark_read(self, notice: Notice, data: Data) -> Data:
        """Mark one notice as read."""
        return {"marked": inbox.mark_read(self.user, notice)}

    @operation(returns=serializers.NoticesRead, detail=False)
    def mark_all_read(self, data: Data) -> Data:
        """Mark every notice as read."""
        return {"marked": inbox.mark_read(self.user)}


class UnsentMail(Resource[Email]):
    """Emails that wait for the mail server, and those that failed for good."""

    roles = (Role.OPERATOR,)
    queryset = Email.objects.select_related("user")
    serializer_class = serializers.UnsentEmail
    filterset_class = forms.MailFilter
    search_fields = queue.SEARCHED


class Audit(Resource[AuditEntry]):
    """Every decision and staff action, newest first."""

    roles = audit.READERS
    queryset = AuditEntry.objects.none()
    serializer_class = serializers.AuditEntrySerializer
    filterset_class = forms.AuditFilter
    search_fields = audit.SEARCHED
    ordering_fields = ("at",)

    def get_queryset(self) -> QuerySet[AuditEntry]:
        return audit.seen_by(self.user).select_related("actor")
