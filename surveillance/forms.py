"""The forms of the surveillance pages."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from exchange.accounts.models import Participant
from exchange.console.forms import DayField, NoteField
from exchange.listings.picker import ClassField
from surveillance import limits
from surveillance.models import Alert, Case
from surveillance.quarters import ROT_KINDS
from surveillance.watching.catalogue import catalogue


class NoteForm(forms.Form):
    text = NoteField(label="Note")


class ReasonForm(forms.Form):
    reason = NoteField()


class OptionalReasonForm(forms.Form):
    reason = NoteField(required=False)


class AlertsField(forms.ModelMultipleChoiceField[Alert]):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, alert: Alert) -> str:
        return f"{alert}: {alert.summary}"


class GroupsField(forms.ModelMultipleChoiceField[Any]):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, group: Any) -> str:
        return f"{group.title}: all {group.alert_count:,} alerts of {group.code or 'the day'}"


class CaseForm(forms.Form):
    title = forms.CharField(max_length=limits.MAX_TITLE_LENGTH)

    def __init__(self, *, alerts: QuerySet[Alert], groups: QuerySet[Any], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["alerts"] = AlertsField(alerts, required=False)
        if groups.exists():
            self.fields["groups"] = GroupsField(groups, required=False, label="Whole groups")


class CaseField(forms.ModelChoiceField[Case]):
    def label_from_instance(self, case: Case) -> str:
        return f"{case}: {case.title}"


class EscalationForm(forms.Form):
    case = CaseField(Case.objects.filter(status=Case.Status.OPEN), required=False, empty_label="A new case")
    title = forms.CharField(
        max_length=limits.MAX_TITLE_LENGTH, required=False, help_text="Of a new case. Left empty, it names the breach."
    )
    reason = NoteField()


class ProposalForm(forms.Form):
    outcome = forms.ChoiceField(choices=Case.Outcome.choices, widget=forms.RadioSelect)
    conclusion = NoteField(help_text="What was found, for the person who signs off and for the PDF.")


class ThresholdsForm(forms.Form):
    """One field per threshold. Only those that the analyst edited are changed, so a stale form undoes nothing."""

    reason = forms.CharField(max_length=limits.MAX_REASON_LENGTH, label="Reason for the change")

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        for name, threshold in catalogue().thresholds.items():
            self.fields[name] = forms.IntegerField(
                label=threshold.title, min_value=threshold.low, max_value=threshold.high, show_hidden_initial=True
            )

    def groups(self) -> dict[str, list[tuple[forms.BoundField, bool]]]:
        """Each group's fields, and whether a filing gives the figure."""
        groups: dict[str, list[tuple[forms.BoundField, bool]]] = {}
        for name, threshold in catalogue().thresholds.items():
            groups.setdefault(threshold.group, []).append((self[name], threshold.source == "filed"))
        return groups

    def changes(self) -> dict[str, int]:
        return {name: self.cleaned_data[name] for name in self.changed_data if name in catalogue().thresholds}


class ExemptionForm(forms.Form):
    option_class = ClassField(or_pk=True, label="Class")
    participant = forms.ModelChoiceField(
        Participant.objects.filter(kind__in=ROT_KINDS),
        required=False,
        label="ROT",
        empty_label="Everyone: the class is exempt",
        help_text="Name an ROT who trades in the class at the committee's request.",
    )
    weight = forms.DecimalField(
        max_digits=limits.WEIGHT_DIGITS,
        decimal_places=limits.WEIGHT_PLACES,
        required=False,
        help_text="Instead of leaving the class out, count each contract this many times in the assigned share.",
    )
    first_day = DayField()
    last_day = DayField(required=False)
    reason = NoteField(max_length=limits.MAX_REASON_LENGTH)


class PeriodForm(forms.Form):
    first_day = DayField(required=False, label="From")
    last_day = DayField(required=False, label="To")
    root = ClassField(required=False, label="Class")


class ExportForm(forms.Form):
    option_class = ClassField(or_pk=True, label="Class")
    day = DayField()


class ClassChoiceForm(forms.Form):
    root = ClassField(required=False, label="Or the series of a class")


class ReplayForm(forms.Form):
    series = forms.CharField(
        max_length=limits.MAX_SERIES_LENGTH, widget=forms.TextInput({"placeholder": "XYZ270115C00050000"})
    )
    at = forms.DateTimeField(
        required=False,
        label="Exchange time",
        widget=forms.DateTimeInput({"type": "datetime-local", "step": 1}, format="%Y-%m-%dT%H:%M:%S"),
    )
    n = forms.IntegerField(required=False, min_value=1, max_value=limits.MAX_ID)
    alert = forms.IntegerField(required=False, min_value=1, max_value=limits.MAX_ID)
