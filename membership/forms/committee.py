"""Forms for a member's findings and votes."""

from typing import Any

from django import forms

from exchange.accounts.models import User
from membership.forms.fields import LongTextField, RevisionForm, YesNoField
from membership.models import Motion, Vote


class FindingForm(RevisionForm):
    met = YesNoField("Demonstrated", "Not demonstrated", label="Finding")
    note = LongTextField(required=False, help_text="Needed if it is not demonstrated.")
    replaces = forms.IntegerField(widget=forms.HiddenInput, required=False)


class VoteForm(forms.Form):
    def __init__(self, motion: Motion, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        choices = [
            (Vote.Choice.FOR.value, f"Vote to {motion.outcome}"),
            (
                Vote.Choice.AGAINST.value,
                f"Vote against {'denial' if motion.outcome == Motion.Outcome.DENY else 'approval'}",
            ),
            (Vote.Choice.ABSTAIN.value, "Abstain"),
        ]
        self.fields["choice"] = forms.ChoiceField(choices=choices, widget=forms.RadioSelect, label="Your vote")
        self.fields["reason"] = LongTextField(
            required=False, help_text="Needed for a vote against. Only the committee and the Board see it."
        )


class AlternateForm(forms.Form):
    def __init__(self, candidates: list[User], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        by_name = {person.username: person for person in candidates}
        self.fields["member"] = forms.TypedChoiceField(
            label="Alternate",
            choices=[("", "Choose someone"), *((name, f"{who} · {who.role_names}") for name, who in by_name.items())],
            coerce=by_name.__getitem__,
            help_text="From the Board, Membership Services or Financial Automation, with no tie to the applicant.",
        )
