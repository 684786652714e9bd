"""What the accounts API takes and gives."""

from django.contrib.auth.validators import ASCIIUsernameValidator
from rest_framework import serializers

from exchange.accounts.models import AuditEntry, Email, Firm, Notice, Participant, Role, Stationery, Token, User
from exchange.accounts.rest import Body
from exchange.console.limits import max_length

MAX_TIES = 100


class UserSerializer(serializers.ModelSerializer[User]):
    firm = serializers.CharField(source="firm.code", allow_null=True, read_only=True)
    participant = serializers.CharField(source="participant.code", allow_null=True, read_only=True)
    ties = serializers.SlugRelatedField[Firm](slug_field="code", many=True, read_only=True)

    class Meta:
        model = User
        fields = ["id", "username", "first_name", "last_name", "email", "roles", "rank"]
        fields += ["firm", "participant", "ties", "is_active", "last_login"]


class UserDetails(Body):
    first_name = serializers.CharField(max_length=max_length(User, "first_name"), required=False)
    last_name = serializers.CharField(max_length=max_length(User, "last_name"), required=False)
    email = serializers.EmailField(max_length=max_length(User, "email"), required=False)
    roles = serializers.ListField(child=serializers.ChoiceField(Role.choices), max_length=len(Role), required=False)
    rank = serializers.ChoiceField(User.Rank.choices, required=False)
    firm = serializers.SlugRelatedField("code", queryset=Firm.objects.all(), allow_null=True, required=False)
    participant = serializers.SlugRelatedField(
        "code", queryset=Participant.objects.all(), allow_null=True, required=False
    )
    ties = serializers.ListField(
        child=serializers.SlugRelatedField("code", queryset=Firm.objects.all()), max_length=MAX_TIES, required=False
    )


class UserChange(UserDetails):
    is_active = serializers.BooleanField(required=False)


class Invitation(UserDetails):
    username = serializers.CharField(max_length=max_length(User, "username"), validators=[ASCIIUsernameValidator()])
    email = serializers.EmailField(max_length=max_length(User, "email"))


class PasswordLink(Body):
    link = serializers.CharField()


class SignInPolicy(Body):
    staff_need_totp = serializers.BooleanField()


class TokenSerializer(serializers.ModelSerializer[Token]):
    user = serializers.CharField(source="user.username", read_only=True)

    class Meta:
        model = Token
        fields = ["id", "user", "name", "scope", "prefix", "created_at", "last_used_at", "revoked_at", "expires_at"]


class NewToken(Body):
    name = serializers.CharField(max_length=max_length(Token, "name"))
    scope = serializers.ChoiceField(Token.Scope.choices)
    expires_at = serializers.DateTimeField(required=False, allow_null=True, help_text="Without it, it never expires.")


class TokenSecret(Body):
    id = serializers.IntegerField()
    name = serializers.CharField()
    scope = serializers.CharField()
    expires_at = serializers.DateTimeField(allow_null=True)
    secret = serializers.CharField(help_text="Shown this once.")


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    class Meta:
        model = Notice
        fields = ["id", "title", "body", "url", "created_at", "read_at"]


class WholeNoticeSerializer(NoticeSerializer):
    class Meta(NoticeSerializer.Meta):
        fields = [*NoticeSerializer.Meta.fields, "by_class"]


class NoticesRead(Body):
    marked = serializers.IntegerField()


class UnsentEmail(serializers.ModelSerializer[Email]):
    user = serializers.CharField(source="user.username", read_only=True)
    address = serializers.CharField(source="user.email", read_only=True)
    kind = serializers.CharField(read_only=True)
    status = serializers.CharField(read_only=True, help_text="`waiting` or `failed`.")
    next_attempt_at = serializers.DateTimeField(read_only=True, allow_null=True)

    class Meta:
        model = Email
        fields = ["id", "user", "address", "kind", "status", "created_at", "attempts", "next_attempt_at", "error"]


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    actor = serializers.CharField(source="actor.username", allow_null=True, read_only=True)

    class Meta:
        model = AuditEntry
        fields = ["id", "at", "actor", "actor_name", "action"]
        fields += ["subject_type", "subject_id", "subject_name", "text", "data"]


class SearchHit(Body):
    kind = serializers.CharField()
    title = serializers.CharField()
    detail = serializers.CharField()
    url = serializers.CharField()


class SearchResults(Body):
    results = SearchHit(many=True)


class LetterheadSerializer(serializers.ModelSerializer[Stationery]):
    class Meta:
        model = Stationery
        fields = ("name", "address", "signatory", "signatory_title")
        extra_kwargs = {name: {"required": False, "allow_blank": True} for name in fields}
