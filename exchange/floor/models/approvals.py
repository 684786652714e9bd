"""Requests to the Floor Officials, and what each official decided."""

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from exchange.console import formats
from exchange.floor import kinds
from exchange.floor.limits import MAX_REASON_LENGTH


class FloorRequestQuerySet(models.QuerySet["FloorRequest"]):
    def with_details(self) -> "FloorRequestQuerySet":
        return self.select_related("option_class", "requester", "specialist__firm").prefetch_related(
            "series", "decisions__user", "market_requests__answers"
        )


class FloorRequest(models.Model):
    """Something that may be done to a class only with the Floor Officials' consent."""

    class Status(models.TextChoices):
        PENDING = "pending", "Waiting for officials"
        EXECUTING = "executing", "Sent to the engine"
        RATIFYING = "ratifying", "Opened, waiting for officials"
        DONE = "done", "Done"
        STALE = "stale", "Stale"
        REFUSED = "refused", "Refused"
        WITHDRAWN = "withdrawn", "Withdrawn"
        EXPIRED = "expired", "Expired"
        LAPSED = "lapsed", "Lapsed"

    LIVE = (Status.PENDING, Status.EXECUTING, Status.RATIFYING)

    kind = models.CharField(max_length=24, choices=kinds.choices)
    status = models.CharField(max_length=12, choices=Status, default=Status.PENDING)
    option_class = models.ForeignKey("listings.OptionClass", models.PROTECT, related_name="floor_requests")
    requester = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    specialist = models.ForeignKey("accounts.Participant", models.PROTECT, null=True, blank=True, related_name="+")
    reason = models.CharField(max_length=MAX_REASON_LENGTH)
    rots = ArrayField(
        models.CharField(max_length=16),
        default=list,
        blank=True,
        help_text="Under a limit, the ROTs who may still open or increase positions.",
    )
    market_requests = models.ManyToManyField("floor.MarketRequest", blank=True, related_name="floor_requests")
    created_at = models.DateTimeField()
    deadline = models.DateTimeField(help_text="When it expires or, once the specialist has opened, lapses.")
    outbox_entry = models.ForeignKey(
        "journal.OutboxEntry", models.PROTECT, null=True, blank=True, related_name="+", help_text="Until it has run."
    )
    n = models.BigIntegerField(null=True, blank=True, help_text="The journal's number for its last command.")
    executed_at = models.DateTimeField(null=True, blank=True, help_text="When the engine carried it out.")
    reviewed_at = models.DateTimeField(null=True, blank=True, help_text="When it was last held against the book.")
    closed_at = models.DateTimeField(null=True, blank=True)
    outcome = models.TextField(blank=True, help_text="How it ended, in a sentence.")

    objects = FloorRequestQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["status", "deadline"])]

    def __str__(self) -> str:
        return f"Floor request {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("floor:request", args=[self.pk])

    @property
    def is_live(self) -> bool:
        return self.status in self.LIVE

    @property
    def definition(self) -> kinds.RequestKind:
        return kinds.named(self.kind)

    @property
    def is_opening(self) -> bool:
        return isinstance(self.definition, kinds.Opening)

    @property
    def scope(self) -> str:
        """What it covers, in a few words."""
        symbols = [series.symbol for series in self.series.all()]
        if len(symbols) == 1:
            return formats.series(symbols[0])
        return f"{len(symbols)} series of {self.option_class}" if symbols else f"all of {self.option_class}"

    @property
    def title(self) -> str:
        return f"{self.definition.label}: {self.scope}"


class RequestedSeries(models.Model):
    """One series of a request. A request with none covers its whole class."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        DONE = "done", "Done"
        STALE = "stale", "Stale"

    request = models.ForeignKey(FloorRequest, models.CASCADE, related_name="series")
    symbol = models.CharField(max_length=32)
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    price_cents = models.PositiveIntegerField(null=True, blank=True, help_text="Empty: open with no trade.")
    round = models.PositiveIntegerField(null=True, blank=True, help_text="Which of the series' openings is meant.")
    outside_range = models.BooleanField(default=False)
    outside_band = models.BooleanField(default=False)
    volume = models.PositiveIntegerField(default=0, help_text="Contracts at the opening: anticipated, then traded.")
    note = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["symbol"]
        constraints = [models.UniqueConstraint(fields=["request", "symbol"], name="series_once_in_a_request")]

    def __str__(self) -> str:
        return self.symbol

    @property
    def needs_exemption(self) -> bool:
        return self.status != self.Status.STALE and (self.outside_range or self.outside_band)


class Decision(models.Model):
    """One person's decision on a request."""

    class Kind(models.TextChoices):
        APPROVAL = "approval", "Approved"
        CONCURRENCE = "concurrence", "Concurred"
        EXEMPTION = "exemption", "Exempted the price"
        FINDING = "finding", "Found the price fair and orderly"
        REFUSAL = "refusal", "Refused"

    request = models.ForeignKey(FloorRequest, models.CASCADE, related_name="decisions")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=12, choices=Kind)
    reason = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["request", "user", "kind"], name="decision_once")]

    def __str__(self) -> str:
        return f"{self.user}: {self.get_kind_display()}"
