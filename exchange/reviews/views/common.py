"""What the pages of a review share."""

from collections.abc import Sequence
from typing import Any

from django.http import Http404, HttpRequest

from exchange.accounts.models import User
from exchange.reviews import selectors, wording
from exchange.reviews.findings import Finding
from exchange.reviews.limits import MAX_ID
from exchange.reviews.models import ReviewedTrade, Status, TradeReview
from exchange.trading.access import own_code, sees_names

STEPS_SHOWN = 50


def trade_asked(request: HttpRequest) -> int | None:
    """The id in `?trade=`."""
    text = request.GET.get("trade", "")
    if text and not (text.isascii() and text.isdigit() and len(text) < len(str(MAX_ID))):
        raise Http404
    return int(text) if text else None


def shown(user: User, review: TradeReview, trades: Sequence[ReviewedTrade], one: Finding | None) -> dict[str, Any]:
    """The context of the parts in templates/reviews/parts. `one` is the trade that is worked out in full."""
    steps = selectors.steps(user, review, trades)
    context = {"review": review, "staff": sees_names(user), "earlier_steps": max(0, len(steps) - STEPS_SHOWN)}
    context["steps"] = steps[-STEPS_SHOWN:]
    return context | (shown_alone(user, one) if one else {})


def shown_alone(user: User, finding: Finding) -> dict[str, Any]:
    trade, staff = finding.trade, sees_names(user)
    sides = (
        ("Buyer", trade.buyer, trade.buyer_origin, trade.buyer_proposes_cents),
        ("Seller", trade.seller, trade.seller_origin, trade.seller_proposes_cents),
    )
    lapsed = trade.status not in (Status.PENDING, Status.AGREED)
    parties = [
        {"role": role, "proposes": "" if cents is None or lapsed else wording.proposal(cents)}
        | ({"code": code, "origin": origin} if staff or code == own_code(user) else {})
        for role, code, origin, cents in sides
    ]
    book = trade.moment.named_book if staff else trade.moment.public_book
    return {"finding": finding, "trade": trade, "parties": parties, "book": book, "staff": staff}
