"""The operator's interest rate: the form that sets it, beside its history."""

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.console.actions import bind, form_page
from exchange.trading.models import MAX_REASON_LENGTH, InterestRate
from exchange.trading.volatility import rates

SHOWN = 10


class RateForm(forms.Form):
    percent = forms.DecimalField(
        label="Rate, in percent a year",
        decimal_places=rates.PLACES,
        min_value=rates.MIN_PERCENT,
        max_value=rates.MAX_PERCENT,
        help_text="Compounded continuously. For 4.25%, type 4.25.",
    )
    reason = forms.CharField(
        max_length=MAX_REASON_LENGTH,
        required=False,
        help_text="Such as where the figure comes from. Members can read it.",
    )


@allow(*rates.SETTERS)
def interest_rate(request: UserRequest) -> HttpResponse:
    return form_page(
        request,
        bind(request, RateForm),
        lambda data: rates.set_rate(request.user, **data),
        title="Interest rate",
        intro="Volatilities and Greeks discount at this rate. Where put-call parity gives no forward, it also carries"
        " the underlying to expiry. It has no effect on trading.",
        button="Set the rate",
        done="The rate is set.",
        to=reverse("trading:interest_rate"),
        template="trading/interest_rate.html",
        context={"rates": list(InterestRate.objects.select_related("set_by")[:SHOWN]), "cancel": None},
    )
