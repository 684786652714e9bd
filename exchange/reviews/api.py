"""`trade-reviews/`."""

from typing import Any

from django.db.models import Prefetch, QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.access import TRADERS
from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Resource, creates, operation
from exchange.console.errors import Refusal
from exchange.console.limits import MAX_NAME_SHOWN
from exchange.engine.messages import symbols
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.listings import figures
from exchange.listings.api.fields import Price
from exchange.reviews import access, findings, selectors
from exchange.reviews.arithmetic import BUST
from exchange.reviews.findings import Prices
from exchange.reviews.limits import MAX_ID, MAX_TRADES
from exchange.reviews.models import Step, TradeReview
from exchange.reviews.serializers import ReviewedTradeSerializer, ReviewStep, TradeReviewSerializer
from exchange.reviews.services import filing, parties, rulings
from exchange.trading.access import TRADERS_AND_STAFF

Data = dict[str, Any]
OFFICIALS = (Role.OFFICIAL,)


def _id(**kwargs: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=MAX_ID, **kwargs)


def _ids(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=_id(), min_length=1, max_length=MAX_TRADES, required=False, help_text=help_text)


class ReviewFiling(Body):
    trade = _id(required=False, help_text="The `id` in `trades/`.")
    trades = _ids("Many trades, for an official.")
    opening = serializers.CharField(
        max_length=symbols.MAX_LENGTH,
        required=False,
        help_text="A series or a class: its last opening, for an official.",
    )
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH)


class ReviewDecision(Body):
    reason = serializers.CharField(
        max_length=MAX_REASON_LENGTH, allow_blank=True, default="", help_text="Both parties read it."
    )
    version = serializers.IntegerField(
        min_value=0, max_value=MAX_ID, default=None, allow_null=True, help_text="Refuse if the review's is another."
    )


class ReviewRuling(ReviewDecision):
    theoretical_price = Price(help_text="For every trade that needs one.")
    theoretical_prices = serializers.DictField(
        child=Price(allow_null=False), required=False, help_text="By series, or by the id of a trade."
    )
    take_suggested = serializers.BooleanField(default=False, help_text="Take `suggested_price` for all the others.")


class ReviewVote(ReviewRuling):
    vote = serializers.ChoiceField(["uphold", "overturn"])


class ReviewProposal(Body):
    trade = _id(required=False, help_text="Needed if you have more than one trade in the review.")
    outcome = serializers.ChoiceField(
        ["bust", "adjust", "stand"], default="adjust", help_text="`stand` takes your proposal back."
    )
    price = Price(help_text="For `adjust`.")


class ReviewAppeal(Body):
    reason = serializers.CharField(max_length=MAX_REASON_LENGTH)
    trades = _ids("Otherwise, all of yours in the review.")


class ReviewFilter(filters.FilterSet):  # type: ignore[misc]
    trade = filters.NumberFilter(method="by_trade", min_value=1, max_value=MAX_ID, decimal_places=0)

    class Meta:
        model = TradeReview
        fields = ["status"]

    def by_trade(self, rows: QuerySet[TradeReview], name: str, trade_id: int) -> QuerySet[TradeReview]:
        return rows.filter(pk__in=access.trades(self.request.user).filter(trade_id=int(trade_id)).values("review"))


class TradeReviews(Resource[TradeReview]):
    """Reviews of erroneous trades, under our own rule, the soonest due first. A party sees only its own trades."""

    roles = TRADERS_AND_STAFF
    write_roles = (*TRADERS, *OFFICIALS)
    queryset = TradeReview.objects.none()
    serializer_class = TradeReviewSerializer
    filterset_class = ReviewFilter
    lookup_value_regex = r"[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[TradeReview]:
        only = access.trades(self.user).filter(review__trade_count=1)
        filings = Step.objects.filter(kind__in=[Step.Kind.FILED, Step.Kind.STARTED]).defer("trade_ids")
        return selectors.reviews(self.user).prefetch_related(
            Prefetch("trades", only, "only_trade"), Prefetch("steps", filings, "filings")
        )

    @creates(ReviewFiling)
    def create(self, data: Data) -> TradeReview:
        """Ask for a review of a trade, or as an official start one. A trade that is under review gives that review."""
        if sum(name in data for name in ("trade", "trades", "opening")) != 1:
            raise Refusal("invalid", "Give one of trade, trades and opening.", field="trade")
        if "opening" in data:
            trades = filing.opening_trades(self.user, data["opening"])
        else:
            field = "trade" if "trade" in data else "trades"
            trades = filing.trades_named(self.user, data.get("trades") or [data["trade"]], field)
        return self._fresh(filing.file(self.user, trades, data["reason"]))

    @operation(ReviewRuling, roles=OFFICIALS)
    def rule(self, review: TradeReview, data: Data) -> TradeReview:
        """Bust, adjust or leave each trade, as the rule gives. A theoretical price that you set needs a `reason`."""
        return self._fresh(rulings.rule(self.user, review, _prices(review, data), data["reason"], data["version"]))

    @operation(ReviewProposal, roles=TRADERS)
    def agree(self, review: TradeReview, data: Data) -> TradeReview:
        """Propose a bust or a price. The same terms from both parties are an agreement, for an official to approve."""
        if (data["outcome"] == "adjust") != bool(data.get("price")):
            raise Refusal("invalid", "Give a price, or else the outcome bust or stand.", field="price")
        cents = {"bust": BUST, "stand": None, "adjust": data.get("price")}[data["outcome"]]
        return self._fresh(parties.propose(self.user, review, cents, data.get("trade")))

    @operation(ReviewDecision, roles=OFFICIALS)
    def approve(self, review: TradeReview, data: Data) -> TradeReview:
        """Approve what the parties have agreed. It is final."""
        return self._fresh(rulings.approve_agreement(self.user, review, data["reason"], data["version"]))

    @operation(ReviewAppeal, roles=TRADERS)
    def appeal(self, review: TradeReview, data: Data) -> TradeReview:
        """Appeal the ruling to two other officials."""
        return self._fresh(parties.appeal(self.user, review, data["reason"], data.get("trades", ())))

    @operation(ReviewVote, roles=OFFICIALS)
    def vote(self, review: TradeReview, data: Data) -> TradeReview:
        """Vote on an appeal, with a `reason`. Overturned, a trade stands as made, or is worked out from your price."""
        overturn, prices = data["vote"] == "overturn", _prices(review, data)
        return self._fresh(rulings.vote(self.user, review, overturn, prices, data["reason"], data["version"]))

    @extend_schema(responses=ReviewedTradeSerializer(many=True), filters=False)
    @action(detail=True)
    def trades(self, request: Request, pk: str) -> Response:
        """The review's trades, each worked out, the worst first."""
        rows: Any = findings.worst_first(
            map(findings.as_it_stands, access.trades(self.user).filter(review=self.get_object()))
        )
        shown = ReviewedTradeSerializer(self.paginate_queryset(rows), many=True, context=self.get_serializer_context())
        return self.get_paginated_response(shown.data)

    @extend_schema(responses=ReviewStep(many=True), filters=False)
    @action(detail=True)
    def steps(self, request: Request, pk: str) -> Response:
        """What has happened in the review, oldest first."""
        review = self.get_object()
        rows: Any = selectors.steps(self.user, review, list(access.trades(self.user).filter(review=review)))
        return self.get_paginated_response(ReviewStep(self.paginate_queryset(rows), many=True).data)

    @extend_schema(responses={200: {"type": "object"}}, filters=False)
    @action(detail=False, pagination_class=None)
    def figures(self, request: Request) -> Response:
        """The figures that apply to a trade made now."""
        return Response(figures.in_force())

    def _fresh(self, review: TradeReview) -> TradeReview:
        return self.get_queryset().get(pk=review.pk)


def _prices(review: TradeReview, data: Data) -> Prices:
    named = data.get("theoretical_prices", {})
    rows = list(review.trades.values_list("series", "trade_id", "moment_id")) if named else []
    if unknown := named.keys() - {str(key) for row in rows for key in row[:2]}:
        field = f"theoretical_prices.{min(unknown)[:MAX_NAME_SHOWN]}"
        raise Refusal("invalid", "The review has no such series or trade.", field=field)
    by_moment = {moment: named[series] for series, _, moment in rows if series in named}
    by_moment |= {moment: named[str(trade_id)] for _, trade_id, moment in rows if str(trade_id) in named}
    return Prices(by_moment, data.get("theoretical_price"), data["take_suggested"])
