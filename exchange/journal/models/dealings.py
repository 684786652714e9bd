"""What trading leaves in tables, written with the journal: orders, trades, corrections and private reports."""

from typing import Literal, Self

import pgtrigger
from django.db import models
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce
from msgspec.structs import replace

from exchange.engine.messages import events, vocabulary, wire
from exchange.engine.messages.prices import format_price, price_of


class Order(models.Model):
    """An accepted order and what has become of it."""

    class Status(models.TextChoices):
        OPEN = "open", "Open"
        MANUAL = "manual", "With the specialist"
        FILLED = "filled", "Filled"
        CANCELLED = "cancelled", "Cancelled"

    LIVE = (Status.OPEN, Status.MANUAL)

    root = models.CharField(max_length=16)
    series = models.CharField(max_length=32)
    participant = models.TextField()
    client_id = models.TextField()
    n = models.BigIntegerField()
    side = models.CharField(max_length=4)
    price_cents = models.IntegerField(null=True)
    size = models.IntegerField()
    filled = models.IntegerField(default=0)
    filled_cents = models.BigIntegerField(default=0, help_text="The sum of price times size over its fills.")
    busted = models.IntegerField(db_default=0, default=0, help_text="Traded and then busted. Not part of `filled`.")
    leaves = models.IntegerField()
    origin = models.CharField(max_length=16, help_text="As entered, or `outcry` for an order traded in the crowd.")
    tif = models.CharField(max_length=3)
    aon = models.BooleanField(default=False)
    directed_to = models.TextField(blank=True)
    contingency = models.CharField(max_length=16, blank=True)
    stop_cents = models.IntegerField(null=True)
    open_close = models.CharField(max_length=5, blank=True, db_default="", default="")
    account = models.TextField(blank=True, db_default="", default="")
    clearing_firm = models.TextField(blank=True, db_default="", default="")
    elected_at = models.DateTimeField(null=True, help_text="When the market reached its stop price.")
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN)
    reason = models.TextField(blank=True, help_text="Why it is with the specialist, or was cancelled.")
    entered_at = models.DateTimeField()
    updated_at = models.DateTimeField()

    class Meta:
        indexes = [
            models.Index(fields=["participant", "-id"], name="order_by_participant"),
            models.Index(fields=["client_id", "participant"], name="order_by_client_id"),
            models.Index(fields=["root"], condition=models.Q(status__in=["open", "manual"]), name="order_live"),
        ]

    def __str__(self) -> str:
        return f"Order {self.client_id} of {self.participant}"

    def get_status_display(self) -> str:  # type: ignore[no-redef]  # In place of the one that Django makes.
        if self.reason == vocabulary.BUSTED:
            return "Part busted" if self.filled else "Busted"
        return self.Status(self.status).label

    @property
    def price(self) -> str | None:
        return None if self.price_cents is None else format_price(self.price_cents)

    @property
    def stop_price(self) -> str | None:
        return None if self.stop_cents is None else format_price(self.stop_cents)

    @property
    def elected(self) -> bool:
        return self.elected_at is not None

    @property
    def limit(self) -> str:
        """The price as a page says it. An order in the crowd has its prices on its ticket."""
        return self.price or ("Outcry" if self.origin == "outcry" else "Market")


class TradeStatus(models.TextChoices):
    STANDS = vocabulary.STANDS, "Stands"
    ADJUSTED = vocabulary.ADJUSTED, "Adjusted"
    BUSTED = vocabulary.BUSTED, "Busted"


class Trades(models.QuerySet["Trade"]):
    def effective(self) -> Self:
        """Those that count, each with the price that counts as `cents`. Whatever adds trades up starts from here."""
        return self.filter(busted=False).annotate(cents=Coalesce("adjusted_cents", "price_cents"))


#: The same, for a statement in SQL to read in place of the table.
EFFECTIVE_TRADES = "(SELECT *, coalesce(adjusted_cents, price_cents) AS cents FROM journal_trade WHERE NOT busted)"


class Trade(models.Model):
    """A trade as it was made. Only `busted` and `adjusted_cents` ever change: they repeat its latest correction."""

    root = models.CharField(max_length=16)
    series = models.CharField(max_length=32)
    n = models.BigIntegerField()
    at = models.DateTimeField()
    price_cents = models.IntegerField()
    size = models.IntegerField()
    buyer = models.TextField()
    seller = models.TextField()
    buy_order = models.ForeignKey(Order, models.DO_NOTHING, null=True, related_name="purchases", db_constraint=False)
    sell_order = models.ForeignKey(Order, models.DO_NOTHING, null=True, related_name="sales", db_constraint=False)
    how = models.CharField(max_length=16)
    event = models.JSONField(help_text="The engine's event, with both names and the allocation's figures.")
    prev_close_cents = models.IntegerField(
        null=True, help_text="The series', at the time: 0 for none, null if unknown."
    )
    busted = models.BooleanField(db_default=False, default=False)
    adjusted_cents = models.IntegerField(null=True)

    objects = Trades.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["series", "-id"], name="trade_by_series"),
            models.Index(fields=["root", "at"], name="trade_by_class"),
            models.Index(fields=["buyer", "-id"], name="trade_by_buyer"),
            models.Index(fields=["seller", "-id"], name="trade_by_seller"),
        ]

    def __str__(self) -> str:
        return f"{self.size} {self.series} at {self.price}"

    @property
    def price(self) -> str:
        return format_price(self.price_cents)

    @property
    def status(self) -> TradeStatus:
        return (
            TradeStatus.BUSTED if self.busted else TradeStatus.ADJUSTED if self.adjusted_cents else TradeStatus.STANDS
        )

    @property
    def adjusted_price(self) -> str | None:
        return format_price(self.adjusted_cents) if self.adjusted_cents else None

    @property
    def effective_cents(self) -> int:
        """The price that counts, unless the trade is busted."""
        return self.adjusted_cents or self.price_cents

    def party(self, role: Literal["buyer", "seller"]) -> events.TradeParty:
        """Far quicker than `as_event`, for a long list."""
        return wire.load(self.event[role], events.TradeParty)

    def as_event(self) -> events.Trade:
        return wire.load(self.event, events.Trade)

    def as_effective_event(self) -> events.Trade:
        return replace(self.as_event(), price=price_of(self.effective_cents))


class Correction(models.Model):
    """A ruling on one trade, as the engine carried it out. An appeal adds another."""

    trade = models.ForeignKey(Trade, models.DO_NOTHING, related_name="corrections", db_constraint=False, db_index=False)
    root = models.CharField(max_length=16)
    n = models.BigIntegerField()
    at = models.DateTimeField()
    review = models.BigIntegerField(db_index=True, help_text="The id of the trade review.")
    status = models.CharField(max_length=8, choices=TradeStatus)
    adjusted_cents = models.IntegerField(null=True)
    moved_close = models.BooleanField(help_text="It changed the series' previous close.")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["trade", "n"], name="correction_once")]
        indexes = [models.Index(fields=["root", "n"], condition=models.Q(moved_close=True), name="correction_of_close")]
        triggers = [pgtrigger.Protect(name="never_altered", operation=pgtrigger.Update)]

    def __str__(self) -> str:
        return f"Correction of trade {self.trade_id}: {self.status}"

    @property
    def adjusted_price(self) -> str | None:
        return format_price(self.adjusted_cents) if self.adjusted_cents else None


class DayStart(models.Model):
    """Where a class's latest trading day begins in the journal. That day's trades have a higher `n`."""

    root = models.CharField(max_length=16, primary_key=True)
    n = models.BigIntegerField()

    def __str__(self) -> str:
        return f"The day of {self.root} began at command {self.n}"


class Mailbox(models.Model):
    """The last number used on a participant's private stream."""

    participant = models.TextField(primary_key=True)
    number = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Mailbox of {self.participant}"


class Report(models.Model):
    """One message on a participant's private stream. Its numbers have no gaps."""

    participant = models.TextField()
    number = models.BigIntegerField()
    at = models.DateTimeField()
    event = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "number"], name="report_once")]
        indexes = [
            models.Index(fields=["participant", "at"], condition=models.Q(event__event="purged"), name="report_purges"),
            models.Index(
                "participant", KT("event__class"), "number", condition=models.Q(event__event="risk"), name="risk_report"
            ),
        ]

    def __str__(self) -> str:
        return f"Report {self.number} to {self.participant}"
