"""What is measured of each participant: its duty, its spreads, and its volume in each quarter."""

from django.conf import settings
from django.db import models
from django.urls import reverse

from exchange.accounts.models import Participant
from surveillance import limits
from surveillance.formatting import percent

USER = settings.AUTH_USER_MODEL


class DutyDay(models.Model):
    """Continuous quoting by one participant in one class, from a `start_day` to the day's end.

    While nothing changes in the class, `meeting` and `read_ms` are enough to bring the figures up to date.
    """

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    root = models.CharField("class", max_length=limits.MAX_CODE_LENGTH)
    began_at = models.DateTimeField()
    day = models.DateField(db_index=True)
    required_percent = models.PositiveSmallIntegerField()
    open_ms = models.BigIntegerField()
    met_ms = models.BigIntegerField()
    passed = models.BooleanField()
    final = models.BooleanField(help_text="The day has ended.")
    meeting = models.BooleanField(null=True, help_text="Whether the duty is being met; null while its clock stands.")
    read_ms = models.BigIntegerField(default=0, help_text="The moment that the figures are for.")

    class Meta:
        ordering = ["-began_at", "root", "participant_id"]
        constraints = [models.UniqueConstraint(fields=["participant", "root", "began_at"], name="duty_day_once")]
        indexes = [
            models.Index(fields=["root"], condition=models.Q(final=False), name="duty_day_running"),
            models.Index(fields=["root", "day"], name="duty_day_by_class"),
        ]

    def __str__(self) -> str:
        return f"{self.participant} in {self.root} on {self.day}"

    @property
    def met_percent(self) -> float:
        return percent(self.met_ms, self.open_ms)

    @property
    def result(self) -> str:
        if not self.open_ms:
            return "nothing open"
        if self.final:
            return "passed" if self.passed else "failed"
        return "passing" if self.passed else "failing"


class Spread(models.Model):
    """The widths of one participant's two-sided quotes in one class, summed over the samples of its last day."""

    root = models.CharField(max_length=limits.MAX_CODE_LENGTH)
    participant = models.TextField()
    day = models.DateField()
    quotes = models.BigIntegerField(default=0)
    total_cents = models.BigIntegerField(default=0)
    read_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["root", "participant"], name="spread_once")]

    def __str__(self) -> str:
        return f"Spread of {self.participant} in {self.root}"

    @property
    def average_cents(self) -> int | None:
        """To the nearest cent."""
        return (self.total_cents * 2 + self.quotes) // (self.quotes * 2) if self.quotes else None


class Volume(models.Model):
    """An ROT's contracts in one class on one day."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    root = models.CharField("class", max_length=limits.MAX_CODE_LENGTH)
    day = models.DateField(db_index=True)
    contracts = models.BigIntegerField(default=0)
    assigned = models.BigIntegerField(default=0)
    in_person = models.BigIntegerField(default=0)
    electronic = models.BigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "root", "day"], name="volume_once")]

    def __str__(self) -> str:
        return f"{self.participant} in {self.root} on {self.day}"


class Exemption(models.Model):
    """Trading left out of the quarterly figures: a whole class, or an ROT's there at the committee's request.

    With a `weight` it is counted instead, and that many times over in the share of Rule 1014 Commentary .03.
    """

    root = models.CharField("class", max_length=limits.MAX_CODE_LENGTH)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField(null=True, blank=True)
    weight = models.DecimalField(
        max_digits=limits.WEIGHT_DIGITS, decimal_places=limits.WEIGHT_PLACES, null=True, blank=True
    )
    reason = models.CharField(max_length=limits.MAX_REASON_LENGTH)
    granted_by = models.ForeignKey(USER, models.PROTECT, related_name="+")
    granted_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        if self.weight:
            return f"Weighting of {self.root} by {self.weight.normalize():f}"
        return f"Exemption of {self.participant} in {self.root}" if self.participant else f"Exemption of {self.root}"

    def get_absolute_url(self) -> str:
        return reverse("surveillance:exemptions")


class QuarterReview(models.Model):
    """A finished quarter's figures as they were judged. A quarter is reviewed once, whatever changes later."""

    first_day = models.DateField(primary_key=True)
    results = models.JSONField(default=list)
    reviewed_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"the quarter from {self.first_day}"
