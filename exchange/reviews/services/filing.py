"""Bringing trades to review. It reads the journal and asks no engine, so it works while the engine is down."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from django.db import connection, transaction
from django.db.models import OuterRef, Subquery
from django.utils import timezone

from exchange.accounts.access import TRADERS, require
from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from exchange.engine.messages import symbols
from exchange.floor.services.common import require_reason
from exchange.journal.models import Trade
from exchange.reviews import moments, wording
from exchange.reviews.arithmetic import BUY, SELL
from exchange.reviews.deadlines import Deadlines
from exchange.reviews.limits import MAX_CLASSES, MAX_TRADES
from exchange.reviews.models import Moment, ReviewedTrade, Status, Step, TradeReview
from exchange.reviews.services import common
from exchange.trading import access as trading
from exchange.trading import labels


def trades_named(user: User, ids: Sequence[int], field: str) -> list[Trade]:
    """Another firm's trade gets the same answer as one that does not exist."""
    found = trading.trades(user).in_bulk(ids)
    if unknown := [pk for pk in ids if pk not in found]:
        raise Refusal("not_found", f"There is no trade {unknown[0]} that you may see.", field=field, status=404)
    return list(found.values())


def opening_trades(user: User, name: str) -> list[Trade]:
    """The last opening of a series; or of each series of a class, on the last day on which any opened with a trade."""
    require(user, Role.OFFICIAL)
    name = name.strip().upper()
    opened = Trade.objects.filter(how="opening", **{"series" if symbols.is_symbol(name) else "root": name})
    if (last := opened.order_by("-at").first()) is None:
        raise Refusal(
            "not_found", "No series or class of that name has opened with a trade.", field="opening", status=404
        )
    that_day = opened.filter(at__range=labels.day_span(timezone.localdate(last.at)))
    latest = that_day.filter(series=OuterRef("series")).order_by("-id").values("n")[:1]
    return list(that_day.filter(n=Subquery(latest)).order_by("id")[: MAX_TRADES + 1])


def file(user: User, trades: Sequence[Trade], reason: str) -> TradeReview:
    """A trade is reviewed once: a second filing joins the first, and a review of many leaves such trades out."""
    require(user, Role.OFFICIAL, *TRADERS)
    require_reason(reason)
    deadlines = Deadlines(user)
    check_size(trades)
    party = deadlines.code if len(trades) == 1 and deadlines.is_party(trades[0]) else None
    if not party:
        require(user, Role.OFFICIAL)
    fresh = unreviewed(trades)
    for trade in fresh:
        _require_in_time(deadlines, trade)
    found = moments.before(fresh)
    with transaction.atomic():
        with connection.cursor() as cursor:  # Until the commit, so that no trade gets into two reviews.
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext('reviews.filing'))")
        if fresh := unreviewed(fresh):
            return _open(user, party or "", fresh, found, reason)
        return _join(user, party or "", trades, reason, deadlines)


def check_size(trades: Sequence[Trade]) -> None:
    if not 1 <= len(trades) <= MAX_TRADES or len(sets.roots_of(trades)) > MAX_CLASSES:
        message = f"One review covers 1 to {MAX_TRADES:,} trades, in at most {MAX_CLASSES} classes. Do it in parts."
        raise Refusal("too_many", message)


def unreviewed(trades: Sequence[Trade]) -> list[Trade]:
    known = ReviewedTrade.objects.filter(trade_id__in=[trade.pk for trade in trades])
    taken = set(known.values_list("trade_id", flat=True))
    return [trade for trade in trades if trade.pk not in taken]


def _require_in_time(deadlines: Deadlines, trade: Trade) -> None:
    if not deadlines.is_open(trade):
        message = f"The time to bring trade {trade.pk} to review ran out on {formats.moment(deadlines.of(trade))}."
        hint = " A Floor Official may have time left to start one." if deadlines.is_party(trade) else ""
        raise Refusal("too_late", message + hint, status=409)


def _open(user: User, party: str, trades: list[Trade], found: Mapping[int, Moment], reason: str) -> TradeReview:
    review = TradeReview.objects.create(
        title=wording.title(trades),
        trade_count=len(trades),
        parties=sorted({code for trade in trades for code in (trade.buyer, trade.seller)}),
        created_at=timezone.now(),
    )
    distinct = {id(found[trade.pk]): found[trade.pk] for trade in trades}.values()
    for moment in distinct:
        moment.review = review
    Moment.objects.bulk_create(distinct)
    rows = ReviewedTrade.objects.bulk_create(_row(review, trade, found[trade.pk], party) for trade in trades)
    _record(user, party, review, rows, reason)
    common.tell_parties(review, rows, "Under review", _warning, but=user)
    common.tell_officials(review, "Trade review", f"A ruling is due by {formats.clock(review.due_at)}.", but=[user.pk])
    return review


def _warning(own: list[ReviewedTrade]) -> str:
    return f"A Floor Official will rule on {sets.counted(len(own), wording.TRADES)} of yours, and may bust or adjust."


def _row(review: TradeReview, trade: Trade, moment: Moment, party: str) -> ReviewedTrade:
    return ReviewedTrade(
        review=review,
        moment=moment,
        trade_id=trade.pk,
        series=trade.series,
        n=trade.n,
        at=trade.at,
        size=trade.size,
        price_cents=trade.price_cents,
        buyer=trade.buyer,
        seller=trade.seller,
        buyer_origin=trade.party("buyer").origin,
        seller_origin=trade.party("seller").origin,
        filed_by="" if not party or trade.buyer == trade.seller else BUY if party == trade.buyer else SELL,
        due_at=review.created_at + timedelta(minutes=moment.rule.decision_minutes),
    )


def _join(user: User, party: str, trades: Sequence[Trade], reason: str, deadlines: Deadlines) -> TradeReview:
    """The first filing by each party, and by the officials, is kept. A repeat changes nothing."""
    known = ReviewedTrade.objects.filter(trade_id__in=[trade.pk for trade in trades])
    review, *others = TradeReview.objects.filter(pk__in=known.values("review"))
    if others:
        raise Refusal("already_reviewed", "Each of these trades is in a review already.", status=409)
    review, rows = common.lock(review), list(known)
    if any(row.status != Status.PENDING for row in rows):
        raise Refusal("already_reviewed", f"That has been decided, in {str(review).lower()}.", status=409)
    kind = Step.Kind.FILED if party else Step.Kind.STARTED
    if not review.steps.filter(kind=kind, party=party, trade_ids__contains=[row.trade_id for row in rows]).exists():
        for trade in trades:
            _require_in_time(deadlines, trade)
        known.update(filed_by="")
        _record(user, party, review, rows, reason)
    return review


def _record(user: User, party: str, review: TradeReview, rows: list[ReviewedTrade], reason: str) -> None:
    text = f"{party} asked for a review of {review.title}" if party else f"Started a review of {review.title}"
    common.record(user, review, Step.Kind.FILED if party else Step.Kind.STARTED, rows, text, party=party, reason=reason)
