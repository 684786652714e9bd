"""A party's proposal and its appeal."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from exchange.accounts.access import TRADERS, UserRequest, allow
from exchange.console.actions import bind, form_page
from exchange.reviews import access, findings, wording
from exchange.reviews.forms import PartyReasonForm, ProposalForm
from exchange.reviews.models import ReviewedTrade, TradeReview
from exchange.reviews.services import parties
from exchange.reviews.views import common


@allow(*TRADERS)
def agree(request: UserRequest, pk: int) -> HttpResponse:
    review, (trade, *_) = _own(request, pk)
    return form_page(
        request,
        bind(request, ProposalForm, initial={name: request.GET.get(name) for name in ("outcome", "price")}),
        lambda data: parties.propose(request.user, review, data["cents"], trade.trade_id),
        title="Propose a settlement",
        intro="If the other party gives the same terms and a Floor Official approves, they are final.",
        button="Send the proposal",
        to=trade.get_absolute_url(),
        template="reviews/party_form.html",
        context={"review": review, **common.shown_alone(request.user, findings.as_it_stands(trade))},
    )


@allow(*TRADERS)
def appeal(request: UserRequest, pk: int) -> HttpResponse:
    review, trades = _own(request, pk)
    one = common.shown_alone(request.user, findings.as_it_stands(trades[0])) if len(trades) == 1 else {}
    return form_page(
        request,
        bind(request, PartyReasonForm),
        lambda data: parties.appeal(request.user, review, data["reason"], [trade.trade_id for trade in trades]),
        title="Appeal the ruling",
        intro=f"As things are, {wording.standing(trades)}. It takes two other officials to change that.",
        button="Appeal",
        to=review.get_absolute_url(),
        template="reviews/party_form.html",
        context={"review": review, "until": trades[0].appeal_until, **one},
    )


def _own(request: UserRequest, pk: int) -> tuple[TradeReview, list[ReviewedTrade]]:
    review, asked = get_object_or_404(access.reviews(request.user), pk=pk), common.trade_asked(request)
    if trades := [each for each in parties.own_trades(request.user, review) if asked in (None, each.trade_id)]:
        return review, trades
    raise Http404
