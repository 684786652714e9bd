"""Forms for what is done about a condition or a scheduled test."""

from collections.abc import Iterable
from typing import Any, cast

from django import forms

from exchange.accounts.models import Role, User
from exchange.console.forms import DayField
from exchange.listings.models import OptionClass
from exchange.listings.picker import ClassesField
from membership import access, follow_ups
from membership.forms.fields import LongTextField
from membership.models import FollowUp
from membership.services import breaches


class OwnerField(forms.TypedChoiceField):
    """Cleaned to one of these people, or to None if `blank` is offered and chosen."""

    def __init__(self, people: Iterable[User], blank: str, **kwargs: Any) -> None:
        by_name = {each.username: each for each in people}
        choices = [("", blank), *((name, f"{each} · {_department(each)}") for name, each in by_name.items())]
        super().__init__(choices=choices, coerce=by_name.get, empty_value=None, label="Owner", **kwargs)


def _department(user: User) -> str:
    return next(str(Role(role).label) for role in access.REVIEWERS if user.has_role(role))


class MetForm(forms.Form):
    note = LongTextField(label="How it was met", help_text="For the file. The firm is told only that it is met.")


class ReassignForm(forms.Form):
    reason = LongTextField(required=False)

    def __init__(self, follow_up: FollowUp, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        others = [each for each in follow_ups.owners_for(follow_up) if each != follow_up.owner]
        self.fields["owner"] = OwnerField(others, "Choose the new owner")
        self.order_fields(["owner"])


class ExtendForm(forms.Form):
    due_on = DayField(label="New date")
    reason = LongTextField(help_text="For the file. The firm is told only the new date.")


class NotKeptForm(forms.Form):
    sanction = forms.ChoiceField(choices=breaches.Sanction.choices, widget=forms.RadioSelect)
    classes = ClassesField(required=False, help_text="Take out any that the sanction should not reach.")
    reason = LongTextField(help_text="The firm is told this.")

    def __init__(self, follow_up: FollowUp, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        held = OptionClass.objects.filter(pk__in=breaches.at_stake(follow_up).values("option_class"))
        cast(ClassesField, self.fields["classes"]).limit_to(held, "Not among its classes")
        self.initial["classes"] = list(held.values_list("root", flat=True))

    def clean(self) -> dict[str, Any]:
        """To the service no classes means all of them, which is not what someone who cleared the list meant."""
        data = self.cleaned_data
        if data.get("classes") == [] and data.get("sanction") != breaches.Sanction.NONE:
            self.add_error("classes", "Name the classes, or record it with no sanction.")
        return data
