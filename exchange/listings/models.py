"""Classes, their series, and the records that govern them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from exchange.engine.messages.params import DEFAULTS
from exchange.listings.programme.models import Addition as Addition
from exchange.listings.programme.models import Programme as Programme
from exchange.listings.programme.models import StrikeRequest as StrikeRequest

STRIKE_DIGITS, STRIKE_PLACES = 8, 3
WEIGHT_DIGITS, WEIGHT_PLACES = 18, 6
MIN_STRIKE = Decimal(1).scaleb(-STRIKE_PLACES)
MIN_WEIGHT = Decimal(1).scaleb(-WEIGHT_PLACES)


class CrowdArea(models.Model):
    """A place on the floor and the group of classes traded there (Rule 1014, Commentary .05(c))."""

    name = models.CharField(max_length=60, unique=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class OptionClass(models.Model):
    """All the options with one root. Changed only by the services, which keep it in step with the engine."""

    class Kind(models.TextChoices):
        EQUITY = "equity", "Equity"
        ETF = "etf", "ETF"
        INDEX = "index", "Index"

    class Phase(models.TextChoices):
        CLOSED = "closed", "Closed"
        PRE_OPENING = "pre_opening", "Pre-opening"
        UNDERLYING_OPEN = "underlying_open", "Underlying open"

    root = models.CharField(max_length=6, unique=True)
    name = models.CharField(max_length=200, blank=True)
    kind = models.CharField(max_length=8, choices=Kind, default=Kind.EQUITY)
    crowd_area = models.ForeignKey(CrowdArea, models.SET_NULL, null=True, blank=True, related_name="classes")
    streaming = models.BooleanField(default=True, help_text="A Streaming Quote Option (Rule 1080(k)).")
    streaming_since = models.DateField(null=True, blank=True)
    params = models.JSONField(default=dict, blank=True, help_text="Engine parameters set at listing or by circular.")
    listed_at = models.DateTimeField(auto_now_add=True)

    scheduled = models.BooleanField(default=True, help_text="The calendar starts and ends its day.")
    phase = models.CharField(max_length=16, choices=Phase, default=Phase.CLOSED)
    day_started_at = models.DateTimeField(null=True, blank=True)
    day_ended_at = models.DateTimeField(null=True, blank=True)
    closes_at = models.DateTimeField(null=True, blank=True, help_text="When the engine ends the day under way.")
    close_entry = models.ForeignKey(
        "journal.OutboxEntry",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="The last change to that close, which the engine refuses if it comes too late.",
    )
    closes_recorded = models.BooleanField(default=True, help_text="The last close has been copied from the engine.")
    closes_corrected_n = models.BigIntegerField(
        db_default=0, default=0, help_text="The last correction of a close that has been copied, by its command."
    )

    underlying_close_cents = models.PositiveIntegerField(null=True, blank=True)
    underlying_open_cents = models.PositiveIntegerField(null=True, blank=True)
    underlying_last_cents = models.PositiveIntegerField(null=True, blank=True)
    move_sent_cents = models.PositiveIntegerField(null=True, blank=True, help_text="The move that the engine was told.")
    underlying_opened_at = models.DateTimeField(null=True, blank=True)
    percent_opened = models.PositiveSmallIntegerField(default=0, help_text="Share of the underlying's value opened.")

    class Meta:
        ordering = ["root"]
        verbose_name_plural = "option classes"

    def __str__(self) -> str:
        return self.root

    def get_absolute_url(self) -> str:
        return reverse("listings:class", args=[self.root])

    @property
    def move_cents(self) -> int | None:
        """From the underlying's closing sale to its opening sale, unsigned (Advice A-12). An index has none."""
        close, opened = self.underlying_close_cents, self.underlying_open_cents
        return None if self.kind == self.Kind.INDEX or close is None or opened is None else abs(opened - close)

    @property
    def params_in_force(self) -> dict[str, Any]:
        params: dict[str, Any] = DEFAULTS | self.params
        return params

    @property
    def increments(self) -> str:
        return str(self.params_in_force["increments"])


class Series(models.Model):
    class Right(models.TextChoices):
        CALL = "C", "Call"
        PUT = "P", "Put"

    symbol = models.CharField(max_length=21, unique=True, help_text="Compact OSI symbol.")
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="series", db_index=False)
    expiry = models.DateField()
    right = models.CharField(max_length=1, choices=Right)
    strike = models.DecimalField(max_digits=STRIKE_DIGITS, decimal_places=STRIKE_PLACES)
    prev_close_cents = models.PositiveIntegerField(null=True, blank=True)
    closing_bid_cents = models.PositiveIntegerField(null=True, blank=True)
    closing_ask_cents = models.PositiveIntegerField(null=True, blank=True)
    listed = models.BooleanField(default=True)

    class Meta:
        ordering = ["symbol"]
        verbose_name_plural = "series"
        indexes = [
            models.Index(fields=["option_class", "expiry", "strike"], name="series_chain"),
            models.Index(fields=["expiry"], condition=models.Q(listed=True), name="series_expiring"),
        ]

    def __str__(self) -> str:
        return self.symbol

    @property
    def strike_text(self) -> str:
        return f"{self.strike.normalize():f}"

    @property
    def label(self) -> str:
        """As it is said on the floor: `XYZ 15 Jan 2027 50 Call`."""
        root = self.symbol[:-15]
        return f"{root} {self.expiry.day} {self.expiry:%b %Y} {self.strike_text} {self.get_right_display()}"


class IndexComponent(models.Model):
    """A security in an index. The weights of those that have opened give the share of Rule 1017."""

    option_class = models.ForeignKey(OptionClass, models.CASCADE, related_name="components")
    symbol = models.CharField(max_length=12)
    weight = models.DecimalField(
        max_digits=WEIGHT_DIGITS, decimal_places=WEIGHT_PLACES, help_text="In any unit; only the ratios count."
    )
    opened_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-weight", "symbol"]
        constraints = [
            models.UniqueConstraint(fields=["option_class", "symbol"], name="component_once"),
            models.CheckConstraint(condition=models.Q(weight__gt=0), name="component_has_weight"),
        ]

    def __str__(self) -> str:
        return self.symbol


class ChainUpload(models.Model):
    """A chain file, kept between its preview and its import."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class SpecialDay(models.Model):
    """An operator's exception to the standing calendar: a closure, or other hours."""

    day = models.DateField(unique=True)
    reason = models.CharField(max_length=100)
    opens = models.TimeField(null=True, blank=True, help_text="Empty when the exchange is closed all day.")
    closes = models.TimeField(null=True, blank=True)

    class Meta:
        ordering = ["day"]

    def __str__(self) -> str:
        return f"{self.day}: {self.reason}"


class Circular(models.Model):
    """The Options Committee's dated notice to the membership. What it changes takes effect from it."""

    number = models.CharField(max_length=12, unique=True, help_text="Year and serial, such as 2027-004.")
    title = models.CharField(max_length=200)
    body = models.TextField(blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    published_at = models.DateTimeField(auto_now_add=True)
    effective_on = models.DateField()
    params = models.JSONField(default=dict, blank=True)
    classes = models.ManyToManyField(OptionClass, through="CircularClass", related_name="circulars")
    pre_opening_minutes = models.PositiveSmallIntegerField(null=True, blank=True)
    figures = models.JSONField(default=dict, blank=True, help_text="Those that it sets for the whole exchange.")
    study = models.PositiveIntegerField(null=True, blank=True, help_text="The id of the study that it cites.")
    citation = models.JSONField(null=True, blank=True, help_text="What members may read of that study.")
    withdrawn_at = models.DateTimeField(null=True, blank=True)
    withdrawal_reason = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-published_at", "-id"]

    def __str__(self) -> str:
        return f"Circular {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("listings:circular", args=[self.number])

    @property
    def status(self) -> str:
        """Where the circular stands. For a list, take it from `selectors.circulars`, which saves a query for each."""
        if self.withdrawn_at:
            return "withdrawn"
        if self.effective_on > timezone.localdate():
            return "scheduled"
        waits = vars(self)["waits"] if "waits" in vars(self) else self.targets.filter(applied_at=None).exists()
        return "waiting" if waits else "in_force"

    @property
    def can_be_withdrawn(self) -> bool:
        if self.status == "waiting" and self.pre_opening_minutes is None and not self.figures:
            return not self.targets.exclude(applied_at=None).exists()
        return self.status == "scheduled"


class CircularClassQuerySet(models.QuerySet["CircularClass"]):
    def due(self, day: date) -> "CircularClassQuerySet":
        return self.filter(applied_at=None, circular__withdrawn_at=None, circular__effective_on__lte=day)


class CircularClass(models.Model):
    """A class that a circular names, and when the change reached it."""

    circular = models.ForeignKey(Circular, models.CASCADE, related_name="targets")
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="+")
    applied_at = models.DateTimeField(null=True, blank=True)
    previous = models.JSONField(default=dict, blank=True, help_text="The values that it replaced.")
    held = models.BooleanField(default=False, db_default=False, help_text="It is due, and waits for the close.")

    objects = CircularClassQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["circular", "option_class"], name="circular_class_once")]

    def __str__(self) -> str:
        return f"{self.circular} in {self.option_class}"
