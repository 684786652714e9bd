"""A close, its summaries, files and check, as the API shows them."""

from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from exchange.accounts.rest import Body
from exchange.floor.api.fields import price_text
from exchange.journal import clock
from exchange.records.making.clearing_file import COLUMNS
from exchange.records.models import Close, File, ReplayState
from exchange.records.shapes import SHARES
from exchange.trading.api.common import WithClass

Number = serializers.IntegerField


class Dollars(serializers.CharField):
    """Whole dollars inside, a decimal string outside."""

    def to_representation(self, value: Any) -> str:
        return f"{value}.00"


class Spread(serializers.CharField):
    """Hundredths of a cent inside, dollars to four places outside."""

    def __init__(self) -> None:
        help_text = "In dollars: the mean over two-sided series and time."
        super().__init__(source="spread_hundredths", allow_null=True, help_text=help_text)

    def to_representation(self, value: Any) -> str:
        return f"{value // 10_000}.{value % 10_000:04}"


class Moment(serializers.DateTimeField):
    def to_representation(self, value: Any) -> Any:
        return super().to_representation(clock.to_datetime(value))


class CloseShares(Body):
    """Contracts bought and sold, by the role held at the time. Together they are twice the volume."""

    def get_fields(self) -> dict[str, Any]:
        return {name: Number() for name in SHARES}


class CloseSlot(Body):
    at = Moment(source="at_ms")
    trades = Number()
    volume = Number()
    mean_spread = Spread()
    halted_classes = Number()


class CloseOpeningBand(Body):
    up_to_ms = Number(allow_null=True, help_text="From the underlying's opening. Null for the last band.")
    series = Number()


class CloseHalt(WithClass):
    class_ = serializers.CharField()
    started_at = Moment(source="from_ms")
    ended_at = Moment(source="until_ms")
    series = Number(help_text="The most that were halted at once.")


class CloseFigures(Body):
    slot_minutes = Number()
    slots = CloseSlot(many=True)
    mean_spread = Spread()
    openings = CloseOpeningBand(many=True)
    median_open_ms = Number(allow_null=True)
    series_unopened = Number()
    halts = Number()
    longest_halts = CloseHalt(many=True)
    shares = CloseShares()


class CloseSerializer(serializers.ModelSerializer[Close]):
    label = serializers.CharField(help_text="Its day, with `.2` for a second close. It can stand for `number`.")  # type: ignore[assignment]
    premium = Dollars(help_text="At 100 shares a contract.")

    class Meta:
        model = Close
        fields = [
            *("number", "label", "day", "sequence", "status", "cut_at", "issued_at", "complete", "under_way"),
            *("classes", "series", "trades", "volume", "premium", "corrections"),
        ]
        read_only_fields = fields


class ClassSummarySerializer(WithClass):
    class_ = serializers.CharField()
    ended = serializers.BooleanField(help_text="False if its day was still under way.")
    series = Number()
    series_traded = Number()
    series_unopened = Number()
    trades = Number()
    volume = Number()
    call_volume = Number()
    put_volume = Number()
    premium = Dollars()
    mean_spread = Spread()
    median_open_ms = Number(allow_null=True)
    longest_open_ms = Number(allow_null=True)
    halts = Number()
    halted_ms = Number()
    shares = CloseShares(source="*")


class SeriesSummarySerializer(WithClass):
    class_ = serializers.CharField()
    series = serializers.CharField()
    open = price_text("open_cents")
    high = price_text("high_cents")
    low = price_text("low_cents")
    close = price_text("close_cents")
    volume = Number()
    trades = Number()
    bid = price_text("bid_cents")
    bid_size = Number()
    ask = price_text("ask_cents")
    ask_size = Number()


class ControlTotals(Body):
    trades = Number()
    corrections = Number()
    bought = Number(help_text="Contracts, after the corrections.")
    sold = Number()
    paid = Dollars()
    received = Dollars()


class IssuedFile(Body):
    kind = serializers.ChoiceField(File.Kind.choices)
    firm = serializers.CharField(source="firm.code", allow_null=True, help_text="Whose part it is, if any's.")
    name = serializers.CharField()
    size = Number(help_text="In bytes.")
    sha256 = serializers.CharField()
    url = serializers.SerializerMethodField()
    totals = serializers.SerializerMethodField(help_text="Null for a summary.")

    def get_url(self, file: File) -> str:
        query = {"firm": file.firm.code} if file.firm else None
        return reverse(f"api-closes-{file.kind}-file", args=[file.close_id], query=query)

    @extend_schema_field(ControlTotals(allow_null=True))
    def get_totals(self, file: File) -> Any:
        return ControlTotals(file).data if file.kind == File.Kind.CLEARING else None


class ClearingRow(Body):
    """A row of the clearing file. Each cell is its text, or null if it is empty."""

    def get_fields(self) -> dict[str, Any]:
        return {column: serializers.CharField(allow_null=True) for column in COLUMNS}

    def to_representation(self, instance: dict[str, str]) -> dict[str, str | None]:
        return {column: cell or None for column, cell in instance.items()}


def _sentences() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


class CloseReplay(Body):
    at = serializers.DateTimeField()
    commands = Number(help_text="How many of the close's were run through the engine again.")
    passed_over = Number(help_text="Those of a class that differed or lacked some journal, until its next snapshot.")
    took_ms = Number()


class CloseCheck(Body):
    passed = serializers.BooleanField(help_text="No fault has been found. The replay may still be running.")
    at = serializers.DateTimeField()
    commands = Number(help_text="How many of the journal's were read.")
    bought = Number(help_text="Contracts, by the fills that the buyers were sent.")
    sold = Number()
    journal_faults = _sentences()
    table_faults = _sentences()
    balance_faults = _sentences()
    replay_faults = _sentences()
    took_ms = Number()
    replay_state = serializers.ChoiceField(ReplayState.choices, help_text="The replay follows the issue.")
    replay = CloseReplay(allow_null=True, help_text="Null until it has finished.")


class CloseRun(Body):
    early = serializers.BooleanField(default=False, help_text="Close what has traded, although classes are under way.")
    despite_faults = serializers.BooleanField(default=False, help_text="Issue a held close from what can be read.")
