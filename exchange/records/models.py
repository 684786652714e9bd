"""A close, and what it issued. The database refuses to change or delete any of it once it is issued."""

import msgspec
import pgtrigger
import zstandard
from django.conf import settings
from django.db import models

from exchange.accounts.models import Firm
from exchange.records.shapes import Figures, Resume, Stretch


def _never_changed() -> list[pgtrigger.Trigger]:
    return [pgtrigger.Protect(name="never_changed", operation=pgtrigger.Update | pgtrigger.Delete)]


class Close(models.Model):
    """Each partition's journal, from where the close before it stopped. The row fixes that, and a worker issues it."""

    class Status(models.TextChoices):
        MAKING = "making", "Being made"
        HELD = "held", "Held"
        ISSUED = "issued", "Issued"

    number = models.PositiveIntegerField(primary_key=True, help_text="From 1, with no gaps.")
    day = models.DateField()
    sequence = models.PositiveIntegerField(help_text="Among the closes of its date: 1, unless trading went on after.")
    status = models.CharField(max_length=8, choices=Status, default=Status.MAKING)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    cut_at = models.DateTimeField(help_text="When its stretches were fixed.")
    issued_at = models.DateTimeField(null=True)
    despite_faults = models.BooleanField(default=False, help_text="The operator had it issued from a faulty journal.")
    stored_stretches = models.JSONField()
    firms = models.JSONField(help_text="For each participant, its firm's id and code at `cut_at`.")

    # The rest is filled in as it is issued.
    complete = models.BooleanField(default=True, help_text="False if some of its journal was gone or unreadable.")
    classes = models.PositiveIntegerField(default=0)
    under_way = models.PositiveIntegerField(default=0, help_text="Classes whose day had not ended.")
    series = models.PositiveIntegerField(default=0)
    trades = models.PositiveIntegerField(default=0, help_text="Its own that stand. So too `volume` and `premium`.")
    volume = models.BigIntegerField(default=0)
    premium = models.BigIntegerField(default=0, help_text="In dollars, at 100 shares a contract.")
    corrections = models.PositiveIntegerField(default=0)
    stored_figures = models.JSONField(null=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["day", "sequence"], name="close_once")]
        triggers = [
            pgtrigger.Protect(
                name="never_changed_once_issued",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__status="issued"),
            )
        ]

    def __str__(self) -> str:
        return f"The close of {self.label}"

    @property
    def label(self) -> str:
        """`2026-03-02`, and `2026-03-02.2` for a second close on that date."""
        return f"{self.day}" if self.sequence == 1 else f"{self.day}.{self.sequence}"

    @property
    def stretches(self) -> list[Stretch]:
        return msgspec.convert(self.stored_stretches, list[Stretch])

    @property
    def figures(self) -> Figures | None:
        return msgspec.convert(self.stored_figures, Figures) if self.stored_figures else None


class Carry(models.Model):
    """What the next close must know of the journal up to this one's end. `making/carry.py` defines it."""

    close = models.OneToOneField(Close, models.PROTECT, primary_key=True, related_name="carry")
    under_way = models.JSONField(help_text="The partitions in which a class's day had not ended.")
    payload = models.BinaryField()

    class Meta:
        triggers = _never_changed()

    def __str__(self) -> str:
        return f"Carried from close {self.close_id}"


class ClassSummary(models.Model):
    """A class that had a day, or part of one, in a close. Its trades count as they stood at the close's end."""

    close = models.ForeignKey(Close, models.PROTECT, related_name="class_summaries", db_index=False)
    root = models.CharField(max_length=16)
    ended = models.BooleanField(help_text="False if its day was still under way.")
    series = models.IntegerField()
    series_traded = models.IntegerField()
    series_unopened = models.IntegerField(help_text="Those that were never open.")
    trades = models.IntegerField()
    volume = models.BigIntegerField()
    call_volume = models.BigIntegerField()
    put_volume = models.BigIntegerField()
    premium = models.BigIntegerField(help_text="In dollars, at 100 shares a contract.")
    spread_hundredths = models.IntegerField(null=True, help_text="Of a cent: the mean over series and time.")
    median_open_ms = models.BigIntegerField(null=True, help_text="From the underlying's opening to a series'.")
    longest_open_ms = models.BigIntegerField(null=True)
    halts = models.IntegerField()
    halted_ms = models.BigIntegerField(help_text="While any of its series was halted.")
    # Contracts bought and sold, by the role held at the time. Together they are twice the volume.
    specialist = models.BigIntegerField()
    sqt = models.BigIntegerField()
    rsqt = models.BigIntegerField()
    rot = models.BigIntegerField()
    customer = models.BigIntegerField()
    broker_dealer = models.BigIntegerField()

    class Meta:
        ordering = ["root"]
        constraints = [models.UniqueConstraint(fields=["close", "root"], name="class_summary_once")]
        triggers = _never_changed()

    def __str__(self) -> str:
        return f"{self.root} in close {self.close_id}"


class SeriesSummary(models.Model):
    """A series of such a class, traded or not."""

    # With no constraint, which would be checked for each of 100,000 rows.
    close = models.ForeignKey(
        Close, models.PROTECT, related_name="series_summaries", db_index=False, db_constraint=False
    )
    root = models.CharField(max_length=16)
    series = models.CharField(max_length=32)
    open_cents = models.IntegerField(null=True)
    high_cents = models.IntegerField(null=True)
    low_cents = models.IntegerField(null=True)
    close_cents = models.IntegerField(null=True)
    volume = models.BigIntegerField()
    trades = models.IntegerField()
    bid_cents = models.IntegerField(null=True, help_text="With the next three, the closing quote.")
    bid_size = models.BigIntegerField()
    ask_cents = models.IntegerField(null=True)
    ask_size = models.BigIntegerField()

    class Meta:
        ordering = ["root", "series"]
        constraints = [models.UniqueConstraint(fields=["close", "root", "series"], name="series_summary_once")]
        triggers = _never_changed()

    def __str__(self) -> str:
        return f"{self.series} in close {self.close_id}"


class File(models.Model):
    """An issued CSV file. The control totals are those of a clearing file's last row, and 0 for a summary."""

    class Kind(models.TextChoices):
        SERIES = "series", "Summary by series"
        CLASSES = "classes", "Summary by class"
        CLEARING = "clearing", "Clearing file"

    close = models.ForeignKey(Close, models.PROTECT, related_name="files", db_index=False)
    kind = models.CharField(max_length=8, choices=Kind)
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, related_name="+", help_text="Whose part it is, if any's.")
    name = models.CharField(max_length=100)
    size = models.BigIntegerField(help_text="In bytes.")
    sha256 = models.CharField(max_length=64)
    packed = models.BinaryField(help_text="Its bytes, compressed with Zstandard.")
    trades = models.PositiveIntegerField(default=0)
    corrections = models.PositiveIntegerField(default=0)
    bought = models.BigIntegerField(default=0)
    sold = models.BigIntegerField(default=0)
    paid = models.BigIntegerField(default=0)
    received = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["close", "kind", "firm"], name="file_once", condition=~models.Q(firm=None)),
            models.UniqueConstraint(fields=["close", "kind"], name="whole_file_once", condition=models.Q(firm=None)),
        ]
        indexes = [models.Index(fields=["close"], name="file_by_close")]
        triggers = _never_changed()

    def __str__(self) -> str:
        return self.name

    @property
    def content(self) -> bytes:
        return zstandard.decompress(self.packed)


class ReplayState(models.TextChoices):
    WAITING = "waiting", "Waiting for the close to be issued"
    RUNNING = "running", "Running"
    PASSED = "passed", "Passed"
    FAILED = "failed", "Failed"


class Replay(models.Model):
    """What was found when an issued close's commands were run through the engine again. It completes the check."""

    close = models.OneToOneField(Close, models.PROTECT, primary_key=True, related_name="replay")
    at = models.DateTimeField()
    commands = models.BigIntegerField(default=0, help_text="How many of the close's were replayed.")
    passed_over = models.BigIntegerField(default=0, help_text="Those of a class that waited for its next snapshot.")
    faults = models.JSONField(help_text="Sentences: where the events or a snapshot differ from the replay.")
    took_ms = models.PositiveIntegerField()
    stored_resumes = models.JSONField()

    class Meta:
        triggers = _never_changed()

    def __str__(self) -> str:
        return f"Replay of close {self.close_id}"

    @property
    def resumes(self) -> dict[int, Resume]:
        """By partition."""
        return msgspec.convert(self.stored_resumes, dict[int, Resume], str_keys=True)


class Check(models.Model):
    """What was found on one attempt to issue a close. Only a close that was held has more than one."""

    close = models.ForeignKey(Close, models.PROTECT, related_name="checks")
    at = models.DateTimeField()
    commands = models.BigIntegerField(help_text="How many of the journal's were read.")
    journal_faults = models.JSONField(help_text="Sentences: a hash that does not match, or a missing batch.")
    table_faults = models.JSONField(help_text="Sentences: where the trades and corrections differ from the journal.")
    balance_faults = models.JSONField(help_text="Sentences: where what was bought is not what was sold.")
    bought = models.BigIntegerField(help_text="Contracts, by the fills that the buyers were sent.")
    sold = models.BigIntegerField(help_text="Contracts, by the fills that the sellers were sent.")
    took_ms = models.PositiveIntegerField(help_text="The whole attempt.")

    class Meta:
        ordering = ["-id"]
        triggers = _never_changed()

    def __str__(self) -> str:
        return f"Check of close {self.close_id}"

    @property
    def replay(self) -> "Replay | None":
        return getattr(self.close, "replay", None)

    @property
    def replay_state(self) -> str:
        if self.replay:
            return ReplayState.FAILED if self.replay.faults else ReplayState.PASSED
        return ReplayState.RUNNING if self.close.status == Close.Status.ISSUED else ReplayState.WAITING

    @property
    def replay_faults(self) -> list[str]:
        return self.replay.faults if self.replay else []

    @property
    def faults(self) -> list[str]:
        return [*self.journal_faults, *self.table_faults, *self.balance_faults, *self.replay_faults]

    @property
    def passed(self) -> bool:
        return not self.faults
