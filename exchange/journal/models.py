"""What the market stores: the journal, and the tables that are written in the same transaction."""

from typing import Literal, Self

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Coalesce
from msgspec.structs import replace

from exchange.engine.messages import events, vocabulary, wire
from exchange.engine.messages.prices import format_price, price_of


class Partition(models.Model):
    """A share of the classes, with one writer and one journal. The row is the head of that journal."""

    number = models.PositiveSmallIntegerField(primary_key=True)
    fence = models.BigIntegerField(default=0, help_text="Raised by each new owner; a commit must carry it.")
    owner = models.CharField(max_length=200, blank=True)
    n = models.BigIntegerField(default=0, help_text="The last command's sequence number.")
    hash = models.BinaryField(default=b"", help_text="The last batch's hash.")
    position = models.CharField(max_length=48, default="0-0", help_text="The last request taken from the stream.")
    replay_after = models.BigIntegerField(default=0, help_text="Snapshots cover every command up to this one.")
    seen_ms = models.BigIntegerField(default=0, help_text="When its owner last committed.")

    class Meta:
        ordering = ["number"]

    def __str__(self) -> str:
        return f"Partition {self.number}"


class Placement(models.Model):
    """A class's partition, which never changes."""

    root = models.CharField(max_length=16, primary_key=True)
    partition = models.PositiveSmallIntegerField()

    def __str__(self) -> str:
        return f"{self.root} on partition {self.partition}"


class Batch(models.Model):
    """The commands of one commit, with their events. `batches.py` defines the payload and the hash."""

    partition = models.PositiveSmallIntegerField()
    first_n = models.BigIntegerField()
    last_n = models.BigIntegerField()
    first_at_ms = models.BigIntegerField()
    last_at_ms = models.BigIntegerField()
    roots = ArrayField(models.CharField(max_length=16))
    version = models.PositiveSmallIntegerField()
    payload = models.BinaryField()
    hash = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["partition", "last_n"], name="batch_once")]
        indexes = [models.Index(fields=["partition", "last_at_ms"], name="batch_by_time")]
        triggers = [
            pgtrigger.Protect(name="never_altered", operation=pgtrigger.Update),
            pgtrigger.Trigger(
                name="removed_only_when_archived",
                when=pgtrigger.Before,
                operation=pgtrigger.Delete,
                func="""
                    IF NOT EXISTS (
                        SELECT 1 FROM journal_archive
                        WHERE partition = OLD.partition AND first_n <= OLD.first_n AND OLD.last_n <= last_n
                    ) THEN RAISE EXCEPTION 'The journal is append-only'; END IF;
                    RETURN OLD;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"Commands {self.first_n} to {self.last_n} of partition {self.partition}"


class Archive(models.Model):
    """A run of old batches that has moved out of the database into a file."""

    partition = models.PositiveSmallIntegerField()
    first_n = models.BigIntegerField()
    last_n = models.BigIntegerField()
    first_at_ms = models.BigIntegerField()
    last_at_ms = models.BigIntegerField()
    hash = models.BinaryField(help_text="Its last batch's hash.")
    file = models.CharField(max_length=200, blank=True, help_text="Empty once the demo has thrown it away.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["partition", "last_n"], name="archive_once")]

    def __str__(self) -> str:
        return f"Archive of commands {self.first_n} to {self.last_n} of partition {self.partition}"


class Snapshot(models.Model):
    """A class's whole state after command `n`."""

    root = models.CharField(max_length=16)
    n = models.BigIntegerField()
    at_ms = models.BigIntegerField()
    version = models.PositiveSmallIntegerField()
    payload = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["root", "n"], name="snapshot_once")]

    def __str__(self) -> str:
        return f"{self.root} after command {self.n}"


class OutboxEntry(models.Model):
    """Commands decided in a database transaction, which the engine runs exactly once."""

    root = models.CharField(max_length=16, help_text="Empty if its commands are for many classes.")
    partition = models.PositiveSmallIntegerField()
    commands = models.JSONField()
    key = models.TextField(null=True, unique=True)  # noqa: DJ001 - many entries have none
    not_before = models.DateTimeField(null=True)
    urgent = models.BooleanField(db_default=False, default=False, help_text="It passes a backlog of others.")
    created_at = models.DateTimeField(auto_now_add=True)
    done_at = models.DateTimeField(null=True)
    withdrawn = models.BooleanField(default=False)
    n = models.BigIntegerField(null=True, help_text="The sequence number of its last command.")
    events = models.JSONField(default=list, help_text="Its first events, without `bbo`.")
    rejections = models.JSONField(default=list)

    class Meta:
        indexes = [
            models.Index(
                fields=["partition", "id"], condition=models.Q(done_at=None, withdrawn=False), name="outbox_waiting"
            )
        ]

    def __str__(self) -> str:
        return f"Outbox entry {self.pk} for {self.root or 'many classes'}"


class Receipt(models.Model):
    """The first answer to a request with an idempotency key."""

    key = models.BinaryField(primary_key=True)
    fingerprint = models.BinaryField(help_text="Of the command, to tell a retry from a reused key.")
    n = models.BigIntegerField()
    at_ms = models.BigIntegerField(db_index=True)
    events = models.BinaryField()

    def __str__(self) -> str:
        return f"Receipt for command {self.n}"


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


class ClassStatus(models.Model):
    """A class as its runner last saw it. `engine/messages/status.py` describes the fields."""

    class State(models.TextChoices):
        HALTED = "halted", "Halted"
        STUCK = "stuck", "Stuck"
        WAITING = "waiting", "Waiting for the underlying"
        OPEN = "open", "Open"
        CLOSED = "closed", "Closed"

    root = models.CharField(max_length=16, primary_key=True)
    state = models.CharField(max_length=8, choices=State)
    series = models.IntegerField()
    closed = models.IntegerField()
    pre_open = models.IntegerField()
    rotation = models.IntegerField()
    open = models.IntegerField()
    halted = models.IntegerField()
    stuck = models.IntegerField()
    reasons = models.JSONField()
    customer_contracts = models.BigIntegerField()
    day_started = models.BooleanField()
    underlying_percent = models.SmallIntegerField()
    triggered_ms = models.BigIntegerField(null=True)
    delayed = models.BooleanField()
    streaming = models.BooleanField()
    auto_execution = models.BooleanField()
    disengaged = models.BooleanField()
    disengaged_until_ms = models.BigIntegerField(null=True)
    restricted = models.BooleanField()
    specialist = models.TextField(blank=True)
    manual_orders = models.IntegerField()
    manual_since_ms = models.BigIntegerField(null=True)
    elected_orders = models.IntegerField(db_default=0, default=0)
    volume = models.BigIntegerField(help_text="Of its trading day. This and `trades` may be a second behind.")
    trades = models.IntegerField()

    class Meta:
        ordering = ["root"]

    def __str__(self) -> str:
        return f"{self.root} is {self.state}"

    @property
    def unopened(self) -> int:
        return self.pre_open + self.rotation + self.halted


class ParticipantStatus(models.Model):
    """Where one who is assigned in a class, or visiting it, stands there. It is kept as `ClassStatus` is."""

    root = models.CharField(max_length=16)
    participant = models.TextField()
    role = models.CharField(max_length=16)
    location = models.CharField(max_length=16, blank=True)
    visiting = models.BooleanField()
    on_wheel = models.BooleanField()
    required_percent = models.SmallIntegerField(null=True)
    open = models.IntegerField()
    quoted = models.IntegerField()
    required = models.IntegerField()
    met = models.BooleanField(null=True)
    quotes = models.IntegerField()
    locked = models.IntegerField()
    tripped = models.CharField(max_length=16, blank=True)
    killed = models.BooleanField()

    class Meta:
        ordering = ["root", "participant"]
        constraints = [models.UniqueConstraint(fields=["participant", "root"], name="participant_status_once")]
        indexes = [models.Index(fields=["root"], name="participant_status_by_class")]

    def __str__(self) -> str:
        return f"{self.participant} in {self.root}"


class StateCount(models.Model):
    """How many of a partition's series were in each state at the end of a second in which that changed."""

    partition = models.PositiveSmallIntegerField()
    at_ms = models.BigIntegerField(help_text="The start of that second.")
    closed = models.IntegerField()
    waiting = models.IntegerField()
    stuck = models.IntegerField()
    halted = models.IntegerField()
    open = models.IntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["partition", "at_ms"], name="state_count_once")]

    def __str__(self) -> str:
        return f"Series of partition {self.partition} at {self.at_ms}"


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

    def __str__(self) -> str:
        return f"Report {self.number} to {self.participant}"
