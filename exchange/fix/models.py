"""FIX sessions, their messages, and what each remembers of its orders."""

from datetime import timedelta

from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils import timezone

from exchange.accounts.models import Participant

MAX_COMP_ID_LENGTH = 64
#: A live session's acceptor shows itself every second. After this long, another may take the session.
LEASE = timedelta(seconds=5)
#: For a query's filter.
LIVE = models.Q(holder__isnull=False, seen_at__gt=Now() - LEASE)


class FixSession(models.Model):
    """It is made by its first logon. Each version has its own, and so has a drop copy."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="fix_sessions")
    sender_comp_id = models.CharField(max_length=MAX_COMP_ID_LENGTH, help_text="The firm's SenderCompID.")
    version = models.CharField(max_length=8, help_text="Its BeginString: FIX.4.2 or FIX.4.4.")
    drop_copy = models.BooleanField(default=False, help_text="It logs on with a read-only token.")
    cancel_on_disconnect = models.BooleanField(default=False, help_text="For logons that do not say.")

    next_in = models.BigIntegerField(default=1, help_text="The MsgSeqNum that we expect next.")
    next_out = models.BigIntegerField(default=1, help_text="The MsgSeqNum that we send next.")
    epoch = models.IntegerField(default=1, help_text="Goes up whenever the numbers start again.")
    day = models.DateField(default=timezone.localdate, help_text="The trading day on which they last did.")
    report_number = models.BigIntegerField(default=0, help_text="Its place in the participant's private stream.")
    written_id = models.BigIntegerField(default=0, help_text="Its messages up to this id have been on a socket.")

    holder = models.UUIDField(null=True, blank=True, help_text="The one connection that may write.")
    acceptor = models.BigIntegerField(default=0, help_text="The advisory lock of that connection's process.")
    seen_at = models.DateTimeField(default=timezone.now)
    asked_to_end = models.CharField(max_length=200, blank=True, help_text="The text of a Logout that is to be sent.")

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    address = models.CharField(max_length=64, blank=True, help_text="Where it last logged on from.")
    heartbeat_s = models.IntegerField(default=0)
    protected = models.BooleanField(default=False, help_text="Whether its last logon had cancel on disconnect.")
    logged_on_at = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True)
    ended_because = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["sender_comp_id", "version", "drop_copy"]
        verbose_name = "FIX session"
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "sender_comp_id", "version", "drop_copy"], name="fix_session_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.sender_comp_id} ({self.version}{', drop copy' if self.drop_copy else ''})"

    @property
    def is_live(self) -> bool:
        return self.holder is not None and self.seen_at > timezone.now() - LEASE


class FixMessage(models.Model):
    """One message as it was on the wire, but for any password. Ids are in a session's own order."""

    session = models.ForeignKey(FixSession, models.CASCADE, "messages", db_index=False, db_constraint=False)
    epoch = models.IntegerField()
    sent = models.BooleanField(help_text="By the exchange. Otherwise it was received.")
    number = models.BigIntegerField(help_text="Its MsgSeqNum, or 0 if that could not be read.")
    msg_type = models.CharField(max_length=8, blank=True, help_text="Empty if it was garbled.")
    again = models.BooleanField(default=False, help_text="Sent in answer to a ResendRequest.")
    at = models.DateTimeField()
    raw = models.BinaryField()

    class Meta:
        ordering = ["-id"]
        verbose_name = "FIX message"
        indexes = [
            models.Index(fields=["session", "id"], name="fix_log"),
            models.Index(
                fields=["session", "epoch", "number"], condition=models.Q(sent=True, again=False), name="fix_sent"
            ),
        ]

    def __str__(self) -> str:
        return f"{'Sent' if self.sent else 'Received'} {self.msg_type} number {self.number}"


class FixOrder(models.Model):
    """What a session's blotter keeps of one order. It outlasts the session's numbers."""

    session = models.ForeignKey(FixSession, models.CASCADE, "orders", db_index=False, db_constraint=False)
    key = models.TextField()
    state = models.JSONField()
    is_open = models.BooleanField()
    changed_at = models.DateTimeField()

    class Meta:
        verbose_name = "FIX order"
        constraints = [models.UniqueConstraint(fields=["session", "key"], name="fix_order_once")]

    def __str__(self) -> str:
        return self.key
