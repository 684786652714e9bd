"""What officials decide: a ruling, an agreement's approval, and a vote on an appeal.

Each takes the `version` of the review that the official saw, and is refused if anything has happened since. Sent again,
a decision changes nothing. Its corrections commit with it, and so run exactly once, whenever the engine is there.
"""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import F, QuerySet
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.floor.services.common import require_reason
from exchange.journal import rows
from exchange.journal.models import OutboxEntry
from exchange.reviews import access, findings, wording
from exchange.reviews.findings import Finding, Prices
from exchange.reviews.models import ReviewedTrade, Status, Step, TradeReview
from exchange.reviews.services import common, corrections

DECIDED = [
    *("status", "due_at", "ruled_by_id", "ruled_cents", "set_cents", "appeal_until", "result_cents"),
    *("first_voter_id", "first_vote_cents", "first_set_cents", "second_vote_cents"),
]


def to_rule(user: User, review: TradeReview) -> QuerySet[ReviewedTrade]:
    return access.trades(user).filter(review=review, status=Status.PENDING)


def to_approve(user: User, review: TradeReview) -> QuerySet[ReviewedTrade]:
    return to_rule(user, review).filter(buyer_proposes_cents=F("seller_proposes_cents"))


def to_vote_on(user: User, review: TradeReview) -> QuerySet[ReviewedTrade]:
    appealed = access.trades(user).filter(review=review, status=Status.APPEALED)
    return appealed.exclude(ruled_by=user).exclude(first_voter=user)


def rule(user: User, review: TradeReview, prices: Prices, reason: str = "", version: int | None = None) -> TradeReview:
    """Apply the rule to every trade that awaits a ruling, whatever its parties have agreed."""
    with corrections.committed_and_awaited() as queued:
        review = _hold(user, review)
        found = [findings.of_ruling(trade, prices) for trade in to_rule(user, review)]
        if _is_repeat(user, review, found, Step.Kind.RULED, prices.digest(), version):
            return review
        _check_ruling(found, prices, reason)
        now = timezone.now()
        for each in found:
            trade = each.trade
            trade.status, trade.ruled_by, trade.ruled_cents = Status.RULED, user, each.result_cents
            trade.set_cents = each.set_cents
            trade.appeal_until = now + timedelta(minutes=trade.moment.rule.appeal_minutes)
        trades = _decide(review, found, queued)
        detail = f"Ruled: {findings.summary(found)}{_prices_set(found)}"
        _record(user, review, Step.Kind.RULED, trades, detail, reason, prices.digest())
        common.tell_parties(review, trades, "Ruling", _ruling_notice)
    return review


def approve_agreement(user: User, review: TradeReview, reason: str = "", version: int | None = None) -> TradeReview:
    """Carry out what the parties have agreed, for every trade on which they have. It is final."""
    with corrections.committed_and_awaited() as queued:
        review = _hold(user, review)
        found = [findings.of_agreement(trade) for trade in to_approve(user, review)]
        if _is_repeat(user, review, found, Step.Kind.APPROVED, "", version):
            return review
        for each in found:
            each.trade.status, each.trade.ruled_by, each.trade.ruled_cents = Status.AGREED, user, each.result_cents
        trades = _decide(review, found, queued)
        _record(user, review, Step.Kind.APPROVED, trades, f"Approved the agreement: {findings.summary(found)}", reason)
        common.tell_parties(review, trades, "Agreement approved", lambda own: f"As agreed, {wording.standing(own)}.")
    return review


def vote(
    user: User, review: TradeReview, overturn: bool, prices: Prices, reason: str, version: int | None = None
) -> TradeReview:
    """The second vote decides. A ruling is overturned only if both votes give the trade the same new result."""
    terms = prices.digest("overturn" if overturn else "uphold")
    with corrections.committed_and_awaited() as queued:
        review = _hold(user, review)
        found = [findings.of_vote(trade, overturn, prices) for trade in to_vote_on(user, review)]
        if _is_repeat(user, review, found, Step.Kind.VOTED, terms, version):
            return review
        _check_vote(found, overturn, prices, reason)
        deciding = [_second_vote(each) for each in found if each.trade.first_voter_id]
        first = [_first_vote(user, each, prices) for each in found if not each.trade.first_voter_id]
        rows.update(first, DECIDED)
        decided = _decide(review, deciding, queued)
        detail = f"Voted to {'overturn' if overturn else 'uphold'}: {findings.summary(found)}"
        detail += _prices_set(found) if prices else ""
        _record(user, review, Step.Kind.VOTED, first + decided, detail, reason, terms)
        _announce_appeal(user, review, decided)
    return review


def _hold(user: User, review: TradeReview) -> TradeReview:
    require(user, Role.OFFICIAL)
    access.require_neutral(user, review)
    return common.lock(review)


def _is_repeat(
    user: User, review: TradeReview, found: Sequence[Finding], kind: Step.Kind, terms: str, version: int | None
) -> bool:
    """If it is no repeat, and cannot go ahead either, it is refused."""
    if not found:
        if review.steps.filter(user=user, kind=kind, terms=terms).exists():
            return True
        raise nothing_to_decide(user, review, kind)
    if version is not None and version != review.version:
        raise Refusal("changed", "Nothing was done: the review has changed since it was shown to you.", status=409)
    return False


def nothing_to_decide(user: User, review: TradeReview, kind: Step.Kind) -> Refusal:
    appealed = review.trades.filter(status=Status.APPEALED)
    if kind == Step.Kind.VOTED and appealed.filter(ruled_by=user).exists():
        return Refusal("conflict", "You made this ruling, so two other officials decide the appeal.", status=403)
    if kind == Step.Kind.VOTED:
        message = "You have voted, and another official must too." if appealed.exists() else "No appeal awaits a vote."
    elif review.status == Status.PENDING:
        message = "The parties have no agreement that awaits approval."
    else:
        decided = review.steps.filter(kind__in=[Step.Kind.RULED, Step.Kind.APPROVED]).latest("id")
        message = f"{decided.user} decided this at {formats.clock(decided.at)}."
    return Refusal("wrong_state", message, status=409)


def _check_ruling(found: Sequence[Finding], prices: Prices, reason: str) -> None:
    if lacking := next((each.trade for each in found if each.result_cents is None), None):
        message = f"Set the theoretical price of {formats.series(lacking.series)}. {wording.why_no_price(lacking)}."
        raise Refusal("price_needed", message, field="theoretical_price")
    needed = {each.trade.moment_id for each in found if each.set_cents}
    if (prices.for_all and not needed) or prices.by_moment.keys() - needed:
        message = "The journal gives that theoretical price, and only an appeal can set another."
        raise Refusal("not_needed", message, field="theoretical_price", status=409)
    if needed and not reason.strip():
        raise Refusal("invalid", "Give the reason for the theoretical price that you set.", field="reason")


def _check_vote(found: Sequence[Finding], overturn: bool, prices: Prices, reason: str) -> None:
    require_reason(reason)
    if prices and not overturn:
        raise Refusal("invalid", "A vote to uphold sets no price.", field="theoretical_price")
    if overturn and all(each.result_cents == each.trade.ruled_cents for each in found):
        message = (
            "That gives the same result as the ruling. Vote to uphold, or set a theoretical price that changes it."
        )
        raise Refusal("invalid", message, field="theoretical_price")


def _first_vote(user: User, vote: Finding, prices: Prices) -> ReviewedTrade:
    trade = vote.trade
    trade.first_voter, trade.first_vote_cents, trade.first_set_cents = user, vote.result_cents, prices.of(trade)
    return trade


def _second_vote(vote: Finding) -> Finding:
    trade = vote.trade
    trade.second_vote_cents = vote.result_cents
    overturned = trade.first_vote_cents == vote.result_cents != trade.ruled_cents
    trade.status = Status.OVERTURNED if overturned else Status.UPHELD
    return vote if overturned else Finding(trade, trade.set_cents, trade.ruled_cents)


def _decide(review: TradeReview, found: Sequence[Finding], queued: list[OutboxEntry]) -> list[ReviewedTrade]:
    changed = [each.trade for each in found if each.result_cents != each.trade.standing_cents]
    for each in found:
        each.trade.result_cents, each.trade.due_at = each.result_cents, None
    queued += corrections.queue(review, changed)
    trades = [each.trade for each in found]
    rows.update(trades, DECIDED)
    return trades


def _record(
    user: User,
    review: TradeReview,
    kind: Step.Kind,
    trades: list[ReviewedTrade],
    detail: str,
    reason: str,
    terms: str = "",
) -> None:
    common.record(user, review, kind, trades, f"{detail} ({review.title})", detail=detail, reason=reason, terms=terms)


def _prices_set(found: Sequence[Finding]) -> str:
    set_cents = {each.trade.moment_id: each.set_cents for each in found if each.set_cents}
    if len(set_cents) > 1:
        return f", with {len(set_cents):,} theoretical prices set"
    return "".join(f", with the theoretical price set at {formats.price(cents)}" for cents in set_cents.values())


def _ruling_notice(own: list[ReviewedTrade]) -> str:
    until = min(trade.appeal_until for trade in own if trade.appeal_until)
    return f"By the official's ruling, {wording.standing(own)}. You may appeal until {formats.clock(until)}."


def _announce_appeal(user: User, review: TradeReview, decided: list[ReviewedTrade]) -> None:
    for status in (Status.OVERTURNED, Status.UPHELD):
        if trades := [trade for trade in decided if trade.status == status]:
            text = f"{status.label}: {wording.standing(trades)} ({review.title})"
            audit.record(user, f"trade_review.{status}", review, text, trades=[trade.trade_id for trade in trades])
    common.tell_parties(
        review, decided, "Appeal decided", lambda own: f"On appeal, {wording.standing(own)}. That is final."
    )
