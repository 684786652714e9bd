"""The journal, its snapshots, and what leads into it: the outbox and the receipts of keyed requests."""

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Now


class Partition(models.Model):
    """A share of the classes, with one writer and one journal. The row is the head of that journal."""

    number = models.PositiveSmallIntegerField(primary_key=True)
    fence = models.BigIntegerField(default=0, help_text="Raised by each new owner; a commit must carry it.")
    owner = models.CharField(max_length=200, blank=True)
    n = models.BigIntegerField(default=0, help_text="The last command's sequence number.")
    hash = models.BinaryField(default=b"", help_text="The last batch's hash.")
    position = models.CharField(max_length=48, default="0-0", help_text="The last request taken from the stream.")
    replay_after = models.BigIntegerField(default=0, help_text="Snapshots cover every command up to this one.")
    seen_ms = models.BigIntegerField(default=0, help_text="When its owner last committed.")

    class Meta:
        ordering = ["number"]

    def __str__(self) -> str:
        return f"Partition {self.number}"


class Placement(models.Model):
    """A class's partition, which never changes."""

    root = models.CharField(max_length=16, primary_key=True)
    partition = models.PositiveSmallIntegerField()

    def __str__(self) -> str:
        return f"{self.root} on partition {self.partition}"


class Batch(models.Model):
    """The commands of one commit, with their events. `batches.py` defines the payload and the hash."""

    partition = models.PositiveSmallIntegerField()
    first_n = models.BigIntegerField()
    last_n = models.BigIntegerField()
    first_at_ms = models.BigIntegerField()
    last_at_ms = models.BigIntegerField()
    roots = ArrayField(models.CharField(max_length=16))
    version = models.PositiveSmallIntegerField()
    payload = models.BinaryField()
    hash = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["partition", "last_n"], name="batch_once")]
        indexes = [models.Index(fields=["partition", "last_at_ms"], name="batch_by_time")]
        triggers = [
            pgtrigger.Protect(name="never_altered", operation=pgtrigger.Update),
            pgtrigger.Trigger(
                name="removed_only_when_archived",
                when=pgtrigger.Before,
                operation=pgtrigger.Delete,
                func="""
                    IF NOT EXISTS (
                        SELECT 1 FROM journal_archive
                        WHERE partition = OLD.partition AND first_n <= OLD.first_n AND OLD.last_n <= last_n
                    ) THEN RAISE EXCEPTION 'The journal is append-only'; END IF;
                    RETURN OLD;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"Commands {self.first_n} to {self.last_n} of partition {self.partition}"


class Archive(models.Model):
    """A run of old batches that has moved out of the database into a file."""

    partition = models.PositiveSmallIntegerField()
    first_n = models.BigIntegerField()
    last_n = models.BigIntegerField()
    first_at_ms = models.BigIntegerField()
    last_at_ms = models.BigIntegerField()
    hash = models.BinaryField(help_text="Its last batch's hash.")
    file = models.CharField(max_length=200, blank=True, help_text="Empty once the demo has thrown it away.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["partition", "last_n"], name="archive_once")]

    def __str__(self) -> str:
        return f"Archive of commands {self.first_n} to {self.last_n} of partition {self.partition}"


class Snapshot(models.Model):
    """A class's whole state after command `n`."""

    root = models.CharField(max_length=16)
    n = models.BigIntegerField()
    at_ms = models.BigIntegerField()
    version = models.PositiveSmallIntegerField()
    payload = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["root", "n"], name="snapshot_once")]

    def __str__(self) -> str:
        return f"{self.root} after command {self.n}"


class OutboxEntry(models.Model):
    """Commands decided in a database transaction, which the engine runs exactly once."""

    root = models.CharField(max_length=16, help_text="Empty if its commands are for many classes.")
    partition = models.PositiveSmallIntegerField()
    commands = models.JSONField()
    key = models.TextField(null=True, unique=True)  # noqa: DJ001 - many entries have none
    not_before = models.DateTimeField(null=True)
    urgent = models.BooleanField(db_default=False, default=False, help_text="It passes a backlog of others.")
    holder = models.UUIDField(null=True, help_text="The connection that keeps putting it off.")
    created_at = models.DateTimeField(auto_now_add=True)
    done_at = models.DateTimeField(null=True)
    withdrawn = models.BooleanField(default=False)
    n = models.BigIntegerField(null=True, help_text="The sequence number of its last command.")
    events = models.JSONField(default=list, help_text="Its first events, without `bbo`.")
    rejections = models.JSONField(default=list)

    class Meta:
        indexes = [
            models.Index(
                fields=["partition", "id"], condition=models.Q(done_at=None, withdrawn=False), name="outbox_waiting"
            ),
            models.Index(
                fields=["holder"],
                condition=models.Q(done_at=None, withdrawn=False, holder__isnull=False),
                name="outbox_held",
            ),
        ]

    def __str__(self) -> str:
        return f"Outbox entry {self.pk} for {self.root or 'many classes'}"


class Connection(models.Model):
    """A program's connection that may send commands, for as long as a later one might take over from it."""

    id = models.UUIDField(primary_key=True)
    participant = models.TextField()
    session = models.TextField(blank=True, help_text="The name that the program gave it.")
    opened_at = models.DateTimeField(db_default=Now())
    seen_at = models.DateTimeField(db_default=Now())
    taken_over = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Connection of {self.participant}"


class Receipt(models.Model):
    """The first answer to a request with an idempotency key."""

    key = models.BinaryField(primary_key=True)
    fingerprint = models.BinaryField(help_text="Of the command, to tell a retry from a reused key.")
    n = models.BigIntegerField()
    at_ms = models.BigIntegerField(db_index=True)
    events = models.BinaryField()

    def __str__(self) -> str:
        return f"Receipt for command {self.n}"
