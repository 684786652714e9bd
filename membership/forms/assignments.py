"""Forms for assignments, transfers and the committee's settings."""

from collections.abc import Sequence
from typing import Any

from django import forms

from exchange.accounts import inbox
from exchange.accounts.models import Participant, Role, User
from exchange.console import sets
from exchange.console.forms import DayField
from exchange.listings.models import OptionClass
from exchange.listings.picker import ClassesField
from membership import access, eligibility
from membership.forms.fields import FingerprintForm, LongTextField, ParticipantField, YesNoField
from membership.models import Assignment, Capacity, Ground, Program
from membership.services import assignment_sets, program, tenure, withdrawals

_ACTIVE = Participant.objects.filter(active=True)


class AllocateForm(forms.Form):
    participant = ParticipantField(_ACTIVE.filter(kind=Participant.Kind.SPECIALIST), label="Specialist")
    classes = ClassesField()
    effective_on = DayField(required=False, label="Effective", help_text="Empty: at once.")
    reason = LongTextField(required=False)


class AssignRotForm(AllocateForm):
    participant = ParticipantField(_ACTIVE.filter(kind__in=eligibility.FLOOR_KINDS), label="ROT")
    reason = LongTextField(
        help_text="The ROT's preference, financial resources, expertise and past performance (Commentary .05(a))."
    )


class RecordForm(forms.Form):
    participant = ParticipantField(_ACTIVE.exclude(kind=Participant.Kind.BROKER))
    role = forms.ChoiceField(choices=[("", "As registered"), *Capacity.choices], required=False, label="Capacity")
    classes = ClassesField()
    effective_on = DayField(required=False, label="Held since", help_text="Empty: today.")
    directed = forms.BooleanField(required=False, label="Receives Directed Orders")
    reason = LongTextField(required=False, label="Who granted it, and where that is recorded")


class SanctionForm(forms.Form):
    ground = forms.ChoiceField(
        choices=[choice for choice in Ground.choices if choice[0] not in tenure.FORBIDDEN_GROUNDS],
        help_text="A change in order flow commitments is never a ground, nor is activity on another exchange.",
    )
    reason = LongTextField(help_text="The participant is told this.")


class ReinstateForm(forms.Form):
    reason = LongTextField(help_text="The participant is told this.")


class NoticeForm(forms.Form):
    effective_on = DayField(
        label="Effective",
        initial=withdrawals.earliest,
        help_text="At least three business days from today (Rule 507(e)).",
    )
    reason = LongTextField(required=False, help_text="The committee is told this.")


class TakeBackForm(forms.Form):
    reason = LongTextField(required=False, help_text="The committee is told this.")


class NamedClassesForm(forms.Form):
    participant = ParticipantField(Participant.objects.none())
    classes = ClassesField()

    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        held = Assignment.objects.exclude(state=Assignment.State.ENDED)
        if not user.has_role(Role.COMMITTEE):
            held = held.filter(participant__in=access.own_participants(user))
            own = OptionClass.objects.filter(pk__in=held.values("option_class"))
            self.fields["classes"] = ClassesField(among=own, outside="Not assigned to you")
        holders = Participant.objects.filter(pk__in=held.values("participant")).order_by("code")
        self.fields["participant"] = participant = ParticipantField(holders)
        if holders.count() > 1:
            participant.empty_label = "Choose one"


class EndAffiliationForm(forms.Form):
    """`shown` carries the ids that the page offered, so that nothing else is reinstated."""

    reason = LongTextField()
    reinstate = forms.BooleanField(required=False, help_text="Otherwise that is left to the committee.")
    shown = forms.RegexField(r"^[0-9]{1,18}( [0-9]{1,18})*$", required=False, widget=forms.HiddenInput)

    def __init__(self, offered: Sequence[Assignment], **kwargs: Any) -> None:
        super().__init__(initial={"shown": " ".join(str(each.pk) for each in offered)}, **kwargs)
        count = sets.counted(len(offered), assignment_sets.NOUN)
        self.fields["reinstate"].label = f"It was recorded by mistake: reinstate {count}"
        if not offered:
            del self.fields["reinstate"]

    def clean_shown(self) -> set[int] | None:
        return {int(pk) for pk in self.cleaned_data["shown"].split()} or None


class RosterForm(forms.Form):
    day = DayField(required=False, label="On")


class TransferForm(forms.Form):
    participant = ParticipantField(Participant.objects.none())
    to = forms.ModelChoiceField(
        _ACTIVE,
        to_field_name="code",
        widget=forms.TextInput,
        label="To (participant code)",
        error_messages={"invalid_choice": "No participant has that code."},
    )
    reason = LongTextField()

    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        holders = access.own_participants(user).filter(approvals__in_effect=True, approvals__ended_on=None)
        self.fields["participant"] = ParticipantField(holders, label="The approval of")


class TransferAnswerForm(forms.Form):
    permit = YesNoField("Permit", "Refuse", label="Decision")
    answer = LongTextField(label="Reasons")


class ProgramForm(FingerprintForm):
    quorum = forms.IntegerField(help_text="Changing the quorum or the majority voids the motions that are open.")
    majority = forms.ChoiceField(choices=Program.Majority.choices, label="Majority of the votes cast")
    started_on = DayField(
        required=False,
        label="Streaming program began",
        help_text="It starts the guarantee of Rule 507(f) and the phase-in of the minimum quote size. Empty: neither.",
    )


class DesigneeForm(forms.Form):
    designee = forms.ModelChoiceField(inbox.with_role(*program.DESIGNEES), required=False, empty_label="No one")
