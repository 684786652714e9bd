"""A review and its trades, as the API shows them."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from exchange.accounts.rest import Body
from exchange.console import formats
from exchange.floor.api.fields import price_text
from exchange.reviews import arithmetic, findings, selectors
from exchange.reviews.findings import Finding
from exchange.reviews.models import TradeReview
from exchange.trading.access import own_code, sees_names, shown_name


class ReviewParty(Body):
    participant = serializers.CharField(allow_null=True, help_text="Null for a party that you may not know.")
    proposes = serializers.CharField(allow_null=True, help_text="`bust`, a price, or null.")


class ReviewedTradeSerializer(Body):
    """A `Finding`."""

    trade = serializers.IntegerField(source="trade.trade_id")
    series = serializers.CharField(source="trade.series")
    at = serializers.DateTimeField(source="trade.at")
    size = serializers.IntegerField(source="trade.size")
    price = price_text("trade.price_cents")
    buyer = serializers.SerializerMethodField()
    seller = serializers.SerializerMethodField()
    status = serializers.CharField(source="trade.status")
    national_bid = price_text("trade.moment.bid_cents")
    national_ask = price_text("trade.moment.ask_cents")
    price_needed = serializers.SerializerMethodField(
        help_text="Why the journal gives no theoretical price: `none`, `crossed`, `opening` or `not_kept`. Else null."
    )
    suggested_price = price_text("trade.moment.suggested_cents")
    theoretical_price = price_text("working.theoretical_cents")
    side = serializers.CharField(source="working.side", allow_null=True, help_text="`buy` or `sell`: the one examined.")
    distance = price_text("working.distance_cents")
    threshold = price_text("working.threshold_cents")
    obvious_error = serializers.BooleanField(source="working.obvious", allow_null=True)
    outcome = serializers.CharField(
        allow_null=True, help_text="`bust`, `adjust` or `stand`. While it is pending, what a ruling would give."
    )
    adjusted_price = price_text("adjusted_cents")
    appeal_until = serializers.DateTimeField(source="trade.appeal_until", allow_null=True)

    @extend_schema_field(ReviewParty)
    def get_buyer(self, finding: Finding) -> dict[str, str | None]:
        return self._party(finding.trade.buyer, finding.trade.buyer_proposes_cents)

    @extend_schema_field(ReviewParty)
    def get_seller(self, finding: Finding) -> dict[str, str | None]:
        return self._party(finding.trade.seller, finding.trade.seller_proposes_cents)

    def get_price_needed(self, finding: Finding) -> str | None:
        return None if finding.trade.market_cents else finding.trade.moment.fault or "none"

    def _party(self, code: str, cents: int | None) -> dict[str, str | None]:
        proposes = None if cents is None else "bust" if cents == arithmetic.BUST else formats.price(cents)
        return {"participant": shown_name(self.context["request"].user, code), "proposes": proposes}


class ReviewStep(Body):
    kind = serializers.CharField()
    by = serializers.CharField()
    text = serializers.CharField()
    reason = serializers.CharField(allow_blank=True, help_text="Empty for the other party's.")
    at = serializers.DateTimeField()


class TradeReviewSerializer(Body):
    id = serializers.IntegerField()
    title = serializers.CharField()
    status = serializers.CharField(help_text="`pending`, `agreed`, `ruled`, `appealed`, `upheld` or `overturned`.")
    trade = serializers.SerializerMethodField(help_text="Null for a review of many.")
    trades = serializers.ListField(source="trade_ids", child=serializers.IntegerField())
    reason = serializers.SerializerMethodField(help_text="That of the first filing, or for a party that of its own.")
    result = serializers.SerializerMethodField(help_text="For a review of one trade. Otherwise see `trades/`.")
    carried_out = serializers.SerializerMethodField(help_text="False while a correction waits for the engine.")
    created_at = serializers.DateTimeField()
    due_at = serializers.DateTimeField(allow_null=True)
    version = serializers.IntegerField()

    def get_trade(self, review: TradeReview) -> int | None:
        return next((int(each.trade_id) for each in vars(review)["only_trade"]), None)

    def get_reason(self, review: TradeReview) -> str | None:
        user = self.context["request"].user
        readable = (step for step in vars(review)["filings"] if sees_names(user) or step.party == own_code(user))
        return next((str(step.reason) for step in readable), None)

    @extend_schema_field(ReviewedTradeSerializer(allow_null=True))
    def get_result(self, review: TradeReview) -> Any:
        only = map(findings.as_it_stands, vars(review)["only_trade"])
        return next((ReviewedTradeSerializer(each, context=self.context).data for each in only), None)

    def get_carried_out(self, review: TradeReview) -> bool:
        return selectors.is_carried_out(review)
