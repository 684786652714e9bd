"""What the committee and the Board do with an application."""

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models

from exchange.console import sets
from membership.models.applications import Application, Factor
from membership.models.follow_ups import Condition


class Finding(models.Model):
    """One member's view of one factor. That member's next one voids it, and it stays on file unchanged."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="findings")
    factor = models.PositiveSmallIntegerField(choices=Factor)
    met = models.BooleanField()
    note = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)
    void = models.BooleanField(default=False)

    class Meta:
        ordering = ["factor", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["application", "factor", "by"], condition=models.Q(void=False), name="one_finding_each"
            )
        ]

    def __str__(self) -> str:
        return f"Factor {self.factor} {'' if self.met else 'not '}demonstrated"


class Motion(models.Model):
    """The exact terms of a decision, so that every vote is on the same thing."""

    class Outcome(models.TextChoices):
        APPROVE = "approve", "Approve"
        DENY = "deny", "Deny"

    class State(models.TextChoices):
        OPEN = "open", "Open"
        CARRIED = "carried", "Carried"
        FAILED = "failed", "Failed"
        VOID = "void", "Void"

    application = models.ForeignKey(Application, models.CASCADE, related_name="motions")
    outcome = models.CharField(max_length=8, choices=Outcome)
    roots = ArrayField(models.CharField(max_length=16), default=list, blank=True, help_text="The classes approved.")
    left_out = ArrayField(models.CharField(max_length=16), default=list, blank=True, help_text="Those not approved.")
    effective_on = models.DateField(null=True, blank=True, help_text="Empty: the day on which it carries.")
    reasons = models.TextField(blank=True)
    conditions = models.TextField(blank=True)
    follow_ups = models.JSONField(default=list, blank=True, help_text="The conditions, with their owners and dates.")
    class_cap = models.PositiveIntegerField(null=True, blank=True)
    findings = models.ManyToManyField(
        Finding, related_name="+", help_text="The mover's, as they stood when it was made."
    )
    state = models.CharField(max_length=8, choices=State, default=State.OPEN)
    by_designee = models.BooleanField(default=False)
    moved_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    moved_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["application"], condition=models.Q(state="open"), name="one_open_motion")
        ]

    def __str__(self) -> str:
        return f"Motion to {self.outcome}"

    @property
    def condition_list(self) -> list[Condition]:
        return [Condition.read(each) for each in self.follow_ups]

    @property
    def class_count(self) -> str:
        """Such as `419 of 421 classes`."""
        asked = sets.counted(len(self.roots) + len(self.left_out))
        return (f"{len(self.roots):,} of {asked}" if self.left_out else asked) if self.roots else "no classes"


class Vote(models.Model):
    class Choice(models.TextChoices):
        FOR = "for", "For"
        AGAINST = "against", "Against"
        ABSTAIN = "abstain", "Abstain"

    motion = models.ForeignKey(Motion, models.CASCADE, related_name="votes")
    member = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    choice = models.CharField(max_length=8, choices=Choice)
    reason = models.TextField(blank=True)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The chair, for one in the room.",
    )
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["motion", "member"], name="one_vote")]

    def __str__(self) -> str:
        return f"{self.member}: {self.choice}"

    @property
    def aye(self) -> bool | None:
        return None if self.choice == self.Choice.ABSTAIN else self.choice == self.Choice.FOR

    @property
    def tone(self) -> str:
        """Green is kept for a vote to approve."""
        if self.aye:
            return "bad" if self.motion.outcome == Motion.Outcome.DENY else "good"
        return "" if self.aye is None else "warn"

    @property
    def in_words(self) -> str:
        """What the vote does, as "For" would read like good news on a motion to deny."""
        if self.aye is None:
            return "Abstained"
        if self.motion.outcome == Motion.Outcome.DENY:
            return "Voted to deny" if self.aye else "Voted against denial"
        return "Voted to approve" if self.aye else "Voted against approval"


class Recusal(models.Model):
    """A member who stood aside by choice. One with a recorded tie to the applicant needs no row."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="recusals")
    member = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    reason = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["application", "member"], name="one_recusal")]

    def __str__(self) -> str:
        return f"{self.member} recused"


class Alternate(models.Model):
    """Someone whom the Board has seated on the committee for one application, to make up its quorum."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="alternates")
    member = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["application", "member"], name="alternate_once")]

    def __str__(self) -> str:
        return f"{self.member} as an alternate"


class BoardAction(models.Model):
    """A deferral, or with `class_limit` a limitation, in force up to the day before `ends_on` (507(b)(iii)(A))."""

    class Concern(models.TextChoices):
        SYSTEM = "system", "System constraints"
        CAPACITY = "capacity", "Capacity restrictions"
        ORDERLY_MARKET = "orderly_market", "Another factor in a fair and orderly market"

    application = models.ForeignKey(Application, models.CASCADE, related_name="board_actions")
    concern = models.CharField(max_length=16, choices=Concern)
    basis = models.TextField()
    sec_filing = models.CharField(max_length=40)
    class_limit = models.PositiveIntegerField(null=True, blank=True)
    ends_on = models.DateField()
    in_force = models.BooleanField(default=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["application"], condition=models.Q(in_force=True), name="one_board_action")
        ]

    def __str__(self) -> str:
        return "Deferral" if self.class_limit is None else f"Limit of {self.class_limit} classes"


class Notice(models.Model):
    """A letter to the applicant, stored word for word as it was sent."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="notices")
    title = models.CharField(max_length=200)
    paragraphs = ArrayField(models.TextField())
    letter = models.JSONField(null=True, blank=True, help_text="A `letters.Letter`; none from an earlier release.")
    issued_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.title
