"""What the specialist asks of the crowd and reports to Market Surveillance."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from exchange.floor.limits import MAX_REASON_LENGTH


class MarketRequest(models.Model):
    """The specialist's request for bids and offers in a series that cannot open (Rule 1017 Commentary .03(e))."""

    option_class = models.ForeignKey("listings.OptionClass", models.PROTECT, related_name="market_requests")
    symbol = models.CharField(max_length=32)
    round = models.PositiveIntegerField(help_text="Which of the series' openings it concerns.")
    requester = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(help_text="An answer after this is late.")
    closed_at = models.DateTimeField(null=True, blank=True, help_text="When the series opened, halted or closed.")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["symbol"], condition=models.Q(closed_at=None), name="one_open_market_request_a_series"
            )
        ]

    def __str__(self) -> str:
        return f"Request for a market in {self.symbol}"

    def get_absolute_url(self) -> str:
        return reverse("floor:market_request", args=[self.pk])


class MarketAnswerQuerySet(models.QuerySet["MarketAnswer"]):
    def silent(self) -> "MarketAnswerQuerySet":
        return self.filter(answered_at=None, excused_at=None)

    def overdue(self) -> "MarketAnswerQuerySet":
        """Neither answered in time nor excused, in a series that still needed the answer when it fell due."""
        due = models.F("request__due_at")
        return self.filter(
            models.Q(answered_at=None) | models.Q(answered_at__gt=due),
            models.Q(request__closed_at=None) | models.Q(request__closed_at__gt=due),
            request__due_at__lt=timezone.now(),
            excused_at=None,
        )


class MarketAnswer(models.Model):
    """One participant who was asked for a market, with its answer or excuse once there is one."""

    request = models.ForeignKey(MarketRequest, models.CASCADE, related_name="answers")
    participant = models.ForeignKey("accounts.Participant", models.PROTECT, related_name="+")
    role = models.CharField(max_length=12)
    answered_at = models.DateTimeField(null=True, blank=True)
    by_voice = models.BooleanField(default=False, help_text="Stated in the crowd, not quoted electronically.")
    bid_cents = models.PositiveIntegerField(null=True, blank=True)
    bid_size = models.PositiveIntegerField(null=True, blank=True)
    ask_cents = models.PositiveIntegerField(null=True, blank=True)
    ask_size = models.PositiveIntegerField(null=True, blank=True)
    excused_at = models.DateTimeField(null=True, blank=True)
    excused_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    excuse = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)

    objects = MarketAnswerQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["request", "participant"], name="asked_once")]

    def __str__(self) -> str:
        return f"{self.participant} in {self.request.symbol}"

    @property
    def is_silent(self) -> bool:
        return self.answered_at is None and self.excused_at is None


class UnderlyingReport(models.Model):
    """The specialist's report to Market Surveillance that an underlying has not opened (Rule 1047 Commentary .02)."""

    option_class = models.ForeignKey("listings.OptionClass", models.PROTECT, related_name="underlying_reports")
    day = models.DateField()
    reporter = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    note = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["option_class", "day"], name="underlying_reported_once_a_day")]

    def __str__(self) -> str:
        return f"Underlying of {self.option_class.root} not opened on {self.day}"

    def get_absolute_url(self) -> str:
        return reverse("floor:class", args=[self.option_class.root])


class PostAction(models.Model):
    """Something done at the post whose outcome is not yet in the audit log. It commits with its command."""

    option_class = models.ForeignKey("listings.OptionClass", models.PROTECT, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    outbox_entry = models.ForeignKey("journal.OutboxEntry", models.PROTECT, related_name="+")
    position = models.PositiveIntegerField(default=0, db_default=0, help_text="Which of the entry's commands it is.")
    action = models.CharField(max_length=64)
    text = models.TextField()

    def __str__(self) -> str:
        return self.text
