"""A Rule 507 application, and what the applicant and the two departments add to it."""

from functools import cached_property

from django.conf import settings
from django.db import models
from django.urls import reverse

from exchange.accounts.models import Participant
from exchange.listings.models import OptionClass
from membership.models.assignments import STREAMING_CAPACITIES, Assignment, Capacity


class Factor(models.IntegerChoices):
    """What an RSQT applicant must demonstrate, numbered as in Rule 507(b)(iii)(B)."""

    EXPERIENCE = 1, "Market-making or specialist experience in a broad array of securities"
    RESOURCES = 2, "Superior resources: capital, technology and personnel"
    STABILITY = 3, "A history of stability, and superior electronic and operational capacity"
    INTERACTION = 4, "Ability to interact with order flow in all types of markets"
    COMMITMENTS = 5, "Order flow commitments"
    BREADTH = 6, "Willingness to take options on 400 or more securities"
    COMPETITION = 7, "Willingness and ability to make competitive markets and promote the Exchange"


class Solicitation(models.Model):
    """The committee's call for applications in classes to be assigned or reassigned (Rule 507(a))."""

    classes = models.ManyToManyField(OptionClass, related_name="+")
    note = models.TextField(blank=True)
    closes_on = models.DateField()
    issued_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    issued_at = models.DateTimeField(auto_now_add=True)
    notified = models.PositiveIntegerField(default=0, help_text="How many participants were told.")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Solicitation {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("membership:solicitation", args=[self.pk])

    @cached_property
    def roots(self) -> list[str]:
        return list(self.classes.values_list("root", flat=True))


class Application(models.Model):
    class Stage(models.TextChoices):
        DRAFT = "draft", "Draft"
        VERIFICATION = "verification", "With Membership Services"
        CERTIFICATION = "certification", "With Financial Automation"
        COMMITTEE = "committee", "Before the committee"
        DEFERRED = "deferred", "Deferred by the Board"
        APPROVED = "approved", "Approved"
        DENIED = "denied", "Denied"
        WITHDRAWN = "withdrawn", "Withdrawn"

    IN_REVIEW = (Stage.VERIFICATION, Stage.CERTIFICATION, Stage.COMMITTEE)
    PENDING = (*IN_REVIEW, Stage.DEFERRED)
    OPEN = (Stage.DRAFT, *PENDING)

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="applications")
    capacity = models.CharField(max_length=12, choices=STREAMING_CAPACITIES)
    for_status = models.BooleanField(default=True, help_text="It seeks SQT or RSQT status, not only more classes.")
    solicitation = models.ForeignKey(Solicitation, models.PROTECT, null=True, blank=True, related_name="applications")
    stage = models.CharField(max_length=16, choices=Stage, default=Stage.DRAFT)
    revision = models.PositiveIntegerField(default=1, help_text="Rises whenever the applicant changes it.")

    qualification = models.TextField(blank=True)
    technology = models.TextField(blank=True)
    factors = models.JSONField(default=dict, blank=True, help_text="The applicant's answer, by factor number.")
    accepts_400 = models.BooleanField(default=False)
    attests_barriers = models.BooleanField(default=False)
    met_trading_requirements = models.BooleanField(default=True, help_text="Advice B-3(a), when it was submitted.")

    created_at = models.DateTimeField(auto_now_add=True)
    submitted_at = models.DateTimeField(null=True, blank=True)
    submitted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    stage_since = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["stage", "submitted_at"], name="application_queue")]

    def __str__(self) -> str:
        return f"Application {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("membership:application", args=[self.pk])

    @property
    def needs_factors(self) -> bool:
        return self.for_status and self.capacity == Capacity.RSQT

    @property
    def is_open(self) -> bool:
        return self.stage in self.OPEN

    @property
    def seeks(self) -> str:
        return f"{self.get_capacity_display()} status" if self.for_status else "More classes"


class RequestedClass(models.Model):
    class Outcome(models.TextChoices):
        PENDING = "pending", "Pending"
        APPROVED = "approved", "Approved"
        DENIED = "denied", "Not approved"

    application = models.ForeignKey(Application, models.CASCADE, related_name="requested")
    option_class = models.ForeignKey(OptionClass, models.PROTECT, related_name="+")
    outcome = models.CharField(max_length=12, choices=Outcome, default=Outcome.PENDING)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["application", "option_class"], name="requested_once")]

    def __str__(self) -> str:
        return self.option_class.root


class Document(models.Model):
    """Evidence. It is kept in the database, so that it commits, and is backed up, with its application."""

    application = models.ForeignKey(Application, models.CASCADE, related_name="documents")
    name = models.CharField(max_length=200)
    content_type = models.CharField(max_length=100)
    size_bytes = models.PositiveIntegerField()
    content = models.BinaryField()
    factor = models.PositiveSmallIntegerField(choices=Factor, null=True, blank=True)
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        """Its page, or its download if no page can show it."""
        name = "membership:document" if "officedocument" in self.content_type else "membership:read"
        return reverse(name, args=[self.application_id, self.pk])


class SignOff(models.Model):
    """Membership Services' verification (Rule 507(b)(i)) or Financial Automation's certification ((b)(ii))."""

    class Kind(models.TextChoices):
        VERIFICATION = "verification", "Verification"
        CERTIFICATION = "certification", "Certification"

    class Testing(models.TextChoices):
        COMPLETED = "completed", "Completed"
        SCHEDULED = "scheduled", "Scheduled"
        NONE = "none", "Neither"

    application = models.ForeignKey(Application, models.CASCADE, related_name="sign_offs")
    kind = models.CharField(max_length=16, choices=Kind)
    passed = models.BooleanField()
    testing = models.CharField(max_length=12, choices=Testing, blank=True)
    testing_on = models.DateField(null=True, blank=True)
    note = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)
    void = models.BooleanField(default=False)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["application", "kind"], condition=models.Q(void=False), name="one_sign_off")
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} by {self.by}"


class Question(models.Model):
    application = models.ForeignKey(Application, models.CASCADE, related_name="questions")
    text = models.TextField()
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    for_committee = models.BooleanField(default=False, help_text="Its asker votes, so the applicant is not told who.")
    asked_at = models.DateTimeField(auto_now_add=True)
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text

    @property
    def credit(self) -> str:
        """Who asked, as the applicant is told it."""
        return Step.COMMITTEE if self.for_committee else str(self.asked_by)


class Step(models.Model):
    """A line on the timeline of an application or an assignment: who, when, what and why."""

    COMMITTEE, DESIGNEE = "The committee", "The committee's designee"

    application = models.ForeignKey(Application, models.CASCADE, null=True, blank=True, related_name="steps")
    assignment = models.ForeignKey(Assignment, models.CASCADE, null=True, blank=True, related_name="steps")
    action = models.CharField(max_length=32)
    text = models.TextField()
    reason = models.TextField(blank=True)
    internal = models.BooleanField(default=False, help_text="Part of the committee's deliberations.")
    body = models.CharField(max_length=40, blank=True, default="", help_text="Whose act it is, if not one person's.")
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text

    @property
    def credit(self) -> str | None:
        """Whom readers are told. Show this, never `by`. None means that a rule or a date acted."""
        return self.body or (str(self.by) if self.by else None)
