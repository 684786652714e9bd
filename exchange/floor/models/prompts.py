"""A Floor Official's prompt to a member who must act for some series to open."""

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from exchange.floor.limits import MAX_REASON_LENGTH


class Prompt(models.Model):
    """What one participant was told. Prompting several at once gives each its own, which names no other."""

    official = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    participant = models.ForeignKey("accounts.Participant", models.PROTECT, related_name="+")
    summary = models.CharField(max_length=300, help_text="What to do and where, in a sentence.")
    classes = ArrayField(models.CharField(max_length=16))
    note = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)
    created_at = models.DateTimeField()
    seen_at = models.DateTimeField(null=True, blank=True, help_text="When one of its people opened or dismissed it.")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["participant", "created_at"])]

    def __str__(self) -> str:
        return f"Prompt {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("floor:prompt", args=[self.pk])


class PromptedSeries(models.Model):
    prompt = models.ForeignKey(Prompt, models.CASCADE, related_name="series")
    symbol = models.CharField(max_length=32, db_index=True)
    task = models.CharField(max_length=200)
    rule = models.CharField(max_length=32)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.symbol
