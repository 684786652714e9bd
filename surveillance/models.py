"""The follower's place in the journal, what it has measured, and the analysts' work on it."""

from collections.abc import Iterable
from typing import Self

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from exchange.accounts.models import Firm, Participant
from surveillance import limits
from surveillance.findings import Severity
from surveillance.formatting import percent
from surveillance.watching.catalogue import catalogue

USER = settings.AUTH_USER_MODEL
SEVERITIES = [(each.value, each.name.title()) for each in Severity]


def kinds() -> list[tuple[str, str]]:
    """The choices of `Alert.kind`. Migrations name this function, so a new kind needs no migration."""
    return [(name, kind.title) for name, kind in catalogue().kinds.items()]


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


class DutyDay(models.Model):
    """Continuous quoting by one participant in one class, from a `start_day` to the day's end.

    While nothing changes in the class, `meeting` and `read_ms` are enough to bring the figures up to date.
    """

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    root = models.CharField("class", max_length=limits.MAX_CODE_LENGTH)
    began_at = models.DateTimeField()
    day = models.DateField(db_index=True)
    required_percent = models.PositiveSmallIntegerField()
    open_ms = models.BigIntegerField()
    met_ms = models.BigIntegerField()
    passed = models.BooleanField()
    final = models.BooleanField(help_text="The day has ended.")
    meeting = models.BooleanField(null=True, help_text="Whether the duty is being met; null while its clock stands.")
    read_ms = models.BigIntegerField(default=0, help_text="The moment that the figures are for.")

    class Meta:
        ordering = ["-began_at", "root", "participant_id"]
        constraints = [models.UniqueConstraint(fields=["participant", "root", "began_at"], name="duty_day_once")]
        indexes = [
            models.Index(fields=["root"], condition=models.Q(final=False), name="duty_day_running"),
            models.Index(fields=["root", "day"], name="duty_day_by_class"),
        ]

    def __str__(self) -> str:
        return f"{self.participant} in {self.root} on {self.day}"

    @property
    def met_percent(self) -> float:
        return percent(self.met_ms, self.open_ms)

    @property
    def result(self) -> str:
        if not self.open_ms:
            return "nothing open"
        if self.final:
            return "passed" if self.passed else "failed"
        return "passing" if self.passed else "failing"


class Volume(models.Model):
    """An ROT's contracts in one class on one day."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    root = models.CharField("class", max_length=limits.MAX_CODE_LENGTH)
    day = models.DateField(db_index=True)
    contracts = models.BigIntegerField(default=0)
    assigned = models.BigIntegerField(default=0)
    in_person = models.BigIntegerField(default=0)
    electronic = models.BigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "root", "day"], name="volume_once")]

    def __str__(self) -> str:
        return f"{self.participant} in {self.root} on {self.day}"


class Exemption(models.Model):
    """Trading left out of the quarterly figures: a whole class, or an ROT's there at the committee's request.

    With a `weight` it is counted instead, and that many times over in the share of Rule 1014 Commentary .03.
    """

    root = models.CharField("class", max_length=limits.MAX_CODE_LENGTH)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField(null=True, blank=True)
    weight = models.DecimalField(
        max_digits=limits.WEIGHT_DIGITS, decimal_places=limits.WEIGHT_PLACES, null=True, blank=True
    )
    reason = models.CharField(max_length=limits.MAX_REASON_LENGTH)
    granted_by = models.ForeignKey(USER, models.PROTECT, related_name="+")
    granted_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        if self.weight:
            return f"Weighting of {self.root} by {self.weight.normalize():f}"
        return f"Exemption of {self.participant} in {self.root}" if self.participant else f"Exemption of {self.root}"

    def get_absolute_url(self) -> str:
        return reverse("surveillance:exemptions")


class QuarterReview(models.Model):
    """A finished quarter's figures as they were judged. A quarter is reviewed once, whatever changes later."""

    first_day = models.DateField(primary_key=True)
    results = models.JSONField(default=list)
    reviewed_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"the quarter from {self.first_day}"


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


class Spread(models.Model):
    """The widths of one participant's two-sided quotes in one class, summed over the samples of its last day."""

    root = models.CharField(max_length=limits.MAX_CODE_LENGTH)
    participant = models.TextField()
    day = models.DateField()
    quotes = models.BigIntegerField(default=0)
    total_cents = models.BigIntegerField(default=0)
    read_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["root", "participant"], name="spread_once")]

    def __str__(self) -> str:
        return f"Spread of {self.participant} in {self.root}"

    @property
    def average_cents(self) -> int | None:
        """To the nearest cent."""
        return (self.total_cents * 2 + self.quotes) // (self.quotes * 2) if self.quotes else None
