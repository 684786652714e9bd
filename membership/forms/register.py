"""Forms for the register."""

from typing import Any

from django import forms

from exchange.accounts.models import Affiliation, Firm, Participant
from exchange.console.forms import DayField
from exchange.console.limits import max_length
from exchange.listings.models import CrowdArea
from membership.forms.fields import FingerprintForm, LongTextField, YesNoField
from membership.models import Permit
from membership.services.register import MAX_CODE_LENGTH

CODE_HELP = f"Up to {MAX_CODE_LENGTH} letters and digits. It cannot be changed."


class FirmForm(forms.Form):
    name = forms.CharField(max_length=max_length(Firm, "name"), label="Firm name")
    member_since = DayField(required=False)


class EditFirmForm(FingerprintForm, FirmForm):
    pass


class NewFirmForm(FirmForm):
    code = forms.CharField(max_length=max_length(Firm, "code"), label="Firm code", help_text=CODE_HELP)
    kind = forms.ChoiceField(
        choices=[*Participant.Kind.choices, ("", "Nothing yet")],
        required=False,
        initial=Participant.Kind.SPECIALIST,
        label="Trades as",
        help_text="Its first participant, under the same code. More can be added on the firm's page.",
    )
    permit_holder = forms.CharField(
        max_length=max_length(Permit, "holder"),
        required=False,
        help_text="A person's name. Needed for an RSQT, an SQT or an ROT.",
    )
    field_order = ("name", "code")


class StandingForm(forms.Form):
    good = YesNoField("In good standing", "Not in good standing", label="Standing")
    reason = LongTextField()


class ParticipantForm(forms.Form):
    name = forms.CharField(max_length=max_length(Participant, "name"))
    individual = forms.BooleanField(required=False, label="An individual, as every SQT and ROT must be")
    permit_holder = forms.CharField(
        max_length=max_length(Permit, "holder"), required=False, help_text="For an organization (Rule 908(b))."
    )
    permit_number = forms.CharField(max_length=max_length(Permit, "number"), required=False)
    member_since = DayField(required=False, help_text="Empty: the firm's date.")
    good_standing = forms.BooleanField(required=False, initial=True, label="Permit in good standing")
    handles_customers = forms.BooleanField(required=False, initial=True, label="As a broker, handles customers' orders")


class EditParticipantForm(FingerprintForm, ParticipantForm):
    pass


class NewParticipantForm(ParticipantForm):
    code = forms.CharField(max_length=max_length(Participant, "code"), help_text=CODE_HELP)
    kind = forms.ChoiceField(choices=Participant.Kind.choices)
    field_order = ("code", "kind")

    def __init__(self, *, by_staff: bool, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if not by_staff:
            self.fields["kind"] = forms.ChoiceField(choices=[("rsqt", "RSQT"), ("sqt", "SQT")], label="To apply as")
            del self.fields["member_since"], self.fields["good_standing"], self.fields["handles_customers"]


class PresenceForm(forms.Form):
    crowd_area = forms.ModelChoiceField(CrowdArea.objects.all(), empty_label=None, label="Crowd Area")
    since = DayField(help_text="Give an existing start again to set or correct its end.")
    until = DayField(required=False)


class AffiliationForm(forms.Form):
    other = forms.ModelChoiceField(Firm.objects.all(), to_field_name="code", label="Affiliated with")
    nature = forms.CharField(
        max_length=max_length(Affiliation, "nature"),
        required=False,
        help_text="Such as parent, subsidiary or common control.",
    )
