"""Every state that an application has been in, and the latest that each reviewer has looked at."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from membership.models.applications import Application


class Revision(models.Model):
    """A whole copy of what the applicant had written and attached, taken at each change."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="revisions")
    number = models.PositiveIntegerField(help_text="The application's `revision`.")
    addendum = models.PositiveIntegerField(default=0, help_text="Counts changes of documents, which keep the number.")
    draft = models.BooleanField(help_text="It was never submitted, so only the applicant sees it.")
    inherited = models.BooleanField(default=False, help_text="What it held when its history began to be kept.")

    qualification = models.TextField(blank=True)
    technology = models.TextField(blank=True)
    factors = models.JSONField(default=dict, blank=True)
    accepts_400 = models.BooleanField()
    attests_barriers = models.BooleanField()
    classes = models.JSONField(default=list, blank=True, help_text="Their roots, in order.")
    documents = models.JSONField(default=list, blank=True, help_text="The id, name and factor of each.")

    reason = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["application", "number", "addendum"], name="revision_once")]

    def __str__(self) -> str:
        return f"Revision {self.label}"

    @property
    def label(self) -> str:
        """`3`, and then `3.1` once a document is attached or removed."""
        return f"{self.number}.{self.addendum}" if self.addendum else str(self.number)


class Look(models.Model):
    """How far one reviewer has read an application."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="looks")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    seen = models.ForeignKey(Revision, models.CASCADE, related_name="+")
    marked_from = models.ForeignKey(
        Revision, models.CASCADE, related_name="+", help_text="Where the marks of that visit began."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["application", "user"], name="one_look")]

    def __str__(self) -> str:
        return f"{self.user} has seen {self.seen}"
