"""Setting up a study."""

from datetime import date
from typing import Any

from django import forms
from django.utils import timezone

from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from exchange.listings.forms.parameters import field_for, take_params
from exchange.listings.picker import ClassesField
from exchange.studies import days, limits
from exchange.studies.comparison import proposal
from exchange.studies.models import Study

NEEDS_A_FILING = "It may be studied, but only a rule filing can change it"
#: The form's sections. Any other parameter comes after them.
GROUPS = {
    "Allocation": ("equal_weight", "small_order_size", "enhanced_specialist", "directed_percent", "wheel_lot"),
    "The opening": (
        *("range_low_percent", "range_high_percent", "opening_band", "opening_protects_quotes"),
        *("quorum_wait_ms", "imbalance_interval_ms"),
    ),
}


class StudyForm(forms.Form):
    days = forms.TypedMultipleChoiceField(
        coerce=date.fromisoformat,
        widget=forms.CheckboxSelectMultiple,
        help_text=f"Those that the journal has. Take up to {limits.MAX_DAYS}.",
        error_messages={"required": "Choose at least one day.", "invalid_choice": "The journal has no such day."},
    )
    classes = ClassesField(required=False, help_text="Leave it empty for every class now listed.")
    title = forms.CharField(
        max_length=max_length(Study, "title"), required=False, help_text="Otherwise it is named for its changes."
    )

    def __init__(self, *args: Any, earlier: Study | None = None, **kwargs: Any) -> None:
        """The days of an `earlier` study are offered too, however old."""
        super().__init__(*args, **kwargs)
        self.offered = sorted({*days.offered(), *(days.recorded(earlier.days) if earlier else ())}, reverse=True)
        self.fields["days"].choices = [(day.isoformat(), _named(day)) for day in self.offered]  # type: ignore[attr-defined]
        whole = [day for day in self.offered if day < timezone.localdate()]
        self.initial.setdefault("days", (whole or self.offered)[:1])
        for name, parameter in proposal.PARAMETERS.items():
            self.fields[name] = field_for(parameter)
        for name in proposal.NEED_A_FILING:
            meaning = proposal.PARAMETERS[name].meaning.replace("Milliseconds", "Seconds")
            self.fields[name].help_text = f"{meaning}. {NEEDS_A_FILING}"

    def groups(self) -> list[tuple[str, list[forms.BoundField]]]:
        rest = [name for name in proposal.PARAMETERS if not any(name in names for names in GROUPS.values())]
        groups = [*GROUPS.items(), ("Quoting and execution", tuple(rest))]
        return [(title, [self[name] for name in names]) for title, names in groups]

    def clean(self) -> dict[str, Any]:
        """The arguments of `services.start`."""
        data = self.cleaned_data
        data["params"] = take_params(data, proposal.PARAMETERS.values())
        try:
            proposal.checked(data["params"])
        except Refusal as refusal:
            self.add_error((refusal.field or "").removeprefix("params.") or None, str(refusal))
        return data


def _named(day: date) -> str:
    return "Today, so far" if day == timezone.localdate() else f"{day:%a} {formats.day(day)}"
