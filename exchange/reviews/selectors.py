"""Reading reviews, as one person may see them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from exchange.accounts.models import Role, User
from exchange.journal.models import Correction
from exchange.reviews import access
from exchange.reviews.models import OPEN, ReviewedTrade, Status, Step, TradeReview
from exchange.trading.access import own_code, sees_names


@dataclass(frozen=True)
class ShownStep:
    kind: str
    by: str
    text: str
    reason: str
    at: datetime


def reviews(user: User) -> QuerySet[TradeReview]:
    """Each with the `trade_ids` that `user` may see, whether it is `waiting` for `user`, and `corrections_done`."""
    done = Correction.objects.filter(review=OuterRef("pk")).order_by().values("review").annotate(count=Count("pk"))
    return access.reviews(user).annotate(
        trade_ids=ArraySubquery(access.trades(user).filter(review=OuterRef("pk")).values("trade_id")),
        waiting=Exists(_trades_awaiting(user).filter(review=OuterRef("pk"))),
        corrections_done=Coalesce(Subquery(done.values("count")), 0),
    )


def is_carried_out(review: TradeReview) -> bool:
    """For a row of `reviews`."""
    return bool(vars(review)["corrections_done"] >= review.corrections_sent)


def awaiting(user: User) -> QuerySet[TradeReview]:
    return TradeReview.objects.filter(pk__in=_trades_awaiting(user).values("review"))


def _trades_awaiting(user: User) -> QuerySet[ReviewedTrade]:
    """For an official, the trades that it may decide. For a party, those with a proposal that it has not answered."""
    if user.has_role(Role.OFFICIAL):
        undecided = ReviewedTrade.objects.filter(status__in=OPEN).exclude(ruled_by=user).exclude(first_voter=user)
        tied = access.tied_parties(user)
        return undecided.exclude(review__parties__overlap=sorted(tied)) if tied else undecided
    code = own_code(user) or ""
    as_buyer = Q(buyer=code, seller_proposes_cents__isnull=False)
    as_seller = Q(seller=code, buyer_proposes_cents__isnull=False)
    proposed = ReviewedTrade.objects.filter(as_buyer | as_seller, status=Status.PENDING)
    agreed = Q(buyer_proposes_cents=F("seller_proposes_cents"))
    return proposed.filter(Q(buyer_proposes_cents=None) | Q(seller_proposes_cents=None) | ~agreed)


def steps(user: User, review: TradeReview, trades: Sequence[ReviewedTrade]) -> list[ShownStep]:
    """Those that touch these trades. A party is not told how a vote went until the appeal is decided."""
    ids, staff, code = [trade.trade_id for trade in trades], sees_names(user), own_code(user)
    appealed = {trade.trade_id for trade in trades if trade.status == Status.APPEALED}
    mask, shown = access.name_mask(user, review), []
    for step in review.steps.filter(trade_ids__overlap=ids).select_related("user"):
        sealed = not staff and step.kind == Step.Kind.VOTED and not appealed.isdisjoint(step.trade_ids)
        if not step.party:
            by = f"{step.user}, Floor Official"
        else:
            by = f"{step.user}, for {step.party}" if staff or step.party == code else "The other party"
        text = step.get_kind_display() if sealed or not step.detail else step.detail
        reason = step.reason if access.sees_reason(user, step) and not sealed else ""
        shown.append(ShownStep(step.kind, by, text, reason if step.party else mask(reason), step.at))
    return shown
