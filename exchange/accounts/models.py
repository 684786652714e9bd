"""Firms, the participants that trade for them, and the people who sign in."""

from datetime import datetime

import pgtrigger
from django.contrib.auth.models import AbstractUser
from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone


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

    def get_absolute_url(self) -> str:
        return reverse("accounts:person", args=[self.pk])

    def has_role(self, *roles: str) -> bool:
        return self.is_active and any(role in self.roles for role in roles)

    @property
    def role_names(self) -> str:
        return ", ".join(Role(role).label for role in self.roles)

    @property
    def status(self) -> str:
        if not self.is_active:
            return "off"
        return "active" if self.last_login or self.has_usable_password() or self.tokens.all() else "invited"


class Token(models.Model):
    """A key to the API and the gateway. Only its hash is stored."""

    class Scope(models.TextChoices):
        READ = "read", "Read only"
        WRITE = "write", "Read and write"

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    scope = models.CharField(max_length=8, choices=Scope)
    digest = models.CharField(max_length=64, unique=True)
    prefix = models.CharField(max_length=12, help_text="The first characters of the secret, to tell tokens apart.")
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    expires_at = models.DateTimeField(null=True, blank=True, help_text="Empty for a token that never expires.")
    warned_at = models.DateTimeField(null=True, blank=True, help_text="When its owner was told of the expiry.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def status(self) -> str:
        if self.revoked_at:
            return "revoked"
        if self.expires_at and self.expires_at <= timezone.now():
            return "expired"
        return "expiring" if self.warned_at else "active"


class AuditEntry(models.Model):
    """One business action in plain words. The database refuses to change or delete it."""

    at = models.DateTimeField(default=timezone.now, db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    actor_name = models.CharField(max_length=320)
    action = models.CharField(max_length=64, db_index=True)
    subject_type = models.CharField(max_length=64, blank=True)
    subject_id = models.CharField(max_length=64, blank=True)
    subject_name = models.CharField(max_length=200, blank=True)
    text = models.TextField()
    data = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["subject_type", "subject_id"], name="audit_by_subject")]
        triggers = [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]

    def __str__(self) -> str:
        return self.text


class Notice(models.Model):
    """A message in one person's inbox."""

    user = models.ForeignKey(User, models.CASCADE, related_name="notices")
    title = models.CharField(max_length=300)
    body = models.TextField(blank=True)
    by_class = models.JSONField(
        default=list,
        db_default=[],
        blank=True,
        help_text="The classes concerned, in parts: each has `detail` and `classes`.",
    )
    url = models.CharField(max_length=500, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["user"], condition=models.Q(read_at=None), name="notice_unread")]

    def __str__(self) -> str:
        return self.title


class Email(models.Model):
    """An email that has not gone out: a notice, or else a password link. Its text is written as it is sent."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        FAILED = "failed", "Failed"

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    notice = models.ForeignKey(Notice, models.CASCADE, null=True, blank=True, related_name="+")
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now, help_text="No sender takes it before this.")
    attempts = models.PositiveIntegerField(default=0)
    tried_at = models.DateTimeField(null=True, blank=True)
    error = models.CharField(max_length=500, blank=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["attempts", "id"], condition=models.Q(status="waiting"), name="email_waiting")]

    def __str__(self) -> str:
        return f"{self.kind} for {self.user}"

    @property
    def kind(self) -> str:
        return "Notice" if self.notice_id else "Password link"

    @property
    def next_attempt_at(self) -> datetime | None:
        return self.due_at if self.status == self.Status.WAITING else None


class Policy(models.Model):
    """The exchange's sign-in rules: one row, set by an operator."""

    staff_need_totp = models.BooleanField(default=False)

    def __str__(self) -> str:
        return "Sign-in policy"

    @classmethod
    def current(cls) -> "Policy":
        return cls.objects.filter(pk=1).first() or cls(pk=1)


class Stationery(models.Model):
    """The letterhead in use: one row, set by an operator."""

    name = models.CharField(max_length=120)
    address = models.CharField(max_length=300)
    signatory = models.CharField(max_length=120)
    signatory_title = models.CharField(max_length=120, blank=True)

    def __str__(self) -> str:
        return "Letterhead"
