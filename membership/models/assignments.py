"""Who may make markets, and in which classes."""

from django.conf import settings
from django.db import models
from django.urls import reverse

from exchange.accounts.models import Participant
from exchange.listings.models import OptionClass


class Capacity(models.TextChoices):
    """The capacity in which a participant is assigned: the engine's `role`."""

    SPECIALIST = "specialist", "Specialist"
    SQT = "sqt", "SQT"
    RSQT = "rsqt", "RSQT"
    ROT = "rot", "ROT"


STREAMING_CAPACITIES = [(Capacity.SQT.value, "SQT"), (Capacity.RSQT.value, "RSQT")]


class Ground(models.TextChoices):
    """Why an assignment is suspended or terminated. The last two are named only so that they can be refused."""

    ORDERLY_MARKET = "orderly_market", "A fair and orderly market"
    OBLIGATIONS = "obligations", "Market-making obligations not met"
    STANDING = "standing", "Not in good standing"
    TECHNOLOGY = "technology", "Quoting system unfit or untested"
    CONDITIONS = "conditions", "A condition of approval not kept"
    AFFILIATION = "affiliation", "An RSQT and its affiliate share the class"
    ORDER_FLOW = "order_flow", "A change in order flow commitments"
    OTHER_EXCHANGE = "other_exchange", "Activity on another exchange"


class Approval(models.Model):
    """The Exchange's permission to act as an SQT or RSQT (Rule 1014(b)(ii)(A)-(B))."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="approvals")
    capacity = models.CharField(max_length=12, choices=STREAMING_CAPACITIES)
    effective_on = models.DateField()
    in_effect = models.BooleanField(default=False, help_text="The effective date has come and been acted on.")
    ended_on = models.DateField(null=True, blank=True)
    by_guarantee = models.BooleanField(default=False, help_text="It rests on Rule 507(f) alone.")
    conditions = models.TextField(blank=True)
    class_cap = models.PositiveIntegerField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "capacity"], condition=models.Q(ended_on=None), name="one_approval"
            )
        ]

    def __str__(self) -> str:
        return f"{self.participant} as {self.get_capacity_display()}"


class Transfer(models.Model):
    """A request to pass an approval to another participant, which needs the Exchange's permission."""

    class State(models.TextChoices):
        REQUESTED = "requested", "Requested"
        PERMITTED = "permitted", "Permitted"
        REFUSED = "refused", "Refused"

    approval = models.ForeignKey(Approval, models.PROTECT, related_name="transfers")
    to = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    reason = models.TextField()
    state = models.CharField(max_length=12, choices=State, default=State.REQUESTED)
    requested_at = models.DateTimeField(auto_now_add=True)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    answer = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["approval"], condition=models.Q(state="requested"), name="one_transfer")
        ]

    def __str__(self) -> str:
        return f"Transfer of {self.approval} to {self.to}"


class Assignment(models.Model):
    """A participant's place in one class, from `effective_on` up to the day before `ends_on`."""

    class State(models.TextChoices):
        SCHEDULED = "scheduled", "Scheduled"
        ACTIVE = "active", "Active"
        SUSPENDED = "suspended", "Suspended"
        ENDED = "ended", "Ended"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="assignments")
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="assignments")
    role = models.CharField(max_length=12, choices=Capacity)
    state = models.CharField(max_length=12, choices=State, default=State.SCHEDULED, db_index=True)
    effective_on = models.DateField()
    ends_on = models.DateField(null=True, blank=True)
    directed = models.BooleanField(default=False)
    quoting = models.BooleanField(default=False, help_text="A non-SQT ROT that owes electronic quotes.")
    guaranteed = models.BooleanField(default=False, help_text="Granted under Rule 507(f).")
    application = models.ForeignKey("Application", models.PROTECT, null=True, blank=True, related_name="assignments")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "option_class", "role"],
                condition=~models.Q(state="ended"),
                name="assigned_once",
            ),
            models.UniqueConstraint(
                fields=["option_class"],
                condition=models.Q(role="specialist", state="active"),
                name="one_specialist",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.participant} as {self.get_role_display()} in {self.option_class.root}"

    def get_absolute_url(self) -> str:
        return reverse("membership:assignment", args=[self.pk])

    @property
    def notes(self) -> str:
        flags = {"Directed": self.directed, "Owes quotes": self.quoting, "Rule 507(f)": self.guaranteed}
        flags["No vote here"] = self.role in (Capacity.SQT, Capacity.RSQT) and self.application_id is None
        return ", ".join(label for label, is_set in flags.items() if is_set)

    @property
    def root(self) -> str:
        return self.option_class.root


#: The holder has given notice of withdrawal, and its date has not come.
LEAVING = models.Q(ends_on__isnull=False) & ~models.Q(state=Assignment.State.ENDED)


def with_holders(held: models.QuerySet[Assignment]) -> models.QuerySet[Assignment]:
    """For reading thousands: the few participants are fetched once each, and of a class only its root."""
    fields = [field.name for field in Assignment._meta.concrete_fields]
    return held.select_related("option_class").only(*fields, "option_class__root").prefetch_related("participant__firm")


class Suspension(models.Model):
    """The days for which an assignment was suspended, kept for the roster."""

    assignment = models.ForeignKey(Assignment, models.PROTECT, related_name="suspensions")
    ground = models.CharField(max_length=16, choices=Ground)
    reason = models.TextField()
    since = models.DateField()
    lifted_on = models.DateField(null=True, blank=True)
    affiliate = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The older holder of the class, if it was the recording of an affiliation that suspended this one.",
    )

    def __str__(self) -> str:
        return f"Suspension of {self.assignment}"


class Seat(models.Model):
    """What the engine has been told about a participant in a class. It changes only with the outbox entry."""

    class Location(models.TextChoices):
        CROWD = "crowd", "In the crowd"
        FLOOR = "floor", "On the floor"
        OFF_FLOOR = "off_floor", "Off the floor"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="seats")
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="seats")
    role = models.CharField(max_length=12, choices=Capacity)
    location = models.CharField(max_length=12, choices=Location)
    directed = models.BooleanField(default=False)
    quoting = models.BooleanField(default=False)
    visiting = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "option_class"], name="one_seat")]

    def __str__(self) -> str:
        return f"{self.participant} in {self.option_class.root}"
