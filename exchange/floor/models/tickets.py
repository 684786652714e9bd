"""The ticket of a trade made in open outcry."""

from django.conf import settings
from django.db import models
from django.urls import reverse

from exchange.engine.messages import wire
from exchange.engine.messages.base import Message
from exchange.engine.messages.commands import Leg
from exchange.engine.messages.events import Trade
from exchange.engine.messages.fields import MAX_NAME_LENGTH


class Presence(Message):
    """A participant's place in a class at the time of a ticket."""

    role: str | None
    location: str | None
    visiting: bool


class Ticket(models.Model):
    """Saved before its command is sent, so that no outcry trade is ever without its ticket."""

    class Status(models.TextChoices):
        SENT = "sent", "Sent to the engine"
        TRADED = "traded", "Traded"
        REJECTED = "rejected", "Rejected"

    class Basis(models.TextChoices):
        """Why the Allocating Participant is who it is (Rule 1014(g)(vi))."""

        BROKER = "broker", "The floor broker, 1014(g)(vi)(a)"
        DELEGATED = "delegated", "The specialist, by the floor broker's delegation, 1014(g)(vi)(a)"
        SPECIALIST = "specialist", "The specialist, who took part, 1014(g)(vi)(b)"
        LARGEST = "largest", "The largest on-floor participant, 1014(g)(vi)(c)"
        SELLER = "seller", "The seller, of two parties, 1014(g)(vi)(d)"
        ON_FLOOR = "on_floor", "The party on the floor, of two, 1014(g)(vi)(d)"

    option_class = models.ForeignKey("listings.OptionClass", models.PROTECT, related_name="tickets")
    symbol = models.CharField(max_length=32)
    participant = models.ForeignKey("accounts.Participant", models.PROTECT, related_name="+")
    recorder = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    client_id = models.CharField(max_length=MAX_NAME_LENGTH)
    side = models.CharField(max_length=4, choices=[("buy", "Buy"), ("sell", "Sell")])
    origin = models.CharField(max_length=16)
    legs = models.JSONField(help_text="As in the engine's outcry command.")
    delegated = models.BooleanField(default=False)
    crowd = models.JSONField(help_text="Each assigned participant's role and location at the time.")
    status = models.CharField(max_length=8, choices=Status, default=Status.SENT)
    outbox_entry = models.ForeignKey(
        "journal.OutboxEntry", models.PROTECT, null=True, blank=True, related_name="+", help_text="Until it has run."
    )
    trades = models.JSONField(default=list, blank=True, help_text="The engine's trade events.")
    rejection = models.CharField(max_length=300, blank=True)
    allocator = models.CharField(max_length=16, blank=True, help_text="The Allocating Participant.")
    allocator_basis = models.CharField(max_length=12, choices=Basis, blank=True)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["participant", "client_id"], name="ticket_id_once")]
        indexes = [models.Index(fields=["status"], condition=models.Q(status="sent"), name="ticket_sent")]

    def __str__(self) -> str:
        return f"Ticket {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("floor:ticket", args=[self.pk])

    @property
    def stated_legs(self) -> list[Leg]:
        return wire.load(self.legs, list[Leg])

    @property
    def size(self) -> int:
        return sum(leg.size for leg in self.stated_legs)

    @property
    def presences(self) -> dict[str, Presence]:
        return wire.load(self.crowd, dict[str, Presence])

    @property
    def trade_events(self) -> list[Trade]:
        return wire.load(self.trades, list[Trade])
