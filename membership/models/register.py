"""Who the members are, where they stand, and the settings that the committee works under."""

from django.conf import settings
from django.db import models

from exchange.accounts.models import Participant
from exchange.listings.models import CrowdArea, OptionClass


class Program(models.Model):
    """The one row of settings for the streaming program and its committee."""

    class Majority(models.TextChoices):
        SIMPLE = "simple", "More than half"
        TWO_THIRDS = "two_thirds", "Two thirds"
        UNANIMOUS = "unanimous", "Unanimous"

    started_on = models.DateField(null=True, blank=True)
    quorum = models.PositiveSmallIntegerField(default=3)
    majority = models.CharField(max_length=12, choices=Majority, default=Majority.SIMPLE)
    designee = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(pk=1), name="one_program")]

    def __str__(self) -> str:
        return "Streaming program"

    @classmethod
    def current(cls) -> "Program":
        return cls.objects.select_related("designee").first() or cls(pk=1)

    def carries(self, ayes: int, noes: int, abstentions: int) -> bool:
        """Whether these votes are a quorum and a majority. An abstention counts toward the quorum only."""
        if not ayes or ayes + noes + abstentions < self.quorum:
            return False
        if self.majority == self.Majority.UNANIMOUS:
            return not noes
        return ayes >= 2 * noes if self.majority == self.Majority.TWO_THIRDS else ayes > noes


class Permit(models.Model):
    """The natural person whose permit a participant trades on (Rule 908(b))."""

    participant = models.OneToOneField(Participant, models.PROTECT, related_name="permit")
    holder = models.CharField(max_length=200)
    number = models.CharField(max_length=32, blank=True)
    member_since = models.DateField(null=True, blank=True)
    good_standing = models.BooleanField(default=True)

    def __str__(self) -> str:
        return self.holder


class Presence(models.Model):
    """An unbroken stretch as an ROT in one trading crowd, which Rule 507(f) counts."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="presences")
    crowd_area = models.ForeignKey(CrowdArea, models.PROTECT, related_name="+")
    since = models.DateField()
    until = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["since", "pk"]
        constraints = [models.UniqueConstraint(fields=["participant", "crowd_area", "since"], name="presence_once")]

    def __str__(self) -> str:
        return f"{self.participant} in {self.crowd_area} since {self.since}"


class Standing(models.Model):
    """What is known of a participant's conduct. One with no row has nothing against it, and has attested nothing."""

    participant = models.OneToOneField(Participant, models.PROTECT, related_name="standing")
    meets_trading_requirements = models.BooleanField(default=True, help_text="Advice B-3(a), as last measured.")
    quarter = models.CharField(max_length=8, blank=True)
    note = models.TextField(blank=True)
    barriers_attested_at = models.DateTimeField(null=True, blank=True, help_text="Rule 1014, Commentary .06.")
    barriers_attested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    def __str__(self) -> str:
        return f"Standing of {self.participant}"


class CheckIn(models.Model):
    """An SQT or ROT that is on the floor now, in one Crowd Area or in none (Rule 1014, Commentary .05(c))."""

    participant = models.OneToOneField(Participant, models.PROTECT, related_name="check_in")
    crowd_area = models.ForeignKey(CrowdArea, models.SET_NULL, null=True, blank=True, related_name="+")
    at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"{self.participant} in {self.crowd_area or 'no Crowd Area'}"


class QuoteSizeRelief(models.Model):
    """A class that the engine has been told may be quoted for one contract (Rule 1014(b)(ii)(D)(1)-(2))."""

    option_class = models.OneToOneField(OptionClass, models.CASCADE, related_name="quote_size_relief")
    full_size_on = models.DateField()
    full_size = models.PositiveIntegerField(help_text="The minimum that applies from then.")

    def __str__(self) -> str:
        return f"{self.option_class} until {self.full_size_on}"


class PendingImport(models.Model):
    """The spreadsheet that a person last previewed, kept until it is imported or replaced."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=200)
    content = models.BinaryField()
    date_order = models.CharField(max_length=3, blank=True)
    choices = models.JSONField(default=dict, help_text="How the person has said that it is to be read.")
    seen = models.CharField(max_length=16, blank=True, help_text="A fingerprint of its last preview.")

    def __str__(self) -> str:
        return self.name
