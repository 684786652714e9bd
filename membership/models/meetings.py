"""A meeting of the committee: its agenda, who attends, and its minutes."""

import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from membership.models.applications import Application
from membership.models.decisions import Motion


class Meeting(models.Model):
    class State(models.TextChoices):
        PLANNED = "planned", "Planned"
        SITTING = "sitting", "Sitting"
        ADJOURNED = "adjourned", "Minutes to adopt"
        ADOPTED = "adopted", "Minutes adopted"
        CANCELLED = "cancelled", "Cancelled"

    #: Its agenda can still change, and an application on it can be on no other.
    UNFINISHED = (State.PLANNED, State.SITTING)

    title = models.CharField(max_length=120)
    held_on = models.DateField()
    place = models.CharField(max_length=200, blank=True)
    chair = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    state = models.CharField(max_length=12, choices=State, default=State.PLANNED)
    current = models.ForeignKey(
        "AgendaItem", models.SET_NULL, null=True, blank=True, related_name="+", help_text="Empty: the routine items."
    )
    circulated_at = models.DateTimeField(null=True, blank=True)
    changed_since_pack = models.BooleanField(default=False)
    opened_at = models.DateTimeField(null=True, blank=True)
    adjourned_at = models.DateTimeField(null=True, blank=True)
    happenings = ArrayField(models.TextField(), default=list, blank=True, help_text="Who came, left or took the chair.")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Meeting {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("membership:meeting", args=[self.pk])

    @property
    def is_unfinished(self) -> bool:
        return self.state in self.UNFINISHED


class AgendaItem(models.Model):
    meeting = models.ForeignKey(Meeting, models.PROTECT, related_name="items")
    application = models.ForeignKey(Application, models.PROTECT, related_name="agenda_items")
    position = models.PositiveIntegerField()
    revision = models.PositiveIntegerField(help_text="The application's, as the members were given it.")
    routine = models.BooleanField(default=False)
    why = models.TextField(help_text="Why it is routine, or why it needs discussion.")
    routine_motion = models.ForeignKey(Motion, models.PROTECT, null=True, blank=True, related_name="+")
    pulled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    called = models.BooleanField(default=False, help_text="The meeting took it up while it was undecided.")
    motions_after = models.PositiveBigIntegerField(default=0, help_text="The last motion closed before it was called.")
    put_off = models.BooleanField(default=False)
    put_off_reason = models.TextField(blank=True)
    minute = models.JSONField(null=True, blank=True, help_text="How it stood when the meeting finished with it.")

    class Meta:
        ordering = ["position", "pk"]
        constraints = [models.UniqueConstraint(fields=["meeting", "application"], name="on_the_agenda_once")]

    def __str__(self) -> str:
        return f"{self.application} at {self.meeting}"


class Attendance(models.Model):
    """Before the sitting, a member with no row is expected. Once it has opened, one with no row is absent."""

    meeting = models.ForeignKey(Meeting, models.PROTECT, related_name="attendance")
    member = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    present = models.BooleanField()
    attended = models.BooleanField(default=False, help_text="Present for some of the sitting.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["meeting", "member"], name="attends_once")]

    def __str__(self) -> str:
        return f"{self.member} {'present' if self.present else 'absent'}"


class Minutes(models.Model):
    """Written out in full at the adjournment, names and all, so that no later change elsewhere reaches them."""

    meeting = models.OneToOneField(Meeting, models.PROTECT, related_name="minutes")
    content = models.JSONField()
    version = models.PositiveIntegerField(default=1, help_text="Rises with each note that is added to the draft.")
    adopted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name_plural = "minutes"
        triggers = [
            pgtrigger.Protect(
                name="fixed_once_adopted",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__adopted_at__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"Minutes of {self.meeting}"

    def get_absolute_url(self) -> str:
        return self.meeting.get_absolute_url()
