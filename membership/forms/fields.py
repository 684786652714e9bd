"""Fields and small forms that several pages share."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from exchange.accounts.models import Participant
from exchange.console.errors import Refusal
from exchange.console.forms import NoteField
from exchange.listings.models import OptionClass
from membership import selectors
from membership.services.common import fingerprint


class SymbolsField(forms.CharField):
    """Pasted symbols, as text."""

    def __init__(self, **kwargs: Any) -> None:
        widget = forms.Textarea({"rows": 3, "class": "symbols", "spellcheck": "false", "autocapitalize": "characters"})
        defaults = {"label": "Classes", "help_text": "Symbols, separated by spaces, commas or lines."}
        super().__init__(widget=widget, max_length=100_000, **{**defaults, **kwargs})


class ClassesField(SymbolsField):
    """Pasted symbols, cleaned to the classes that they name."""

    def clean(self, value: Any) -> list[OptionClass]:
        try:
            return selectors.classes_named(selectors.split_symbols(super().clean(value)))
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


class ParticipantField(forms.ModelChoiceField[Participant]):
    def __init__(self, queryset: QuerySet[Participant], **kwargs: Any) -> None:
        super().__init__(queryset, to_field_name="code", empty_label=None, **kwargs)

    def label_from_instance(self, participant: Participant) -> str:
        return f"{participant.code} · {participant.name}"


class YesNoField(forms.TypedChoiceField):
    """A choice that must be made either way, unlike a box that may simply have been missed."""

    def __init__(self, yes: str, no: str, **kwargs: Any) -> None:
        choices = [("yes", yes), ("no", no)]
        super().__init__(choices=choices, coerce=lambda value: value == "yes", widget=forms.RadioSelect, **kwargs)


class Revised(forms.Form):
    """Carries the revision of the application that its user was reading."""

    revision = forms.IntegerField(widget=forms.HiddenInput)


class Seen(forms.Form):
    """Carries a fingerprint of the values that the form was filled with."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, initial: dict[str, Any], **kwargs: Any) -> None:
        super().__init__(initial={**initial, "seen": fingerprint(initial)}, **kwargs)


class ReasonForm(forms.Form):
    reason = NoteField()


class OptionalReasonForm(forms.Form):
    reason = NoteField(required=False)
