from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.rest import Body, Endpoint
from exchange.console.api import JsonParser
from exchange.console.errors import Refusal
from exchange.engine.messages import symbols
from exchange.engine.messages.params import MAX_SIZE
from exchange.trading import access
from exchange.trading.api.common import Price, WithClass
from exchange.trading.bulk import plans
from exchange.trading.bulk.plans import Plan
from exchange.trading.bulk.terms import MAX_TICKS, Change
from exchange.trading.services import bulk_quotes

ROOT = f"^{symbols.ROOT.pattern}$"
PREVIEW = "^[0-9a-f]{24}$"


class SignedPrice(Price):
    def to_internal_value(self, data: Any) -> Any:
        negative = isinstance(data, str) and data.startswith("-")
        return -super().to_internal_value(data[1:]) if negative else super().to_internal_value(data)


def _symbols(help_text: str) -> serializers.ListField:
    child = serializers.CharField(max_length=symbols.MAX_LENGTH)
    return serializers.ListField(child=child, max_length=bulk_quotes.MAX_NAMED, required=False, help_text=help_text)


class BulkChange(WithClass):
    class_ = serializers.RegexField(ROOT)
    series = _symbols("Only these series.")
    expiry = serializers.DateField(required=False, input_formats=["%Y-%m-%d", "%y%m%d"], help_text="Or YYMMDD.")
    right = serializers.RegexField("^[CP]$", required=False, help_text="C for calls only, P for puts only.")
    action = serializers.CharField(help_text="widen, tighten, shift or resize.")
    side = serializers.CharField(default="both", help_text="both, bid or ask.")
    ticks = serializers.IntegerField(required=False, min_value=-MAX_TICKS, max_value=MAX_TICKS, help_text="Each side.")
    amount = SignedPrice(required=False, help_text="Dollars, in place of ticks. A shift down is negative.")
    size = serializers.IntegerField(required=False, min_value=1, max_value=MAX_SIZE, help_text="For resize.")


class BulkRestore(WithClass):
    class_ = serializers.RegexField(ROOT, required=False, help_text="Without it, every class that the pull reached.")
    pull = serializers.IntegerField(required=False, help_text="The id of one of an answer's `pulls`, or else the last.")


class BulkSend(Body):
    preview = serializers.RegexField(PREVIEW)
    include = _symbols("Quotes that the preview left out, and that are to go.")
    include_all = serializers.BooleanField(default=False, help_text="All of those.")
    exclude = _symbols("Quotes that are not to go.")


class BulkPage(Body):
    preview = serializers.RegexField(PREVIEW)
    outcome = serializers.RegexField(f"^({'|'.join(plans.OUTCOMES)})$", required=False)
    page = serializers.IntegerField(default=1, min_value=1)


class BulkFigures(Body):
    bid = Price(allow_null=True)
    bid_size = serializers.IntegerField()
    ask = Price(allow_null=True)
    ask_size = serializers.IntegerField()


class BulkRow(Body):
    series = serializers.CharField()
    outcome = serializers.CharField(help_text="The worst thing found.")
    note = serializers.CharField(help_text="All that was found, in sentences.")
    included = serializers.BooleanField(help_text="It goes unless it is excluded.")
    optional = serializers.BooleanField(help_text="It can be included or excluded.")
    old = BulkFigures(allow_null=True, help_text="With the sizes that are left.")
    new = BulkFigures(allow_null=True)
    market_bid = Price(allow_null=True)
    market_ask = Price(allow_null=True)


class BulkOutcome(Body):
    outcome = serializers.CharField()
    title = serializers.CharField()
    tone = serializers.CharField()
    count = serializers.IntegerField()
    included = serializers.IntegerField()
    held = serializers.IntegerField()


class BulkPull(Body):
    id = serializers.IntegerField()
    at = serializers.CharField()
    reason = serializers.CharField()
    series = serializers.IntegerField(help_text="How many it took, or 0 if it took whole classes.")
    classes = serializers.IntegerField()


class BulkPreview(Body):
    preview = serializers.CharField(help_text="Its id.")
    done = serializers.BooleanField(help_text="It has been sent, and the outcomes say what became of each quote.")
    included = serializers.IntegerField(help_text="Quotes that go unless they are excluded.")
    held = serializers.IntegerField(help_text="Quotes that are left out unless they are included.")
    sent = serializers.IntegerField()
    traded = serializers.IntegerField(help_text="Contracts that traded as it was sent.")
    outcomes = BulkOutcome(many=True, help_text="The worst first.")
    notes = serializers.ListField(child=serializers.CharField())
    pull = serializers.IntegerField(allow_null=True)
    pulls = BulkPull(many=True, help_text="For a restore: the day's latest, newest first.")
    count = serializers.IntegerField(help_text="Rows on all pages.")
    page = serializers.IntegerField()
    pages = serializers.IntegerField()
    results = BulkRow(many=True, help_text="The worst first.")


def _page(plan: Plan, outcome: str | None = None, page: int = 1) -> dict[str, Any]:
    rows = [row for row in plan.rows if outcome in (None, row.outcome)]
    pages = max(1, -(-len(rows) // plans.PAGE_SIZE))
    if page > pages:
        raise Refusal("invalid", f"The last page is {pages}.", field="page")
    tallies = plan.tallies()
    return {
        "preview": plan.id,
        "done": plan.done,
        "included": sum(each.included for each in tallies),
        "held": sum(each.held for each in tallies),
        "sent": sum(each.count for each in tallies if each.outcome in ("sent", "traded")),
        "traded": plan.traded,
        "outcomes": tallies,
        "notes": plan.notes,
        "pull": plan.pull,
        "pulls": plan.pulls,
        "count": len(rows),
        "page": page,
        "pages": pages,
        "results": rows[(page - 1) * plans.PAGE_SIZE : page * plans.PAGE_SIZE],
    }


class _Bulk(Endpoint[Any]):
    roles = write_roles = access.QUOTERS
    parser_classes = [JsonParser]
    filter_backends = ()
    pagination_class = None
    serializer_class = BulkPreview


class PreviewChange(_Bulk):
    @extend_schema(request=BulkChange)
    def post(self, request: Request) -> Response:
        """Preview widening, tightening, shifting or resizing your quotes in a class. Nothing is sent."""
        data = self.read(BulkChange)
        change = Change(data["action"], data["side"], data.get("ticks"), data.get("amount"), data.get("size"))
        scope = {name: data.get(name) for name in ("series", "expiry", "right")}
        return self.show(_page(bulk_quotes.preview_change(self.user, data["root"], change, **scope)))


class PreviewRestore(_Bulk):
    @extend_schema(request=BulkRestore)
    def post(self, request: Request) -> Response:
        """Preview restoring the quotes that a pull took away today. Nothing is sent."""
        return self.show(_page(bulk_quotes.preview_restore(self.user, **self.read(BulkRestore))))


class Rows(_Bulk):
    @extend_schema(parameters=[BulkPage])
    def get(self, request: Request) -> Response:
        """Another page of a preview or, once it is sent, of what became of it."""
        asked = BulkPage(data=request.query_params)
        asked.is_valid(raise_exception=True)
        data = dict(asked.validated_data)
        return self.show(_page(bulk_quotes.find(self.user, data.pop("preview")), **data))


class Send(_Bulk):
    @extend_schema(request=BulkSend)
    def post(self, request: Request) -> Response:
        """Send what a preview showed, once. A quote that has since changed, traded or been pulled is left alone."""
        return self.show(_page(bulk_quotes.send(self.user, **self.read(BulkSend))))
