"""Each class at a glance, as `board.py` keeps it."""

from django.db import models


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
        indexes = [
            models.Index(fields=["root"], name="participant_status_by_class"),
            models.Index(fields=["participant"], condition=models.Q(tripped__gt=""), name="participant_status_tripped"),
        ]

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
