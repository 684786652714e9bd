"""What is still owed after a decision: its conditions, and testing that was only scheduled."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from exchange.accounts.models import Participant
from exchange.console import formats
from exchange.listings import calendar
from membership.models.applications import Application


@dataclass(frozen=True)
class Condition:
    """One condition in a motion's terms. It becomes a `FollowUp` when the motion carries."""

    text: str
    due_on: date
    owner_id: int
    owner_name: str

    def __str__(self) -> str:
        return f"{self.text} (due {formats.day(self.due_on)})"

    def stored(self) -> dict[str, Any]:
        return {**vars(self), "due_on": self.due_on.isoformat()}

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "Condition":
        return cls(**{**stored, "due_on": date.fromisoformat(stored["due_on"])})


class FollowUp(models.Model):
    """Something that a firm must do by a date, and the member of staff who sees to it."""

    class Kind(models.TextChoices):
        CONDITION = "condition", "Condition"
        TEST = "test", "Scheduled test"

    class State(models.TextChoices):
        OPEN = "open", "Open"
        MET = "met", "Met"
        NOT_KEPT = "not_kept", "Not kept"
        LAPSED = "lapsed", "No longer needed"

    application = models.ForeignKey(Application, models.CASCADE, related_name="follow_ups")
    participant = models.ForeignKey(
        Participant, models.PROTECT, related_name="+", help_text="The applicant, or whoever its approval passed to."
    )
    kind = models.CharField(max_length=12, choices=Kind)
    text = models.TextField()
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    due_on = models.DateField()
    state = models.CharField(max_length=12, choices=State, default=State.OPEN)
    closed_on = models.DateField(null=True, blank=True)
    reminded = models.BooleanField(default=False, help_text="Its owner has been told that this date has passed.")

    class Meta:
        ordering = ["due_on", "pk"]
        indexes = [models.Index(fields=["due_on"], condition=models.Q(state="open"), name="follow_up_open")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("membership:follow_up", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.state == self.State.OPEN

    @property
    def overdue(self) -> bool:
        return self.is_open and self.due_on < calendar.today()

    @property
    def timing(self) -> str:
        days = (self.due_on - calendar.today()).days
        span = f"{abs(days):,} day{'' if abs(days) == 1 else 's'}"
        return f"Overdue by {span}" if days < 0 else f"Due in {span}" if days else "Due today"


class FollowUpStep(models.Model):
    """A line in a follow-up's history. The firm does not see these."""

    follow_up = models.ForeignKey(FollowUp, models.CASCADE, related_name="steps")
    text = models.TextField()
    reason = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text
