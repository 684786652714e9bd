"""A class's listing programme, what it has added, and members' requests for strikes."""

from datetime import date

from django.conf import settings
from django.db import models
from django.urls import reverse

from exchange.listings.programme import plans, rule


class Programme(models.Model):
    """A class follows the rule while it has one of these. It is changed only under the class's lock."""

    option_class = models.OneToOneField("listings.OptionClass", models.CASCADE, related_name="programme")
    cycle = models.CharField(max_length=8, default=rule.Terms.cycle)
    weeklies = models.PositiveSmallIntegerField(default=rule.Terms.weeklies)
    strike_interval = models.CharField(max_length=8, default=rule.Terms.strike_interval)
    strikes_each_side = models.PositiveSmallIntegerField(default=rule.Terms.strikes_each_side)

    ran_on = models.DateField(null=True, blank=True)
    price_cents = models.PositiveIntegerField(null=True, blank=True, help_text="What it last listed around.")
    doubted_cents = models.PositiveIntegerField(null=True, blank=True, help_text="A price that it took for a slip.")
    doubted_on = models.DateField(null=True, blank=True)
    moved = models.JSONField(default=dict, blank=True, help_text="The expiries that are not on their Fridays.")

    def __str__(self) -> str:
        return str(self.terms)

    @property
    def terms(self) -> rule.Terms:
        return rule.Terms(self.cycle, self.weeklies, self.strike_interval, self.strikes_each_side)

    @property
    def memory(self) -> plans.Memory:
        moved = {date.fromisoformat(friday): date.fromisoformat(expiry) for friday, expiry in self.moved.items()}
        return plans.Memory(self.price_cents, self.doubted_cents, self.doubted_on, moved)

    def remember(self, memory: plans.Memory) -> None:
        self.price_cents, self.doubted_cents, self.doubted_on, moved = memory
        self.moved = {friday.isoformat(): expiry.isoformat() for friday, expiry in moved.items()}


class Addition(models.Model):
    """The series that one run, or the grant of some requests, added to one class."""

    option_class = models.ForeignKey("listings.OptionClass", models.CASCADE, related_name="+")
    at = models.DateTimeField(db_index=True)
    requested = models.BooleanField(help_text="A member asked for them.")
    series_count = models.PositiveIntegerField()
    strikes = models.JSONField(help_text="Each expiry's new strikes.")

    class Meta:
        ordering = ["-at", "id"]

    def __str__(self) -> str:
        return f"{self.series_count:,} series of {self.option_class}"

    @property
    def lines(self) -> list[tuple[list[date], list[str]]]:
        """The expiries that got the same strikes, and those strikes."""
        grouped: dict[tuple[str, ...], list[date]] = {}
        for expiry, strikes in sorted(self.strikes.items()):
            grouped.setdefault(tuple(strikes), []).append(date.fromisoformat(expiry))
        return [(expiries, list(strikes)) for strikes, expiries in grouped.items()]


class StrikeRequest(models.Model):
    """A member's request for the call and the put at a strike. Only its firm and the operator see it."""

    class Status(models.TextChoices):
        PENDING = "pending", "Pending"
        GRANTED = "granted", "Granted"
        REFUSED = "refused", "Refused"
        WITHDRAWN = "withdrawn", "Withdrawn"
        LAPSED = "lapsed", "Lapsed"

    option_class = models.ForeignKey("listings.OptionClass", models.PROTECT, related_name="+")
    expiry = models.DateField(null=True, blank=True, help_text="Empty for every expiry that is listed.")
    strike_thousandths = models.PositiveIntegerField()
    reason = models.CharField(max_length=500, blank=True)
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    firm = models.ForeignKey("accounts.Firm", models.PROTECT, null=True, blank=True, related_name="+")
    asked_at = models.DateTimeField(auto_now_add=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING, db_index=True)
    answer = models.CharField(max_length=500, blank=True, help_text="Why it waits, or what was decided.")
    decided_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        expiry = f"{self.expiry.day} {self.expiry:%b %Y}" if self.expiry else "every expiry"
        return f"{self.option_class} {self.strike}, {expiry}"

    def get_absolute_url(self) -> str:
        return reverse("listings:strike_requests")

    @property
    def strike(self) -> str:
        return rule.strike_text(self.strike_thousandths)
