"""The series of a floor request, and what each official decided about them."""

from functools import cached_property

from django.conf import settings
from django.db import models

from exchange.floor import shown
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.floor.models.approvals import FloorRequest


class RequestedSeries(models.Model):
    """One series of a request. A request with none covers its whole class."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        DONE = "done", "Done"
        STALE = "stale", "Stale"
        DROPPED = "dropped", "Dropped"

    request = models.ForeignKey(FloorRequest, models.CASCADE, related_name="series")
    symbol = models.CharField(max_length=32)
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    price_cents = models.PositiveIntegerField(null=True, blank=True, help_text="Empty: open with no trade.")
    round = models.PositiveIntegerField(null=True, blank=True, help_text="Which of the series' openings is meant.")
    outside_range = models.BooleanField(default=False)
    outside_band = models.BooleanField(default=False)
    volume = models.PositiveIntegerField(default=0, help_text="Contracts at the opening: anticipated, then traded.")
    note = models.CharField(max_length=300, blank=True)
    dropped_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    dropped_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["symbol"]
        constraints = [models.UniqueConstraint(fields=["request", "symbol"], name="series_once_in_a_request")]

    def __str__(self) -> str:
        return self.symbol

    @property
    def is_left_out(self) -> bool:
        return self.status in (self.Status.STALE, self.Status.DROPPED)

    @property
    def needs_exemption(self) -> bool:
        return not self.is_left_out and (self.outside_range or self.outside_band)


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
    seen = models.JSONField(null=True, blank=True, help_text="The preview on which it was given, if one was kept.")
    seen_was_sent = models.BooleanField(
        default=False, db_default=False, help_text="The preview came with it. Otherwise it is that of the moment."
    )
    growth_percent = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="How far a volume may grow over what was seen. Empty: it is not tied to one."
    )
    set_aside_at = models.DateTimeField(null=True, blank=True, help_text="When it stopped counting.")
    set_aside_because = models.TextField(blank=True, db_default="")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["request", "user", "kind"], condition=models.Q(set_aside_at=None), name="decision_counts_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.user}: {self.get_kind_display()}"

    @property
    def counts(self) -> bool:
        return self.set_aside_at is None

    @cached_property
    def preview(self) -> shown.Shown | None:
        return None if self.seen is None else shown.load(self.seen)
