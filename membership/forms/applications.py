"""Forms for an application, from its draft to the decision."""

from typing import Any

from django import forms

from exchange.accounts.models import Participant, User
from exchange.console.forms import DayField
from exchange.console.limits import max_length
from exchange.listings.models import OptionClass
from exchange.listings.picker import ClassesField, SymbolsField
from exchange.listings.roots import MAX_ROOTS
from membership import access, eligibility, factor_guide, selectors
from membership.forms.evidence import ACCEPTED, FilesField
from membership.forms.fields import LongTextField, ParticipantField, RevisionForm, YesNoField
from membership.models import Application, BoardAction, Capacity, Factor, SignOff
from membership.services import documents

CAPACITIES = [("rsqt", "RSQT: quotes from off the floor"), ("sqt", "SQT: quotes from the floor")]
_STREAMING = OptionClass.objects.filter(streaming=True)
_NOT_STREAMING = "Not a Streaming Quote Option"


class SolicitForm(forms.Form):
    classes = ClassesField(
        among=_STREAMING, outside=_NOT_STREAMING, help_text="The Streaming Quote Options to be assigned or reassigned."
    )
    closes_on = DayField(label="Apply by")
    note = LongTextField(required=False, label="Note to applicants")


class StartForm(forms.Form):
    participant = ParticipantField(Participant.objects.none(), label="Applicant")
    capacity = forms.ChoiceField(choices=CAPACITIES, widget=forms.RadioSelect, label="To act as")

    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.applicants = access.own_participants(user).filter(kind__in=eligibility.ROT_KINDS)
        self.fields["participant"] = ParticipantField(self.applicants, label="Applicant")
        if first := self.applicants.first():
            self.initial["capacity"] = Capacity.RSQT if first.kind == Capacity.RSQT else Capacity.SQT


class ContentsForm(RevisionForm):
    classes = SymbolsField(required=False, among=_STREAMING, outside=_NOT_STREAMING, help_text=f"Up to {MAX_ROOTS:,}.")
    file = forms.FileField(required=False, label="Or add them from a file", help_text="CSV, XLSX or plain text.")
    qualification = LongTextField(
        required=False,
        label="Qualification as an ROT",
        help_text="Registration, permit and capital. Membership Services verifies this (Rule 507(b)(i)).",
    )
    technology = LongTextField(
        required=False,
        label="Quoting system and its testing",
        help_text="Financial Automation certifies this (Rule 507(b)(ii)).",
    )

    def __init__(self, application: Application, **kwargs: Any) -> None:
        initial = {
            **{name: getattr(application, name) for name in ("revision", "qualification", "technology")},
            **{name: getattr(application, name) for name in ("accepts_400", "attests_barriers")},
            **{f"factor_{number}": answer for number, answer in application.factors.items()},
            "classes": " ".join(each.root for each in selectors.pending_classes(application)),
        }
        super().__init__(initial=initial, **kwargs)
        if application.needs_factors:
            self._add_factors()
        self.fields["evidence"] = FilesField(required=False, label="Documents", help_text=ACCEPTED)
        if application.stage != Application.Stage.DRAFT:
            self.fields["reason"] = LongTextField(required=False, label="Why you are amending it")

    def uploads(self) -> list[documents.Upload]:
        """The files chosen, each with the factor under which it was."""
        return [
            upload._replace(factor=factor)
            for name, factor in [*((f"evidence_{each}", each) for each in Factor.values), ("evidence", None)]
            for upload in self.cleaned_data.get(name, ())
        ]

    def _add_factors(self) -> None:
        for factor in Factor:
            label = f"{factor.value}. {factor.label}"
            answer = LongTextField(required=False, label=label, help_text=factor_guide.ASKS[factor])
            self.fields[f"factor_{factor.value}"] = answer
            if factor == Factor.BREADTH:
                label = "We are willing to accept allocations in options on 400 or more securities."
                self.fields["accepts_400"] = forms.BooleanField(required=False, label=label)
            else:
                self.fields[f"evidence_{factor.value}"] = FilesField(
                    required=False, label=f"Evidence for factor {factor.value}"
                )
        self.fields["attests_barriers"] = forms.BooleanField(
            required=False,
            label="We attest that we maintain information barriers with our affiliates.",
            help_text="Against the misuse of material, non-public information (Rule 1014, Commentary .06; Rule 1020).",
        )


class TextForm(forms.Form):
    text = LongTextField()


class AnswerForm(forms.Form):
    answer = LongTextField()


class VerifyForm(RevisionForm):
    qualified = YesNoField("Qualified as an ROT", "Not qualified", label="Finding")
    note = LongTextField(required=False, help_text="The applicant sees this. Needed if it is not qualified.")


class CertifyForm(RevisionForm):
    technology = YesNoField("Sufficient for continuous quoting", "Not sufficient", label="Technology")
    testing = forms.ChoiceField(choices=SignOff.Testing.choices, widget=forms.RadioSelect)
    testing_on = DayField(required=False, label="Date of the testing", help_text="When it was, or will be, completed.")
    note = LongTextField(required=False, help_text="The applicant sees this. Needed if you cannot certify.")


class DeferForm(forms.Form):
    concern = forms.ChoiceField(choices=BoardAction.Concern.choices)
    basis = LongTextField(label="Objective basis", help_text="The applicant is told this, word for word.")
    sec_filing = forms.CharField(
        label="SEC rule filing",
        max_length=max_length(BoardAction, "sec_filing"),
        help_text="Such as SR-Exchange-2027-01.",
    )
    ends_on = DayField(label="Until", help_text="The period ends at the start of this day.")


class LimitForm(DeferForm):
    class_limit = forms.IntegerField(label="Most classes")
