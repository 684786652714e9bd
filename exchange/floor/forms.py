"""The floor's forms. They check shape only: the services check everything else."""

import secrets
from collections.abc import Iterable, Sequence
from typing import Any

from django import forms
from django.db.models import QuerySet

from exchange.accounts.models import Participant
from exchange.console import formats
from exchange.console.forms import NoteField, PriceField
from exchange.engine.messages.answers import ParticipantRow
from exchange.engine.messages.commands import MAX_ACCOUNT_LENGTH, MAX_CLEARING_FIRM_LENGTH, CrowdEntry, Leg
from exchange.engine.messages.params import MAX_SIZE
from exchange.engine.messages.prices import Price
from exchange.floor import kinds, shown
from exchange.floor.far_form import PricedForm
from exchange.floor.limits import MAX_CODE_LENGTH, MAX_EXCHANGE_LENGTH, MAX_REASON_LENGTH, TICKET_ID_PATTERN
from exchange.floor.selectors import Post
from exchange.floor.services import market_requests, tickets
from exchange.journal import clearing
from exchange.journal.client import MAX_KEY_LENGTH
from exchange.listings.models import OptionClass
from exchange.listings.picker import ClassField

PUBLIC_REASON = "Every member will read this reason, as you write it. Leave out anything confidential."


class SizeField(forms.IntegerField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=1, max_value=MAX_SIZE, widget=forms.NumberInput({"class": "num"}), **kwargs)


class SeriesField(forms.MultipleChoiceField):
    """Its choices are suggestions: the market may have moved on since they were drawn."""

    widget = forms.CheckboxSelectMultiple

    def valid_value(self, value: str) -> bool:
        return True


class ReasonForm(forms.Form):
    reason = NoteField(MAX_REASON_LENGTH)


class ConsentForm(forms.Form):
    seen = forms.CharField(max_length=shown.MAX_TOKEN_LENGTH, required=False)


class ApprovalForm(ConsentForm):
    exemption = forms.CharField(max_length=MAX_REASON_LENGTH, required=False)
    finding = forms.BooleanField(required=False)


class ExemptionForm(ConsentForm, ReasonForm):
    pass


class DropForm(forms.Form):
    series = SeriesField(error_messages={"required": "Tick those to drop."})
    reason = forms.CharField(max_length=MAX_REASON_LENGTH, required=False)


class ExcuseForm(ReasonForm):
    participant = forms.CharField(max_length=MAX_CODE_LENGTH)


class UnderlyingForm(forms.Form):
    note = NoteField(MAX_REASON_LENGTH, required=False, label="What you know")


class SentAwayForm(forms.Form):
    exchange = forms.CharField(max_length=MAX_EXCHANGE_LENGTH, label="Exchange")


class ClassForm(forms.Form):
    def __init__(self, among: QuerySet[OptionClass] | None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["class"] = ClassField(among=among, outside="You are not its specialist")


class RequestForm(PricedForm):
    """Keeps only the fields that its kind has. An opening of one series may name its price."""

    series = SeriesField(required=False)
    price = PriceField(
        required=False,
        label="Opening price",
        help_text="Empty: the anticipated price.",
        instead_of_zero="Leave it empty for the anticipated price, or tick the box to open with no trade.",
    )
    no_trade = forms.BooleanField(required=False, label="Open on the quotes, with no trade")
    rots = forms.MultipleChoiceField(
        required=False, widget=forms.CheckboxSelectMultiple, label="ROTs who may still open or increase positions"
    )
    reason = NoteField(MAX_REASON_LENGTH)

    def __init__(
        self, kind: kinds.RequestKind, symbols: Sequence[str], rots: Iterable[str], single: bool, **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        is_opening = isinstance(kind, kinds.Opening)
        kept = {
            "series": kind.takes_series,
            "price": is_opening and single,
            "no_trade": is_opening and single,
            "rots": kind.takes_rots,
            "reason": True,
        }
        self.fields["series"] = SeriesField(
            required=False,
            choices=[(symbol, formats.series(symbol)) for symbol in symbols],
            widget=forms.MultipleHiddenInput if single else None,
            help_text="Tick none to cover " + ("every series that qualifies." if is_opening else "the whole class."),
        )
        self.fields["reason"].help_text = PUBLIC_REASON if kind.is_announced else ""
        self.fields["rots"].choices = [(code, code) for code in rots]  # type: ignore[attr-defined]
        self.fields = {name: field for name, field in self.fields.items() if kept[name]}

    def terms(self) -> dict[str, Any]:
        data = self.cleaned_data
        series = data.get("series", [])
        named = data.get("no_trade") or data.get("price")
        prices = dict.fromkeys(series, None if data["no_trade"] else data["price"]) if named else {}
        return {"series": series, "prices": prices, "rots": data.get("rots", [])}


class FillForm(PricedForm):
    price = PriceField()
    size = SizeField()
    key = forms.CharField(max_length=MAX_KEY_LENGTH, widget=forms.HiddenInput, initial=lambda: secrets.token_hex(8))


class AnswerForm(forms.Form):
    participant = forms.ChoiceField(label="Stated by")
    bid = PriceField(zero=True)
    bid_size = SizeField(required=False)
    ask = PriceField(label="Offer")
    ask_size = SizeField(label="Offer size")

    def __init__(self, participants: Iterable[str], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.fields["participant"] = forms.ChoiceField(
            label="Stated by", choices=[(code, code) for code in participants]
        )

    def market(self) -> market_requests.TwoSidedMarket:
        data = self.cleaned_data
        return market_requests.TwoSidedMarket(data["bid"], data["bid_size"] or 0, data["ask"], data["ask_size"])


class TicketForm(PricedForm):
    """One or two legs, and for each member of the crowd a size and a waiver on each."""

    LEGS = (1, 2)
    price_names = ("price1", "price2")

    series = forms.ChoiceField()
    side = forms.ChoiceField(choices=[("buy", "Buy"), ("sell", "Sell")], initial="buy")
    origin = forms.ChoiceField()
    price1 = PriceField(label="First price")
    size1 = SizeField(label="First size")
    price2 = PriceField(label="Second price", required=False)
    size2 = SizeField(label="Second size", required=False)
    delegated = forms.BooleanField(required=False, label="The specialist has agreed to allocate this trade")
    closing = forms.BooleanField(required=False, label="My order closes a position")
    open_close = forms.ChoiceField(
        choices=[("", "Not stated"), ("open", "Open"), ("close", "Close")], required=False, label="Open or close"
    )
    account = forms.CharField(required=False, max_length=MAX_ACCOUNT_LENGTH)
    clearing_firm = forms.CharField(required=False, max_length=MAX_CLEARING_FIRM_LENGTH)
    id = forms.RegexField(TICKET_ID_PATTERN, widget=forms.HiddenInput, initial=tickets.new_id)

    def __init__(self, participant: Participant, symbols: Sequence[str], post: Post, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.members = [
            member.row
            for member in post.crowd
            if member.row.location == "crowd" and member.row.participant != participant.code
        ]
        self.limited = post.summary.permitted_rots is not None
        self.fields["series"] = forms.ChoiceField(choices=[(symbol, formats.series(symbol)) for symbol in symbols])
        origins = [(origin, origin.replace("_", " ").capitalize()) for origin in participant.origins]
        self.fields["origin"] = forms.ChoiceField(choices=origins, label="For")
        is_broker = participant.kind == Participant.Kind.BROKER
        if not is_broker:
            del self.fields["delegated"]
        if is_broker or not self.limited:
            del self.fields["closing"]
        for member in self.members:
            self._add_member(member.participant)

    def _add_member(self, code: str) -> None:
        fields: dict[str, forms.Field] = {
            f"{code}-{name}{leg}": SizeField(required=False, label=f"{code} {verb} at the {place} price")
            for leg, place in zip(self.LEGS, ("first", "second"), strict=True)
            for name, verb in (("size", "states"), ("waive", "waives"))
        }
        if self.limited:
            fields[f"{code}-closing"] = forms.BooleanField(required=False, label=f"{code} is closing a position")
        for field in fields.values():
            field.widget.attrs["aria-label"] = field.label
        self.fields.update(fields)

    def crowd_rows(self) -> list[tuple[ParticipantRow, list[forms.BoundField]]]:
        names = ["size1", "waive1", "size2", "waive2", *(["closing"] if self.limited else [])]
        return [(member, [self[f"{member.participant}-{name}"] for name in names]) for member in self.members]

    def clean(self) -> None:
        data = self.cleaned_data
        if not self.errors and (data["price2"] is None) != (data["size2"] is None):
            self.add_error("size2" if data["size2"] is None else "price2", "A second leg needs a price and a size.")
        for member in self.members:
            for leg in self.LEGS:
                size, waive = (f"{member.participant}-{name}{leg}" for name in ("size", "waive"))
                if data.get(waive) and not data.get(size):
                    self.add_error(None, f"{member.participant} must state a size before it can waive any of it.")

    def terms(self) -> tickets.Terms:
        data = self.cleaned_data
        legs = [
            Leg(Price(data[f"price{leg}"]), data[f"size{leg}"], self._crowd(leg))
            for leg in self.LEGS
            if data[f"size{leg}"]
        ]
        flags = {name: data.get(name, False) for name in ("delegated", "closing")}
        cleared = clearing.Clearing(*(data[name] or None for name in clearing.FIELDS))
        return tickets.Terms(
            data["series"], data["side"], legs, data["origin"], id=data["id"], cleared=cleared, **flags
        )

    def _crowd(self, leg: int) -> list[CrowdEntry]:
        data = self.cleaned_data
        return [
            CrowdEntry(code, size, data[f"{code}-waive{leg}"] or 0, data.get(f"{code}-closing", False))
            for code in (member.participant for member in self.members)
            if (size := data[f"{code}-size{leg}"])
        ]
