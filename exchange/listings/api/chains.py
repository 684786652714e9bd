"""`chains/`: the upload of a chain file."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Role
from exchange.accounts.rest import Body, Endpoint
from exchange.console.spreadsheets.values import DATE_ORDERS
from exchange.listings import expiries, services
from exchange.listings.api.fields import ExpiryDay, NamesClass, Root
from exchange.listings.chains import STRIKE_UNITS, Hints, read_chain


class ChainFile(NamesClass):
    file = serializers.FileField(help_text="CSV, XLSX or JSON, which may be in a ZIP or gzip file.")
    dry_run = serializers.BooleanField(default=False, help_text="Say what would be listed, and list nothing.")
    class_ = Root(required=False, help_text="If the file names none; else picks one.")
    expiry = ExpiryDay(required=False, help_text=f"If the file gives none. {expiries.FORMS}.")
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
        """List the series in a chain file: all of them, or none. Posting it again changes nothing."""
        data = self.read(ChainFile)
        file, dry_run = data.pop("file"), data.pop("dry_run")
        chain = read_chain(file.read(), file.name, Hints(data.pop("class", None), **data))
        classes = services.plan_import(chain) if dry_run else services.import_chain(self.user, chain)
        return self.show({"dry_run": dry_run, "classes": classes, "notes": chain.notes})
