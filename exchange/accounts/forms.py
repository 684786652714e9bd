"""Forms for passwords, people and tokens, and the filters of the people, mail and audit lists."""

from datetime import datetime, timedelta
from typing import Any

import django_filters
from django import forms
from django.conf import settings
from django.contrib.auth import password_validation
from django.contrib.auth.validators import ASCIIUsernameValidator
from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts import people
from exchange.accounts.models import AuditEntry, Email, Firm, Participant, Role, Token, User
from exchange.console.limits import max_length

MAX_PASSWORD_LENGTH = 200
MAX_CODE_LENGTH = 8  # Six digits, which an app may show with spaces.


def _password_field(label: str, autocomplete: str = "new-password", **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, max_length=MAX_PASSWORD_LENGTH, strip=False, widget=widget, **options)


class NewPasswordForm(forms.Form):
    password = _password_field(
        "New password", help_text=f"At least {settings.MIN_PASSWORD_LENGTH} characters, and not a common password."
    )
    again = _password_field("The same again")

    def __init__(self, user: User | None = None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.user = user

    def clean_password(self) -> str:
        password: str = self.cleaned_data["password"]
        owner = self.user or User(username=self.cleaned_data.get("username", ""))
        password_validation.validate_password(password, owner)
        return password

    def clean(self) -> None:
        again = self.cleaned_data.pop("again", None)
        if again is not None and again != self.cleaned_data.get("password", again):
            self.add_error("again", "The two passwords differ.")


class ChangePasswordForm(NewPasswordForm):
    current = _password_field("Current password", "current-password")
    field_order = ["current"]


class NameForm(forms.Form):
    first_name = forms.CharField(max_length=max_length(User, "first_name"))
    last_name = forms.CharField(max_length=max_length(User, "last_name"))
    email = forms.EmailField(max_length=max_length(User, "email"))
    username = forms.CharField(
        label="User name",
        max_length=max_length(User, "username"),
        validators=[ASCIIUsernameValidator()],
        help_text="What is typed to sign in. It cannot be changed later.",
    )


class FirstOperatorForm(NewPasswordForm, NameForm):
    pass


class ParticipantField(forms.ModelChoiceField[Participant]):
    def label_from_instance(self, obj: Participant) -> str:
        return f"{obj.code} · {obj.name} ({obj.get_kind_display()})"


class PersonForm(NameForm):
    roles = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple, required=False)
    participant = ParticipantField(
        Participant.objects.all(),
        to_field_name="code",
        required=False,
        empty_label="None",
        help_text="Whom a specialist, market maker or broker acts for.",
    )
    firm = forms.ModelChoiceField(
        Firm.objects.all(),
        to_field_name="code",
        required=False,
        empty_label="None",
        help_text="An applicant's firm, or the firm of a member who serves as an official.",
    )
    rank = forms.TypedChoiceField(
        choices=User.Rank.choices, coerce=int, help_text="Some approvals need an officer of a certain rank."
    )
    ties = forms.ModelMultipleChoiceField(
        Firm.objects.all(),
        to_field_name="code",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        label="Firms that this person may not judge",
    )
    is_active = forms.BooleanField(
        label="May sign in", required=False, help_text="Switching this off also stops their tokens and open sockets."
    )

    def __init__(self, manager: User, person: User | None = None, **kwargs: Any) -> None:
        if person:
            kwargs["initial"] = {name: getattr(person, name) for name in people.EDITABLE} | {"ties": person.ties.all()}
        super().__init__(**kwargs)
        roles: Any = self.fields["roles"]
        roles.choices = [(role, Role(role).label) for role in people.grantable_by(manager)]
        del self.fields["username" if person else "is_active"]
        if not manager.has_role(Role.OPERATOR):
            del self.fields["rank"]
        if not (manager.has_role(Role.OPERATOR) and Firm.objects.exists()):
            del self.fields["ties"]
        self.person, self.warning = person, ""

    def clean(self) -> None:
        """The tick carries the words of the warning, so that it accepts no other."""
        firms = [*self.cleaned_data.get("ties", ()), *filter(None, [self.cleaned_data.get("firm")])]
        if self.person and firms:
            self.warning = people.tie_warning(self.person, firms)
        if self.warning and self.data.get("accepted") != self.warning:
            raise forms.ValidationError("Nothing was saved. Read the warning, tick the box and save again.")


class EmailForm(forms.Form):
    email = forms.EmailField(max_length=max_length(User, "email"))


class CodeForm(forms.Form):
    code = forms.CharField(
        label="Six-digit code from your authenticator app",
        max_length=MAX_CODE_LENGTH,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric", "autofocus": True}),
    )


def _days_from_now(days: str) -> datetime:
    return timezone.now() + timedelta(days=int(days))


class TokenForm(forms.Form):
    name = forms.CharField(max_length=max_length(Token, "name"), help_text="The program that will use it.")
    scope = forms.ChoiceField(choices=Token.Scope.choices, help_text="A token never does more than your roles allow.")
    expires_at = forms.TypedChoiceField(
        label="Expires",
        choices=[("", "Never"), (1, "In a day"), *((days, f"In {days} days") for days in (7, 30, 90, 365))],
        coerce=_days_from_now,
        empty_value=None,
        required=False,
        help_text="You get a notice and an email beforehand.",
    )


class PeopleFilter(django_filters.FilterSet):  # type: ignore[misc]
    role = django_filters.ChoiceFilter(label="Role", choices=Role.choices, method="with_role")
    is_active = django_filters.BooleanFilter(label="May sign in")

    def with_role(self, found: QuerySet[User], name: str, role: str) -> QuerySet[User]:
        return found.filter(roles__contains=[role])


class MailFilter(django_filters.FilterSet):  # type: ignore[misc]
    status = django_filters.ChoiceFilter(label="Status", choices=Email.Status.choices)


class AuditFilter(django_filters.FilterSet):  # type: ignore[misc]
    action = django_filters.CharFilter(label="Action", lookup_expr="folded_startswith")
    since = django_filters.DateFilter("at", "date__gte", label="From", widget=forms.DateInput({"type": "date"}))
    until = django_filters.DateFilter("at", "date__lte", label="To", widget=forms.DateInput({"type": "date"}))

    class Meta:
        model = AuditEntry
        fields: list[str] = []
