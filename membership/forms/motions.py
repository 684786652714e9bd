"""The terms of a motion."""

from typing import Any, cast

from django import forms

from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.console.forms import DayField
from exchange.listings.picker import ClassesField
from membership import follow_ups, selectors
from membership.dossier import Dossier
from membership.forms.fields import LongTextField, RevisionForm
from membership.forms.follow_ups import OwnerField
from membership.models import Capacity, Motion
from membership.services.common import MAX_TEXT, from_today
from membership.services.conditions import MAX_CONDITIONS, Proposed
from membership.services.proposals import Terms

ALL, EXCEPT, ONLY = "all", "except", "only"
#: The names of each condition's text, owner and date.
CONDITION_ROWS = [
    ("conditions" if number == 1 else f"conditions_{number}", f"owner_{number}", f"due_on_{number}")
    for number in range(1, MAX_CONDITIONS + 1)
]


class ApproveForm(RevisionForm):
    """A post with no `scope` approves only its `classes`."""

    scope = forms.ChoiceField(required=False, widget=forms.RadioSelect, label="Approve", initial=ALL)
    excluded = ClassesField(required=False, label="Classes to leave out")
    classes = ClassesField(required=False, label="Classes to approve")
    reasons = LongTextField(required=False, help_text="They go into the notice. Needed if any class is left out.")
    effective_on = DayField(required=False, label="Effective", help_text="Empty: the day on which it is decided.")

    def __init__(self, dossier: Dossier, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        application = dossier.application
        lines = [line for line in dossier.classes if line.outcome == "pending"]
        self.roots = {line.option_class.root for line in lines if not line.conflict}
        asked = selectors.still_asked_for(application)
        cast(ClassesField, self.fields["excluded"]).limit_to(asked, "Not applied for")
        cast(ClassesField, self.fields["classes"]).limit_to(
            asked.filter(root__in=self.roots), "Not applied for, or barred"
        )
        unbarred = "applied for" if len(self.roots) == len(lines) else "with no affiliate conflict"
        every = f"{'All' if len(self.roots) > 1 else 'The'} {sets.counted(len(self.roots))} {unbarred}"
        cast(forms.ChoiceField, self.fields["scope"]).choices = [
            (ALL, every if self.roots else "The status alone, with no classes"),
            *([(EXCEPT, "All except these"), (ONLY, "Only these")] if self.roots else []),
        ]
        self.initial["revision"] = application.revision
        if barred := [sentence for sentence, _ in dossier.barred]:
            self.initial["reasons"] = f"Barred by Rule 1014(b)(ii)(B). {' '.join(barred)}"[:MAX_TEXT]
        self.rows = CONDITION_ROWS if application.capacity == Capacity.RSQT and not dossier.is_designee else []
        if self.rows:
            self._add_conditions(dossier)

    def _add_conditions(self, dossier: Dossier) -> None:
        self.fields["class_cap"] = forms.IntegerField(required=False, label="Cap on the number of classes")
        others = [each for each in follow_ups.possible_owners(dossier.application) if each != dossier.user]
        for number, (text, owner, due_on) in enumerate(self.rows, 1):
            self.fields[text] = LongTextField(required=False, label=f"Condition {number}")
            self.fields[text].widget.attrs |= {"rows": 2, "placeholder": "What the firm must do"}
            self.fields[owner] = OwnerField(others, "You", required=False)
            self.fields[due_on] = DayField(required=False, label="Due")

    @property
    def condition_fields(self) -> list[list[forms.BoundField]]:
        return [[self[name] for name in row] for row in self.rows]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        scope = data["scope"] = data.get("scope") or (EXCEPT if data.get("excluded") else ONLY)
        for name, used_by in (("excluded", EXCEPT), ("classes", ONLY)):
            if scope != used_by:  # That picker is hidden, so a fault in it could not be seen or mended.
                self.errors.pop(name, None)
        if scope == EXCEPT and data.get("excluded") == []:
            self.add_error("excluded", "Name the classes to leave out, or approve all of them.")
        for text, owner, due_on in self.rows:
            if data.get(text) == "" and (data.get(owner) or data.get(due_on)):
                self.add_error(text, "Say what the condition is, or clear its owner and its date.")
            try:
                from_today(data.get(due_on), due_on)
            except Refusal as refusal:
                self.add_error(due_on, refusal.message)
        return data

    def terms(self) -> Terms:
        data = self.cleaned_data
        if data["scope"] == ONLY:
            roots = set(sets.roots_of(data["classes"]))
        else:
            roots = self.roots - set(sets.roots_of(data["excluded"] if data["scope"] == EXCEPT else ()))
        return Terms(
            Motion.Outcome.APPROVE,
            sorted(roots),
            data["effective_on"],
            data["reasons"],
            class_cap=data.get("class_cap"),
            follow_ups=[Proposed(*(data[name] for name in row)) for row in self.rows if data[row[0]]],
        )


class DenyForm(RevisionForm):
    reasons = LongTextField(help_text="They go into the notice to the applicant.")

    def terms(self) -> Terms:
        return Terms(Motion.Outcome.DENY, reasons=self.cleaned_data["reasons"])
