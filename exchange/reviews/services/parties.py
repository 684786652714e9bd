"""What a party does once its trade is under review: it proposes a settlement, or appeals the ruling."""

from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.access import TRADERS, require
from exchange.accounts.models import User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.floor.services.common import require_reason
from exchange.reviews import access, wording
from exchange.reviews.limits import MAX_PROPOSALS
from exchange.reviews.models import ReviewedTrade, Status, Step, TradeReview
from exchange.reviews.services import common
from exchange.trading.access import own_code


def own_trades(user: User, review: TradeReview) -> QuerySet[ReviewedTrade]:
    return access.trades(user).filter(access.of_party(own_code(user)), review=review)


@transaction.atomic
def propose(user: User, review: TradeReview, cents: int | None, trade_id: int | None = None) -> TradeReview:
    """Propose a price or BUST, or with None take a proposal back. The same from both parties is an agreement."""
    review = common.lock(review)
    code, (trade, *others) = _named(user, review, [trade_id] if trade_id else [])
    if others:
        raise Refusal("invalid", "Say which of your trades it is for.", field="trade")
    if trade.proposals(code)[0] == cents:
        return review
    if trade.status != Status.PENDING:
        raise Refusal("wrong_state", "An official has decided this trade already.", status=409)
    if cents == trade.price_cents:
        raise Refusal("invalid", "That is the price at which it traded.", field="price")
    earlier = review.steps.filter(kind=Step.Kind.PROPOSED, party=code, trade_ids=[trade.trade_id])
    if cents is not None and earlier.count() >= MAX_PROPOSALS:
        raise Refusal("too_many", f"A party may change its proposal {MAX_PROPOSALS} times.", status=409)
    if code == trade.buyer:
        trade.buyer_proposes_cents = cents
    if code == trade.seller:
        trade.seller_proposes_cents = cents
    trade.save(update_fields=["buyer_proposes_cents", "seller_proposes_cents"])
    terms = wording.proposal(cents)
    detail = "Took the proposal back" if cents is None else f"Proposed {terms}"
    text = f"{code} {detail.lower()} for trade {trade.trade_id}"
    common.record(user, review, Step.Kind.PROPOSED, [trade], text, party=code, detail=detail)
    if trade.agreed_cents is None:
        common.tell_parties(review, [trade], "Proposal", lambda _: f"A party {detail.lower()}.", but=user)
    else:
        news = f"Both parties agree on {terms} for trade {trade.trade_id}"
        audit.record(user, "trade_review.agreed", review, news)
        common.tell_parties(review, [trade], "Agreed", lambda _: f"{news}. It needs an official's approval.", but=user)
        common.tell_officials(review, "Agreement to approve", f"{news}.", but=[])
    return review


@transaction.atomic
def appeal(user: User, review: TradeReview, reason: str, trade_ids: Sequence[int] = ()) -> TradeReview:
    """Appeal the ruling on these trades, or on all of one's own. It stays in effect until the appeal is decided."""
    require_reason(reason)
    review = common.lock(review)
    code, own = _named(user, review, trade_ids)
    if not (trades := appealable(review, code, own)):
        if _appealed_by(review, code).intersection(trade.trade_id for trade in own):
            return review
        raise _no_appeal(own)
    fresh = [trade for trade in trades if trade.status == Status.RULED]
    for trade in fresh:
        trade.status = Status.APPEALED
        trade.due_at = timezone.now() + timedelta(minutes=trade.moment.rule.decision_minutes)
    ReviewedTrade.objects.bulk_update(fresh, ["status", "due_at"])
    text = f"{code} appealed the ruling on {review.title}"
    common.record(user, review, Step.Kind.APPEALED, trades, text, party=code, reason=reason)
    if fresh:
        body = "Two other officials will decide. The ruling is in effect until then."
        common.tell_parties(review, fresh, "Appealed", lambda _: body, but=user)
        due = f"It needs two officials' votes by {formats.clock(review.due_at)}."
        common.tell_officials(review, "Appeal", due, but={trade.ruled_by_id for trade in fresh})
    return review


def appealable(review: TradeReview, code: str, own: Sequence[ReviewedTrade]) -> list[ReviewedTrade]:
    """A party may add its reason to the other's appeal, until that is decided."""
    now, already = timezone.now(), _appealed_by(review, code)
    return [
        trade
        for trade in own
        if trade.status in (Status.RULED, Status.APPEALED) and trade.trade_id not in already
        if trade.appeal_until and now <= trade.appeal_until
    ]


def _appealed_by(review: TradeReview, code: str) -> set[int]:
    appeals = review.steps.filter(kind=Step.Kind.APPEALED, party=code)
    return {pk for ids in appeals.values_list("trade_ids", flat=True) for pk in ids}


def _no_appeal(own: list[ReviewedTrade]) -> Refusal:
    if ruled := [trade for trade in own if trade.status in (Status.RULED, Status.APPEALED)]:
        return Refusal(
            "too_late", f"The time to appeal ran out on {formats.moment(ruled[0].appeal_until)}.", status=409
        )
    if any(trade.status == Status.PENDING for trade in own):
        return Refusal("wrong_state", "There is no ruling to appeal yet.", status=409)
    return Refusal("wrong_state", "An agreement, and the decision on an appeal, are final.", status=409)


def _named(user: User, review: TradeReview, trade_ids: Sequence[int]) -> tuple[str, list[ReviewedTrade]]:
    require(user, *TRADERS)
    own = own_trades(user, review)
    trades = list(own.filter(trade_id__in=trade_ids) if trade_ids else own)
    if not trades or len(trades) < len(set(trade_ids)):
        raise Refusal("not_found", "This review has no such trade of yours.", status=404)
    return own_code(user) or "", trades
