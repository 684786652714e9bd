"""Alerts, their groups, and the analysts' work on them."""

from collections.abc import Iterable
from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from exchange.accounts.models import Firm
from surveillance import limits
from surveillance.findings import Severity
from surveillance.watching.catalogue import catalogue

USER = settings.AUTH_USER_MODEL
SEVERITIES = [(each.value, each.name.title()) for each in Severity]


def kinds() -> list[tuple[str, str]]:
    """The choices of `Alert.kind`. Migrations name this function, so a new kind needs no migration."""
    return [(name, kind.title) for name, kind in catalogue().kinds.items()]


class Case(models.Model):
    class Status(models.TextChoices):
        OPEN = "open", "Open"
        PROPOSED = "proposed", "Awaiting sign-off"
        CLOSED = "closed", "Closed"
        REFERRED = "referred", "Referred"

    class Outcome(models.TextChoices):
        CLOSE = "close", "Close the case"
        REFER = "refer", "Refer to the Business Conduct Committee"

    title = models.CharField(max_length=limits.MAX_TITLE_LENGTH)
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN, db_index=True)
    opened_by = models.ForeignKey(USER, models.PROTECT, related_name="+")
    opened_at = models.DateTimeField(auto_now_add=True)
    outcome = models.CharField(max_length=16, choices=Outcome, blank=True)
    conclusion = models.TextField(blank=True)
    proposed_by = models.ForeignKey(USER, models.PROTECT, null=True, blank=True, related_name="+")
    signed_by = models.ForeignKey(USER, models.PROTECT, null=True, blank=True, related_name="+")
    signed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.CheckConstraint(condition=~models.Q(signed_by=models.F("proposed_by")), name="case_two_people")
        ]

    def __str__(self) -> str:
        return f"Case {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("surveillance:case", args=[self.pk])


class AlertGroup(models.Model):
    """One cause: the alerts of one kind against one participant on one day, in however many classes.

    It has no status of its own. Each alert is decided, so one that joins later waits whatever became of the others.
    """

    kind = models.CharField(max_length=limits.MAX_KIND_LENGTH, choices=kinds)
    code = models.TextField("participant", blank=True)
    day = models.DateField()
    severity = models.PositiveSmallIntegerField(choices=SEVERITIES)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["-severity", "-pk"]
        constraints = [models.UniqueConstraint(fields=["day", "kind", "code"], name="alert_group_once")]

    def __str__(self) -> str:
        return f"Group {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("surveillance:group", args=[self.pk])

    @property
    def title(self) -> str:
        return catalogue().kinds[self.kind].title

    @property
    def rule(self) -> str:
        return catalogue().kinds[self.kind].rule


class AlertQuerySet(models.QuerySet["Alert"]):
    def among(self, alerts: Iterable["Alert"]) -> Self:
        return self.filter(pk__in=[alert.pk for alert in alerts])

    def brief(self) -> Self:
        """Without what only an alert's own page shows, which is most of its size."""
        return self.defer("threshold", "figures", "evidence", "chart", "episode_at", "last_at", "raised_at")

    def waiting_then_worst(self) -> Self:
        return self.alias(decided=~models.Q(status__in=Alert.WAITING)).order_by("decided", *Alert.WORST_FIRST)


class Alert(models.Model):
    """One breach. While it is unsettled, a repeat on the same day is another episode of it, not another alert."""

    class Status(models.TextChoices):
        NEW = "new", "New"
        TAKEN = "taken", "Taken"
        IN_CASE = "in_case", "In a case"
        DISMISSED = "dismissed", "Dismissed"
        CLOSED = "closed", "Closed"

    WAITING = (Status.NEW, Status.TAKEN)
    SETTLED = (Status.DISMISSED, Status.CLOSED)
    WORST_FIRST = ("-extent", "-ongoing", "root", "pk")  # Within a group.

    group = models.ForeignKey(AlertGroup, models.PROTECT, related_name="alerts")
    kind = models.CharField(max_length=limits.MAX_KIND_LENGTH, choices=kinds)
    severity = models.PositiveSmallIntegerField(choices=SEVERITIES)
    root = models.CharField("class", max_length=limits.MAX_CODE_LENGTH, blank=True)
    code = models.TextField("participant", blank=True)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="+")
    scope = models.TextField(blank=True, help_text="What else tells this breach from another: a day, a request.")
    summary = models.TextField()
    threshold = models.TextField()
    extent = models.FloatField(default=0, help_text="Ranks the alerts of a group: the greatest is the worst.")
    figures = models.JSONField(default=list)
    evidence = models.JSONField(default=list)
    chart = models.JSONField(null=True, blank=True)
    source_url = models.CharField(max_length=200, blank=True)
    began_at = models.DateTimeField()
    episode_at = models.DateTimeField(help_text="When the latest episode began.")
    last_at = models.DateTimeField()
    episodes = models.PositiveIntegerField(default=1)
    ongoing = models.BooleanField(default=False)
    raised_at = models.DateTimeField(auto_now_add=True)
    status = models.CharField(max_length=16, choices=Status, default=Status.NEW)
    owner = models.ForeignKey(USER, models.PROTECT, null=True, blank=True, related_name="+")
    case = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="alerts")

    objects = AlertQuerySet.as_manager()

    class Meta:
        ordering = ["-severity", "-pk"]
        constraints = [models.UniqueConstraint(fields=["kind", "scope", "root", "code", "began_at"], name="alert_once")]
        indexes = [models.Index(fields=["status", "-severity", "-id"], name="alert_queue")]

    def __str__(self) -> str:
        return f"Alert {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("surveillance:alert", args=[self.pk])

    @property
    def headline(self) -> str:
        """What happened in all of its episodes. `summary` tells only of the latest."""
        if self.episodes == 1:
            return self.summary
        if kind := catalogue().streak_kinds.get(self.kind):
            return f"{self.code} {kind.did.format('repeatedly')} in {self.root}, in {self.episodes:,} episodes."
        return f"{self.summary} That is the latest of {self.episodes:,} episodes."

    @property
    def title(self) -> str:
        return catalogue().kinds[self.kind].title

    @property
    def rule(self) -> str:
        return catalogue().kinds[self.kind].rule


class Note(models.Model):
    """A line on the timeline of an alert or a case: what someone did, and what they wrote."""

    alert = models.ForeignKey(Alert, models.PROTECT, null=True, blank=True, related_name="notes")
    case = models.ForeignKey(Case, models.PROTECT, null=True, blank=True, related_name="notes")
    author = models.ForeignKey(USER, models.PROTECT, related_name="+")
    action = models.CharField(max_length=limits.MAX_ACTION_LENGTH)
    text = models.TextField(blank=True)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.author} {self.action}"
