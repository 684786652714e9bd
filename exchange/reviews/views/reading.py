"""The queue of reviews, and a review's own page."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Count
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import formats
from exchange.console.lists import Column, Table, Total, list_page
from exchange.journal.models import Trade
from exchange.listings import figures
from exchange.reviews import access, findings, selectors, wording
from exchange.reviews.arithmetic import BUST, Figures
from exchange.reviews.deadlines import Deadlines
from exchange.reviews.findings import Finding
from exchange.reviews.models import ReviewedTrade, Status, Step, TradeReview
from exchange.reviews.services import parties
from exchange.reviews.views import common
from exchange.trading.access import TRADERS_AND_STAFF, own_code, sees_names

REVIEWS = Table(
    Column("Review", "pk", link=True),
    Column("Covers", "title", kind="prose", link=True),
    Column("Status", "status", kind="badge"),
    Column("Filed", "created_at"),
    Column("Decision due in", "due_at", template="reviews/parts/due.html"),
    search=("title",),
    filters=("status",),
    empty="No trade has been brought to review. That is done from the trade's own page, under Trades.",
    per_page=25,
)


@dataclass(frozen=True)
class Next:
    """A link to something that the reader can do now."""

    label: str
    url: str
    primary: bool = False
    until: datetime | None = None


@allow(*TRADERS_AND_STAFF)
def index(request: UserRequest) -> HttpResponse:
    user = request.user
    counts = dict(access.reviews(user).order_by().values_list("status").annotate(Count("pk")))
    totals = [Total("All", sum(counts.values()), {})] + [
        Total(str(status.label), counts.get(status, 0), {"status": status.value}, "warn" if counts.get(status) else "")
        for status in (Status.PENDING, Status.APPEALED)
    ]
    rule = Figures.of(figures.in_force())
    bands = [(wording.band(rule, number), cents) for number, cents in enumerate(rule.distances_cents)]
    return list_page(
        request,
        REVIEWS,
        selectors.reviews(user),
        title="Trade reviews",
        actions=[("Start a review", reverse("reviews:choose"))] if user.has_role(Role.OFFICIAL) else [],
        live=access.topic(user),
        totals=totals,
        template="reviews/index.html",
        context={"figures": rule, "bands": bands},
    )


@allow(*TRADERS_AND_STAFF)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    user = request.user
    review = get_object_or_404(selectors.reviews(user), pk=pk)
    every = list(access.trades(user).filter(review=review))
    asked = common.trade_asked(request)
    if not (trades := [trade for trade in every if asked in (None, trade.trade_id)]):
        raise Http404
    found = findings.worst_first(map(findings.as_it_stands, trades))
    context = common.shown(user, review, trades, found[0] if len(found) == 1 else None)
    if len(found) > 1:
        table = _trades_table(user).bind(request, found)
        if export := table.export(str(review)):
            return export
        context |= {"list": table, "outcomes": Counter(each.outcome or "unpriced" for each in found)}
    status = next(status for status in Status if any(trade.status == status for trade in trades))
    context |= {
        "title": str(review),
        "status": status,
        "headline": _headline(status, found),
        "part_of_many": len(trades) < len(every),
        "carried_out": selectors.is_carried_out(review),
        "topic": access.topic(user),
    }
    if user.has_role(Role.OFFICIAL):
        context |= _for_an_official(user, review, every)
    elif code := own_code(user):
        context |= _for_a_party(user, code, review, trades)
    return render(request, "reviews/review.html", context)


def _trades_table(user: User) -> Table:
    named = [Column("Buyer", "trade.buyer"), Column("Seller", "trade.seller")]
    return Table(
        Column("Trade", "trade.trade_id", link=lambda row: row.trade.get_absolute_url()),
        Column("Series", "trade.series", kind="series"),
        *(named if sees_names(user) else []),
        Column("Size", "trade.size", kind="number"),
        Column("Price", "trade.price_cents", kind="price"),
        Column("Theoretical", "working.theoretical_cents", kind="price"),
        Column("Distance", "working.distance_cents", kind="price"),
        Column("Result", "text", template="reviews/parts/result.html"),
        search=("trade.series",),
        per_page=25,
    )


def _headline(status: Status, found: list[Finding]) -> str:
    summary = findings.summary(found)
    if status == Status.PENDING:
        if any(each.outcome is None for each in found):
            return "Nothing has changed yet. An official must set the theoretical price."
        return f"Nothing has changed yet. If an official applies the rule: {summary}."
    if status == Status.APPEALED:
        return f"By the ruling, {summary}. That holds while two other officials decide the appeal."
    if status == Status.UPHELD and any(each.trade.first_vote_cents != each.trade.second_vote_cents for each in found):
        return f"The two officials differed, so the ruling holds: {summary}. That is final."
    return f"By the ruling, {summary}." if status == Status.RULED else f"{status.label}: {summary}. That is final."


def _for_an_official(user: User, review: TradeReview, trades: list[ReviewedTrade]) -> dict[str, Any]:
    pending = [trade for trade in trades if trade.status == Status.PENDING]
    appealed = [trade for trade in trades if trade.status == Status.APPEALED]
    if (pending or appealed) and (conflict := access.conflict(user, review)):
        return {"blocked": conflict}

    def link(label: str, name: str, primary: bool = False) -> Next:
        return Next(label, reverse(f"reviews:{name}", args=[review.pk]), primary)

    if pending:
        agreed = any(trade.agreed_cents is not None for trade in pending)
        return {
            "nexts": [link("Rule…", "rule", not agreed), *[link("Approve the agreement…", "approve", True)] * agreed]
        }
    if any(user.pk not in (trade.ruled_by_id, trade.first_voter_id) for trade in appealed):
        return {"nexts": [link("Uphold the ruling…", "uphold"), link("Overturn the ruling…", "overturn")]}
    if any(trade.ruled_by_id == user.pk for trade in appealed):
        return {"blocked": "You made the ruling, so two others decide the appeal."}
    return {"blocked": "You have voted. It needs one more official."} if appealed else {}


def _for_a_party(user: User, code: str, review: TradeReview, trades: list[ReviewedTrade]) -> dict[str, Any]:
    trade, one = trades[0], len(trades) == 1
    query = f"?trade={trade.trade_id}" * one
    if appealable := parties.appealable(review, code, trades):
        label = "Appeal…" if any(each.status == Status.RULED for each in appealable) else "Join the appeal…"
        url = reverse("reviews:appeal", args=[review.pk]) + query
        return {"nexts": [Next(label, url, until=appealable[0].appeal_until)]}
    if not one or trade.status != Status.PENDING:
        return {}
    own, other = trade.proposals(code)
    url = reverse("reviews:agree", args=[review.pk]) + query
    nexts = [Next("Propose a settlement…" if own is None else "Change your proposal…", url)]
    if _may_add_its_side(user, code, review, trade):
        nexts.append(Next("Give your side…", reverse("reviews:new") + query))
    if other is not None and other != own:
        terms = "outcome=bust" if other == BUST else f"outcome=adjust&price={formats.price(other)}"
        nexts.append(Next(f"Agree to {wording.proposal(other)}…", f"{url}&{terms}", primary=True))
    return {"nexts": nexts}


def _may_add_its_side(user: User, code: str, review: TradeReview, trade: ReviewedTrade) -> bool:
    if review.steps.filter(kind=Step.Kind.FILED, party=code, trade_ids=[trade.trade_id]).exists():
        return False
    return any(map(Deadlines(user).is_open, Trade.objects.filter(pk=trade.trade_id)))
