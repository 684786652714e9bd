"""Choosing several files as evidence."""

from typing import Any

from django import forms

from exchange.console.limits import MAX_UPLOAD_BYTES
from membership.models import Factor
from membership.services import documents

ACCEPTED = (
    f"PDF, DOCX, XLSX, PNG, JPEG, CSV or text. Choose several if you like: up to {documents.MAX_BYTES >> 20} MB each, "
    f"and {MAX_UPLOAD_BYTES >> 20} MB at a time."
)


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """It judges no file. The service does, one by one, so that a bad one does not hold back the rest of the form."""

    def __init__(self, **kwargs: Any) -> None:
        attributes = {"accept": ",".join(documents.TYPES), "data-most-bytes": MAX_UPLOAD_BYTES}
        super().__init__(widget=FilesInput(attributes), **kwargs)

    def clean(self, data: Any, initial: Any = None) -> list[documents.Upload]:
        if self.required and not data:
            raise forms.ValidationError("Choose at least one file.", code="required")
        return [documents.Upload(each.name, each.read()) for each in data or ()]


class AttachForm(forms.Form):
    file = FilesField(label="Files", help_text=ACCEPTED)
    factor = forms.TypedChoiceField(
        label="Evidence for",
        choices=[("", "The application as a whole"), *((each.value, f"{each.value}. {each.label}") for each in Factor)],
        coerce=int,
        empty_value=None,
        required=False,
    )
