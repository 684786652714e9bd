"""What a market data feed posts, in bulk, and the upload of a chain."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Endpoint
from exchange.console.spreadsheets.values import DATE_ORDERS
from exchange.listings import roots, services
from exchange.listings.api.fields import ROOT, NamesClass, Price, Strict
from exchange.listings.chains import STRIKE_UNITS, Hints, read_chain
from exchange.listings.services.market_data import MAX_AWAY_QUOTES, MAX_COMPONENTS, SOURCES

MAX_READINGS = 1000


class Accepted(Body):
    accepted = serializers.IntegerField()


class Reading(Strict, NamesClass):
    class_ = serializers.RegexField(ROOT)
    open = Price(source="open_cents", help_text="The opening sale. It opens a stock or fund, but not an index.")
    last = Price(source="last_cents")
    prev_close = Price(source="prev_close_cents")
    percent = serializers.IntegerField(min_value=0, max_value=100, required=False, help_text="Share of value opened.")
    components = serializers.ListField(
        child=serializers.CharField(max_length=12),
        max_length=MAX_COMPONENTS,
        required=False,
        help_text="Components of an index that have opened.",
    )


class Readings(Body):
    readings = serializers.ListField(child=Reading(), min_length=1, max_length=MAX_READINGS)


class Underlyings(Endpoint[Any]):
    write_roles = SOURCES
    serializer_class = Accepted

    @extend_schema(request=Readings)
    def post(self, request: Request) -> Response:
        """Report underlyings' openings, last sales, previous closes and index readings: all are taken, or none."""
        readings = self.read(Readings)["readings"]
        classes = {each.root: each for each in roots.classes_named((each["class"] for each in readings), "readings")}
        services.post_readings(self.user, [services.Reading(classes[each.pop("class")], **each) for each in readings])
        return self.show({"accepted": len(readings)})


class AwayQuote(Strict):
    series = serializers.CharField(max_length=21)
    bid = Price(source="bid_cents", zero=True)
    ask = Price(source="ask_cents")


class AwayQuotes(Body):
    quotes = serializers.ListField(child=AwayQuote(), min_length=1, max_length=MAX_AWAY_QUOTES)


class Away(Endpoint[Any]):
    write_roles = SOURCES
    serializer_class = Accepted

    @extend_schema(request=AwayQuotes)
    def post(self, request: Request) -> Response:
        """Report the other exchanges' best bids and offers. A side left out is cleared. All are taken, or none."""
        quotes = self.read(AwayQuotes)["quotes"]
        services.post_away(self.user, [services.AwayQuote(**quote) for quote in quotes])
        return self.show({"accepted": len(quotes)})


class ChainFile(NamesClass):
    file = serializers.FileField()
    dry_run = serializers.BooleanField(default=False, help_text="Say what would be listed, and list nothing.")
    class_ = serializers.RegexField(ROOT, required=False, help_text="If the file names none; else picks one.")
    expiry = serializers.DateField(required=False, help_text="If the file gives none.")
    right = serializers.ChoiceField(["C", "P"], required=False, help_text="If the file does not say.")
    date_order = serializers.ChoiceField(DATE_ORDERS, required=False)
    decimal_mark = serializers.ChoiceField([".", ","], required=False)
    strike_unit = serializers.ChoiceField(list(STRIKE_UNITS), required=False)


class ImportedClass(NamesClass):
    class_ = serializers.CharField(source="root")
    new_class = serializers.BooleanField(source="is_new")
    listed = serializers.IntegerField(source="fresh_count")
    already_listed = serializers.IntegerField()
    expired = serializers.IntegerField()


class ImportedChain(Body):
    dry_run = serializers.BooleanField()
    classes = ImportedClass(many=True)
    notes = serializers.ListField(child=serializers.CharField())


class Chains(Endpoint[Any]):
    write_roles = (Role.OPERATOR,)
    serializer_class = ImportedChain
    parser_classes = (MultiPartParser,)

    @extend_schema(request=ChainFile)
    def post(self, request: Request) -> Response:
        """List the series in a chain file, CSV or XLSX: all of them, or none. Posting it again changes nothing."""
        data = self.read(ChainFile)
        file, dry_run = data.pop("file"), data.pop("dry_run")
        chain = read_chain(file.read(), file.name, Hints(data.pop("class", None), **data))
        classes = services.plan_import(chain) if dry_run else services.import_chain(self.user, chain)
        return self.show({"dry_run": dry_run, "classes": classes, "notes": chain.notes})
