"""Requests for a market."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats
from exchange.console.actions import act, bind, submit
from exchange.floor import access, live_market
from exchange.floor.forms import AnswerForm, ExcuseForm
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.floor.models import MarketRequest
from exchange.floor.services import market_requests
from exchange.floor.views.common import cleaned
from exchange.trading.access import own_code, sees_opening


@allow(Role.SPECIALIST)
def send(request: UserRequest, symbol: str) -> HttpResponse:
    return act(request, lambda: redirect(market_requests.send(request.user, symbol)))


@allow(*access.MAKERS_AND_STAFF)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    user, shown = request.user, _market_request(request, pk)
    summary = live_market.summary(shown.option_class)
    answers = access.answers(user, shown)
    in_crowd = [
        each.participant.code
        for each in sorted(answers, key=lambda each: not each.is_silent)
        if live_market.stands_in_crowd(summary, each.participant.code)
    ]
    form = bind(request, AnswerForm, participants=in_crowd if own_code(user) else [])
    context = {
        "title": f"Request for a market: {formats.series(shown.symbol)}",
        "asked": shown,
        "answers": [(each, access.sees_market(user, each)) for each in answers],
        "form": form if in_crowd and own_code(user) and not shown.closed_at else None,
        "min_size": live_market.params(summary).min_quote_size,
        "max_reason_length": MAX_REASON_LENGTH,
        "sees_opening": sees_opening(user, summary),
    }
    answered = submit(
        request,
        form,
        lambda data: market_requests.answer(user, shown, form.market(), data["participant"]),
        done="Recorded.",
    )
    return answered or render(request, "floor/market_request.html", context)


@allow(Role.OFFICIAL)
def excuse(request: UserRequest, pk: int) -> HttpResponse:
    def excuse_it() -> None:
        market_requests.excuse(request.user, _market_request(request, pk), **cleaned(ExcuseForm(request.POST)))

    return act(request, excuse_it, "Excused.")


def _market_request(request: UserRequest, pk: int) -> MarketRequest:
    return get_object_or_404(access.market_requests(request.user), pk=pk)
