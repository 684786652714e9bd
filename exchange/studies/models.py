"""A study, and the rows of what it found. `before` is as things were, and `after` is under the change."""

from functools import cached_property

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils import timezone

from exchange.engine.messages import wire
from exchange.studies import limits
from exchange.studies.comparison import proposal, results

TOPIC = "studies"
ROLES = list(results.ROLES.items())


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Study(models.Model):
    """Past days, replayed as they were and under other parameters. Once it has ended it never changes."""

    title = models.CharField(max_length=200)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    days = ArrayField(models.DateField())
    roots = ArrayField(models.CharField(max_length=16))
    params = models.JSONField(default=dict, blank=True)
    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED)
    percent = models.PositiveSmallIntegerField(default=0, help_text="How much has been replayed.")
    failure = models.TextField(blank=True, help_text="Why it failed.")
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    holder = models.UUIDField(null=True, blank=True, help_text="The run that may write to it.")
    seen_at = models.DateTimeField(null=True, blank=True, help_text="That run's last sign of life.")
    lost_runs = models.PositiveSmallIntegerField(default=0, help_text="How often its worker has died.")
    were = models.JSONField(default=dict, blank=True, help_text="The values that each parameter really had.")
    totals = models.JSONField(null=True, blank=True)
    notes = ArrayField(models.TextField(), default=list, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return f"Study {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("studies:study", args=[self.pk])

    @property
    def suits_a_circular(self) -> bool:
        return bool(proposal.by_circular(self.params))

    @property
    def is_unfinished(self) -> bool:
        return self.status in UNFINISHED

    @property
    def is_silent(self) -> bool:
        return self.status == Status.RUNNING and (not self.seen_at or self.seen_at < timezone.now() - limits.SILENCE)

    @cached_property
    def figures(self) -> results.Totals:
        """Only of a study that has finished."""
        return wire.load(self.totals, results.Totals)

    @property
    def same(self) -> bool | None:
        """Whether it found no difference. None until it has finished."""
        return self.totals and not (self.figures.differences or self.figures.openings_changed)


class Share(models.Model):
    """The contracts that a role or a participant bought and sold."""

    class By(models.TextChoices):
        ROLE = "role"
        PARTICIPANT = "participant"
        CLASS = "class", "Participant and class"

    study = models.ForeignKey(Study, models.CASCADE, related_name="shares")
    by = models.CharField(max_length=12, choices=By)
    root = models.CharField(max_length=16, blank=True)
    participant = models.TextField(blank=True)
    role = models.CharField(max_length=16, choices=ROLES)
    before = models.BigIntegerField()
    after = models.BigIntegerField()
    change = models.BigIntegerField()
    bought_change = models.BigIntegerField()
    sold_change = models.BigIntegerField()

    class Meta:
        ordering = ["-change", "id"]

    def __str__(self) -> str:
        return f"{self.participant or self.role}: {self.change:+}"


class ClassResult(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="classes")
    root = models.CharField(max_length=16)
    commands = models.BigIntegerField()
    differences = models.BigIntegerField(help_text="Commands whose outcome differs.")
    moved = models.BigIntegerField(help_text="Contracts that trade differently.")
    volume_before = models.BigIntegerField()
    volume_after = models.BigIntegerField()
    extra_cost = models.BigIntegerField(help_text="To customers, like for like, in dollars.")
    openings_changed = models.BigIntegerField()

    class Meta:
        ordering = ["-moved", "-differences", "root"]

    def __str__(self) -> str:
        return self.root


class Difference(models.Model):
    """A command whose outcome differs."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="differences")
    number = models.PositiveIntegerField(help_text="From 1 in each study, in order of time.")
    root = models.CharField(max_length=16)
    n = models.BigIntegerField(help_text="The command's number in its partition's journal.")
    at = models.DateTimeField()
    command = models.TextField(help_text="In words.")
    kinds = ArrayField(models.TextField(), help_text="Of `trades`, `opening`, `refusal` and `customers`.")
    series = ArrayField(models.TextField())
    contracts = models.BigIntegerField(help_text="How many trade differently.")
    changes = models.JSONField(help_text="The contracts that each participant gains or loses by it.")
    participants = ArrayField(models.TextField())
    roles = ArrayField(models.TextField())
    whole = models.JSONField()

    class Meta:
        ordering = ["-contracts", "number"]
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="difference_once")]

    def __str__(self) -> str:
        return f"Difference {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("studies:difference", args=[self.study_id, self.number])

    @cached_property
    def found(self) -> results.Difference:
        return wire.load(self.whole, results.Difference)


class OpeningChange(models.Model):
    class What(models.TextChoices):
        BLOCKED = "blocked", "No longer opens"
        OPENED = "opened", "Opens, and did not"
        PRICE = "price", "Another price"
        SIZE = "size", "Another size"
        TIME = "time", "Another time"
        REASON = "reason", "Held for another reason"

    study = models.ForeignKey(Study, models.CASCADE, related_name="openings")
    root = models.CharField(max_length=16)
    series = models.TextField()
    at = models.DateTimeField(help_text="When its wait to open began.")
    what = models.CharField(max_length=12, choices=What)
    before = models.JSONField()
    after = models.JSONField()
    difference = models.PositiveIntegerField(null=True, help_text="The `number` of the difference that shows it.")

    class Meta:
        ordering = ["at", "id"]

    def __str__(self) -> str:
        return f"Opening of {self.series}"
