"""Firms, the participants that trade for them, and the people who sign in."""

from django.contrib.auth.models import AbstractUser
from django.contrib.postgres.fields import ArrayField
from django.db import models


class Role(models.TextChoices):
    OPERATOR = "operator", "Operator"
    FEED = "feed", "Market data feed"
    SPECIALIST = "specialist", "Specialist"
    MARKET_MAKER = "market_maker", "Market maker"
    BROKER = "broker", "Floor broker"
    APPLICANT = "applicant", "Applicant"
    MEMBERSHIP = "membership", "Membership Services"
    AUTOMATION = "automation", "Financial Automation"
    COMMITTEE = "committee", "Allocation committee (OAESC)"
    BOARD = "board", "Board"
    OPTIONS = "options", "Options Committee"
    OFFICIAL = "official", "Floor Official"
    SURVEILLANCE = "surveillance", "Market Surveillance"


class Firm(models.Model):
    """A member organization."""

    code = models.CharField(max_length=16, unique=True)
    name = models.CharField(max_length=200)
    good_standing = models.BooleanField(default=True)
    member_since = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Affiliation(models.Model):
    """A direct tie between two firms. It binds both ways; a path of them is an indirect one."""

    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    other = models.ForeignKey(Firm, models.PROTECT, related_name="+")
    nature = models.CharField(max_length=200, blank=True)
    recorded_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["firm", "other"], name="affiliation_once"),
            models.CheckConstraint(condition=~models.Q(firm=models.F("other")), name="affiliation_of_two"),
        ]

    def __str__(self) -> str:
        return f"{self.firm} and {self.other}"


class Participant(models.Model):
    """A trading identity. Its code is the `participant` of the engine's messages."""

    class Kind(models.TextChoices):
        SPECIALIST = "specialist", "Specialist"
        SQT = "sqt", "SQT"
        RSQT = "rsqt", "RSQT"
        ROT = "rot", "ROT"
        BROKER = "broker", "Broker"

    code = models.CharField(max_length=16, unique=True)
    name = models.CharField(max_length=200)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="participants")
    kind = models.CharField(max_length=16, choices=Kind)
    individual = models.BooleanField(default=True, help_text="A person, not an organization.")
    handles_customers = models.BooleanField(default=True, help_text="For a broker: may enter customers' orders.")
    active = models.BooleanField(default=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    @property
    def origins(self) -> tuple[str, ...]:
        """The order origins that it is entitled to, its default first."""
        if self.kind != self.Kind.BROKER:
            return ("market_maker",)
        return ("customer", "broker_dealer") if self.handles_customers else ("broker_dealer",)


class User(AbstractUser):
    class Rank(models.IntegerChoices):
        STAFF = 0, "Staff"
        DIRECTOR = 10, "Director"
        VICE_PRESIDENT = 20, "Vice President"
        SENIOR_OFFICER = 30, "Above Vice President"

    roles = ArrayField(models.CharField(max_length=16, choices=Role), default=list, blank=True)
    rank = models.PositiveSmallIntegerField(choices=Rank, default=Rank.STAFF)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="users")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="users")
    ties = models.ManyToManyField(Firm, blank=True, related_name="+", help_text="Firms that this person may not judge.")

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    def has_role(self, *roles: str) -> bool:
        return self.is_active and any(role in self.roles for role in roles)
