"""The operator's page for the letterhead."""

from dataclasses import asdict

from django import forms
from django.http import HttpResponse

from exchange.accounts import letterhead
from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, Stationery
from exchange.console.actions import bind, form_page
from exchange.console.forms import NoteField
from exchange.console.limits import max_length


class LetterheadForm(forms.Form):
    name = forms.CharField(label="Name of the exchange", max_length=max_length(Stationery, "name"))
    address = NoteField(max_length(Stationery, "address"), help_text=f"Up to {letterhead.MAX_ADDRESS_LINES} lines.")
    signatory = forms.CharField(max_length=max_length(Stationery, "signatory"), help_text="Who signs its letters.")
    signatory_title = forms.CharField(
        label="Signatory's title", required=False, max_length=max_length(Stationery, "signatory_title")
    )


@allow(Role.OPERATOR)
def edit(request: UserRequest) -> HttpResponse:
    head = letterhead.current()
    return form_page(
        request,
        bind(request, LetterheadForm, initial=asdict(head)),
        lambda data: letterhead.change(request.user, **data),
        title="Letterhead",
        intro="It heads the exchange's letters and papers. A letter keeps the letterhead that it was issued under.",
        done="Saved. Letters carry it from now on.",
        template="accounts/letterhead.html",
        context={"head": head},
    )
