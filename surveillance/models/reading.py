"""How the journal is read: how far, under which thresholds, and whether it verifies."""

from django.conf import settings
from django.db import models
from django.urls import reverse

from surveillance import limits

USER = settings.AUTH_USER_MODEL


class Position(models.Model):
    """The last record of a partition that has been read. It moves in the same transaction as the results."""

    partition = models.PositiveIntegerField(primary_key=True)
    n = models.BigIntegerField(default=0)
    at_ms = models.BigIntegerField(default=0)
    due_ms = models.BigIntegerField(default=0, help_text="When the next pass is needed, even if no record comes.")
    thresholds = models.JSONField(default=dict, help_text="Those under which the checkpoints' times were worked out.")
    stamp = models.UUIDField(null=True, help_text="New with each pass, so a worker can tell if it made the last.")

    def __str__(self) -> str:
        return f"partition {self.partition} at {self.n}"


class Checkpoint(models.Model):
    """What a class's `Watcher` remembered at its partition's position."""

    root = models.CharField(max_length=limits.MAX_CODE_LENGTH, primary_key=True)
    partition = models.PositiveIntegerField()
    state = models.BinaryField()
    due_ms = models.BigIntegerField(null=True, default=0, help_text="When time alone will next matter to it, if ever.")

    def __str__(self) -> str:
        return self.root


class ThresholdChange(models.Model):
    """The thresholds in force from a moment on. The newest row applies; with none, the defaults do."""

    values = models.JSONField()
    changes = models.JSONField(help_text="Each changed setting's old and new value.")
    reason = models.CharField(max_length=limits.MAX_REASON_LENGTH)
    user = models.ForeignKey(USER, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return "the surveillance thresholds"

    def get_absolute_url(self) -> str:
        return reverse("surveillance:thresholds")


class Verification(models.Model):
    """A check of the whole journal that an analyst asked for."""

    requested_by = models.ForeignKey(USER, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True, blank=True)
    records = models.BigIntegerField(default=0)
    faults = models.JSONField(default=list, help_text="The first fault of each partition that has one.")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Verification {self.pk}"

    @property
    def status(self) -> str:
        if self.finished_at is None:
            return "pending"
        return "failed" if self.faults else "verified"
