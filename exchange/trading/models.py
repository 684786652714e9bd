"""What participants choose for themselves, and the reasons for halts. Orders and trades are the journal's tables."""

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models

from exchange.accounts.models import Participant
from exchange.listings.models import OptionClass

MAX_REASON_LENGTH = 500
MAX_WATCHLIST_NAME_LENGTH = 40


class RiskLimits(models.Model):
    """A participant's exception for one class or, with no class, its default for every class that has none."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="risk_limits")
    option_class = models.ForeignKey(OptionClass, models.CASCADE, null=True, blank=True, related_name="+")
    contracts = models.PositiveIntegerField(null=True, blank=True)
    percent = models.PositiveIntegerField(null=True, blank=True)
    window_ms = models.PositiveIntegerField(null=True, blank=True)
    max_order_size = models.PositiveIntegerField(null=True, blank=True)
    max_price_distance_cents = models.PositiveIntegerField(null=True, blank=True)
    outage_ms = models.PositiveIntegerField(null=True, blank=True)
    max_quote_size = models.PositiveIntegerField(null=True, blank=True)
    max_quote_distance_cents = models.PositiveIntegerField(null=True, blank=True)
    prevent_self_trade = models.BooleanField(default=False)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = [models.F("option_class__root").asc(nulls_first=True)]
        verbose_name_plural = "risk limits"
        constraints = [
            models.UniqueConstraint(fields=["participant", "option_class"], name="limits_once"),
            models.UniqueConstraint(
                fields=["participant"], condition=models.Q(option_class=None), name="standing_limits_once"
            ),
        ]

    def __str__(self) -> str:
        return f"Limits of {self.participant} in {self.option_class or 'all classes'}"


class KillSwitch(models.Model):
    """One pull of a participant's kill switch. It holds in every class until `lifted_at`."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="kill_switches")
    reason = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)
    pulled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    pulled_at = models.DateTimeField(auto_now_add=True)
    lifted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    lifted_at = models.DateTimeField(null=True, blank=True)
    lift_reason = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "kill switches"
        constraints = [
            models.UniqueConstraint(fields=["participant"], condition=models.Q(lifted_at=None), name="killed_once")
        ]

    def __str__(self) -> str:
        return f"Kill switch of {self.participant}"


class Watchlist(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="watchlists")
    name = models.CharField(max_length=MAX_WATCHLIST_NAME_LENGTH)
    symbols = ArrayField(models.CharField(max_length=21), default=list, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["user", "name"], name="watchlist_once")]

    def __str__(self) -> str:
        return self.name


class Halt(models.Model):
    """Why a class, or some of its series, is halted. It is kept while the halt lasts; the floor has the history."""

    root = models.CharField(max_length=16, db_index=True)
    symbols = ArrayField(models.CharField(max_length=32), default=list, help_text="Empty for the whole class.")
    reopened = ArrayField(models.CharField(max_length=32), default=list, help_text="Series of a whole class, since.")
    reason = models.CharField(max_length=MAX_REASON_LENGTH)
    began_at = models.DateTimeField()
    request = models.BigIntegerField(help_text="The number of its floor request.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Halt in {self.root}"

    def covers(self, symbol: str) -> bool:
        return symbol in self.symbols if self.symbols else symbol not in self.reopened


class HaltNews(models.Model):
    """The start or end of a halt, until it has gone to the feed and the private streams."""

    class Event(models.TextChoices):
        HALT = "halt"
        HALT_ENDED = "halt_ended"

    event = models.CharField(max_length=12, choices=Event)
    roots = ArrayField(models.CharField(max_length=16))
    symbols = ArrayField(models.CharField(max_length=32), default=list, help_text="Empty for whole classes.")
    reason = models.CharField(max_length=MAX_REASON_LENGTH)
    at = models.DateTimeField()

    class Meta:
        verbose_name_plural = "halt news"

    def __str__(self) -> str:
        return f"{self.get_event_display()} in {len(self.roots)} classes"


class InterestRate(models.Model):
    """A rate that the operator set for volatilities and Greeks. The latest is in force."""

    percent = models.DecimalField(max_digits=5, decimal_places=3, help_text="A year, compounded continuously.")
    reason = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)
    set_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    set_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.percent.normalize():f}%"

    @property
    def rate(self) -> float:
        return float(self.percent / 100)


class ColumnChoice(models.Model):
    """The optional columns that a user has turned on or off, on the chain or on the desk."""

    class Screen(models.TextChoices):
        CHAIN = "chain"
        DESK = "desk"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="column_choices")
    screen = models.CharField(max_length=8, choices=Screen)
    columns = models.JSONField(default=dict, help_text="Whether each is shown, by name. Others are as usual.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "screen"], name="columns_chosen_once")]

    def __str__(self) -> str:
        return f"Columns of {self.user} on the {self.screen}"


class PositionSum(models.Model):
    """A participant's trades in one series, added up as far as `SummedUpTo`. Read it through `positions/sums.py`."""

    participant = models.TextField()
    root = models.CharField(max_length=16)
    series = models.CharField(max_length=32)
    bought = models.BigIntegerField()
    sold = models.BigIntegerField()
    paid_cents = models.BigIntegerField()
    received_cents = models.BigIntegerField()
    day_net = models.BigIntegerField(help_text="Bought less sold, in the trading day of `n` and `at`.")
    day_cents = models.BigIntegerField(help_text="Received less paid, in that day.")
    n = models.BigIntegerField(help_text="The command of the latest trade that is counted.")
    at = models.DateTimeField(help_text="That trade's time.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "root", "series"], name="position_sum_once")]

    def __str__(self) -> str:
        return f"{self.participant} in {self.series}"


class SummedUpTo(models.Model):
    """The one row that says which trades and corrections `PositionSum` counts: those up to these ids."""

    trade = models.BigIntegerField(default=0)
    correction = models.BigIntegerField(default=0)
    pruned_on = models.DateField(null=True, help_text="When the sums of expired series were last thrown away.")

    def __str__(self) -> str:
        return f"Up to trade {self.trade} and correction {self.correction}"
