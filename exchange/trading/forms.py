from typing import Any

from django import forms

from exchange.accounts.models import Participant, User
from exchange.console.forms import NoteField
from exchange.trading import access
from exchange.trading.models import MAX_REASON_LENGTH, MAX_WATCHLIST_NAME_LENGTH


class KillForm(forms.Form):
    participants = forms.ModelMultipleChoiceField(
        Participant.objects.none(), to_field_name="code", label="Stop", widget=forms.CheckboxSelectMultiple
    )
    reason = NoteField(max_length=MAX_REASON_LENGTH, required=False)

    def __init__(self, user: User, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        choices: Any = self.fields["participants"]
        choices.queryset = access.stoppable(user).select_related("firm").order_by("firm__name", "code")
        choices.label_from_instance = lambda participant: f"{participant.code} · {participant.firm}"


class LiftForm(forms.Form):
    reason = NoteField(max_length=MAX_REASON_LENGTH, label="Why it is safe to lift")


class WatchlistForm(forms.Form):
    name = forms.CharField(max_length=MAX_WATCHLIST_NAME_LENGTH)
