"""Fields and small forms that several pages share."""

from typing import Any

from django import forms
from django.db.models import QuerySet

from exchange.accounts.models import Participant
from exchange.console.forms import NoteField
from membership.services.common import MAX_TEXT, fingerprint


class ParticipantField(forms.ModelChoiceField[Participant]):
    def __init__(self, queryset: QuerySet[Participant], **kwargs: Any) -> None:
        super().__init__(queryset, to_field_name="code", empty_label=None, **kwargs)

    def label_from_instance(self, participant: Participant) -> str:
        return f"{participant.code} · {participant.name}"


class LongTextField(NoteField):
    """A reason, a note or an answer. It takes as much as the services and the API do."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(MAX_TEXT, **kwargs)

    def to_python(self, value: Any) -> str:
        """A browser counts a line break as one character, and sends two."""
        return (super().to_python(value) or "").replace("\r\n", "\n")


class YesNoField(forms.TypedChoiceField):
    """A choice that must be made either way, unlike a box that may simply have been missed."""

    def __init__(self, yes: str, no: str, **kwargs: Any) -> None:
        choices = [("yes", yes), ("no", no)]
        super().__init__(choices=choices, coerce=lambda value: value == "yes", widget=forms.RadioSelect, **kwargs)


class RevisionForm(forms.Form):
    """Carries the revision of the application that its user was reading, so that a stale post is refused."""

    revision = forms.IntegerField(widget=forms.HiddenInput)


class FingerprintForm(forms.Form):
    """Carries a fingerprint of the values that the form was filled with."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, initial: dict[str, Any], **kwargs: Any) -> None:
        super().__init__(initial={**initial, "seen": fingerprint(initial)}, **kwargs)


class ReasonForm(forms.Form):
    reason = LongTextField()


class OptionalReasonForm(forms.Form):
    reason = LongTextField(required=False)
