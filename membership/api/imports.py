"""member-imports/."""

from dataclasses import asdict, replace
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from exchange.accounts.models import Firm
from exchange.accounts.rest import Body, Endpoint
from exchange.console import limits
from exchange.console.errors import Refusal
from exchange.console.spreadsheets.values import DATE_ORDERS
from membership.api import fields
from membership.services import imports
from membership.services.assignments import REGISTRARS
from membership.sheets import MAX_SHEETS, Choices
from membership.sheets.headings import FIELDS
from membership.sheets.layout import STATES


class ObjectField(s.DictField):
    """A JSON object. Beside a file, in a multipart body, it is sent as text."""

    def get_value(self, dictionary: Any) -> Any:
        return dictionary.get(self.field_name, s.empty)

    def to_internal_value(self, data: Any) -> Any:
        try:
            return super().to_internal_value(limits.decode_object(data.encode()) if isinstance(data, str) else data)
        except Refusal as refusal:
            raise s.ValidationError("Give a JSON object.") from refusal


class ImportMembers(Body):
    file = s.FileField(required=False)
    id = fields.number(required=False, help_text="In place of `file`: the `id` that its preview gave.")
    preview = s.BooleanField(default=False)
    date_order = s.ChoiceField(DATE_ORDERS, required=False)
    mapping = ObjectField(
        child=s.CharField(allow_blank=True, allow_null=True),
        required=False,
        help_text="From a column (`Heading`, `#3`, `Sheet!Heading` or `Sheet!#3`) to what it holds, or to an empty "
        f"string to ignore it: {', '.join(FIELDS)}.",
    )
    header_lines = ObjectField(
        child=fields.number(), required=False, help_text="From a sheet's `name` to the line of its headings."
    )
    skip_sheets = s.ListField(child=s.CharField(allow_blank=True), max_length=MAX_SHEETS, required=False)


class MemberImportLine(Body):
    sheet = s.CharField(help_text="Empty unless the workbook shows several.")
    line = s.IntegerField()
    text = s.CharField()


class MemberImportColumn(Body):
    number = s.IntegerField()
    heading = s.CharField()
    field = s.CharField(help_text="What it is read as. Empty if it is ignored.")
    examples = s.ListField(child=s.CharField())
    note = s.CharField()


class MemberImportSheet(Body):
    name = s.CharField(help_text="Empty for a CSV file.")
    state = s.CharField(help_text=f"One of: {', '.join(STATES)}.")
    note = s.CharField()
    header_line = s.IntegerField(allow_null=True)
    rows = s.IntegerField()
    columns = MemberImportColumn(many=True)


class MemberImportReport(Body):
    id = s.IntegerField(allow_null=True, help_text="Of a previewed file, until it is imported or another is previewed.")
    imported = s.BooleanField()
    changes = MemberImportLine(many=True)
    faults = MemberImportLine(many=True)
    warnings = MemberImportLine(many=True)
    unused_columns = s.ListField(child=s.CharField())
    sheets = MemberImportSheet(many=True)


class MemberImports(Endpoint[Firm]):
    """Import members and existing assignments from CSV or XLSX. With any fault, nothing is imported."""

    write_roles = REGISTRARS
    serializer_class = MemberImportReport

    @extend_schema(request=ImportMembers)
    def post(self, request: Request) -> Response:
        data = self.read(ImportMembers)
        if ("file" in data) == ("id" in data):
            raise Refusal("invalid", "Give either a file, or the id of a preview.", field="file")
        if "id" in data:
            pending = imports.kept(self.user, data["id"])
        else:
            pending = imports.uploaded(self.user, *fields.contents_of(data["file"]))
        before = imports.choices_of(pending)
        if "mapping" in data:
            data["mapping"] = {column: field or "" for column, field in data["mapping"].items()}
        choices: Choices = replace(before, **{key: data[key] for key in asdict(before) if key in data})
        order = data.get("date_order", pending.date_order)
        if data["preview"]:
            return self.show(imports.preview(pending, choices, order))
        if "file" in data:
            report = imports.run(
                self.user,
                bytes(pending.content),
                pending.name,
                preview=False,
                date_order=order or None,
                choices=choices,
            )
        elif (choices, order) == (before, pending.date_order):
            report = imports.confirm(pending)
        else:
            raise Refusal("stale", "That is not how the file was last previewed. Preview it so first.", status=409)
        if report.faults:
            place, text = report.faults[0]
            message = f"Nothing was imported. {place}: {text} A preview lists every fault ({len(report.faults)})."
            is_read = any(sheet.state == "read" for sheet in report.sheets)
            raise Refusal("bad_rows" if is_read else "no_header", message, field="file")
        return self.show(report)
