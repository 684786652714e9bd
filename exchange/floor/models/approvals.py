"""Requests to the Floor Officials."""

from collections.abc import Iterable

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from exchange.console import formats, sets
from exchange.floor import kinds
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.listings.models import OptionClass

#: Stands for the requester where no person asked. No username has a space.
PRICE_FEED = "Price feed"


class FloorRequestQuerySet(models.QuerySet["FloorRequest"]):
    def with_details(self) -> "FloorRequestQuerySet":
        return self.select_related("option_class", "requester", "specialist__firm").prefetch_related(
            "series__dropped_by", "decisions__user", "market_requests__answers"
        )

    def covering(self, roots: Iterable[str]) -> "FloorRequestQuerySet":
        """Those that name any of these classes."""
        named = list(roots)
        return self.filter(models.Q(option_class__root__in=named) | models.Q(classes__overlap=named))


class FloorRequest(models.Model):
    """Something that may be done to one class, or to many, only with the Floor Officials' consent."""

    class Status(models.TextChoices):
        PENDING = "pending", "Waiting for officials"
        EXECUTING = "executing", "Sent to the engine"
        RATIFYING = "ratifying", "Opened, waiting for officials"
        DONE = "done", "Done"
        STALE = "stale", "Stale"
        REFUSED = "refused", "Refused"
        WITHDRAWN = "withdrawn", "Withdrawn"
        EXPIRED = "expired", "Expired"
        LAPSED = "lapsed", "Lapsed"

    LIVE = (Status.PENDING, Status.EXECUTING, Status.RATIFYING)

    kind = models.CharField(max_length=24, choices=kinds.choices)
    status = models.CharField(max_length=12, choices=Status, default=Status.PENDING)
    requester = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="Empty if the price feed asked.",
    )
    # A request for one class has the next two fields. One for many has the three after them.
    option_class = models.ForeignKey("listings.OptionClass", models.PROTECT, null=True, related_name="floor_requests")
    specialist = models.ForeignKey("accounts.Participant", models.PROTECT, null=True, blank=True, related_name="+")
    classes = ArrayField(models.CharField(max_length=16), default=list, db_default=[], blank=True)
    specialists = models.JSONField(default=dict, db_default={}, blank=True, help_text="Each one's classes, by code.")
    left_alone = models.JSONField(default=dict, db_default={}, blank=True, help_text="Why, by root.")
    reason = models.CharField(max_length=MAX_REASON_LENGTH)
    rots = ArrayField(
        models.CharField(max_length=16),
        default=list,
        blank=True,
        help_text="Under a limit, the ROTs who may still open or increase positions.",
    )
    market_requests = models.ManyToManyField("floor.MarketRequest", blank=True, related_name="floor_requests")
    created_at = models.DateTimeField()
    deadline = models.DateTimeField(help_text="When it expires or, once the specialist has opened, lapses.")
    outbox_entry = models.ForeignKey(
        "journal.OutboxEntry", models.PROTECT, null=True, blank=True, related_name="+", help_text="Until it has run."
    )
    outbox_entries = models.ManyToManyField(
        "journal.OutboxEntry", blank=True, related_name="+", help_text="For many classes: one for each partition."
    )
    n = models.BigIntegerField(null=True, blank=True, help_text="The journal's number for its last command.")
    executed_at = models.DateTimeField(null=True, blank=True, help_text="When the engine carried it out.")
    reviewed_at = models.DateTimeField(null=True, blank=True, help_text="When it was last held against the book.")
    closed_at = models.DateTimeField(null=True, blank=True)
    outcome = models.TextField(blank=True, help_text="How it ended, in a sentence.")

    objects = FloorRequestQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["status", "deadline"])]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(option_class__isnull=True) ^ models.Q(classes=[]), name="one_class_or_many"
            )
        ]

    def __str__(self) -> str:
        return f"Floor request {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("floor:request", args=[self.pk])

    @property
    def is_live(self) -> bool:
        return self.status in self.LIVE

    @property
    def definition(self) -> kinds.RequestKind:
        return kinds.named(self.kind)

    @property
    def is_opening(self) -> bool:
        return isinstance(self.definition, kinds.Opening)

    @property
    def only_class(self) -> OptionClass:
        """The class of a request for one class, as every opening is."""
        if self.option_class is None:
            raise LookupError(f"{self} is for many classes.")
        return self.option_class

    @property
    def roots(self) -> list[str]:
        """Every class that it names. `access.roots_seen` gives those that one person may be shown."""
        return self.classes or [self.only_class.root]

    @property
    def roots_covered(self) -> list[str]:
        """Those of its classes that it does not leave alone."""
        return [root for root in self.roots if root not in self.left_alone]

    @property
    def asked_by(self) -> str:
        return str(self.requester or PRICE_FEED)

    @property
    def scope(self) -> str:
        """What it covers, in a few words. Many classes are only counted, since not every reader may see them all."""
        if self.classes:
            return sets.counted(len(self.classes) - len(self.left_alone) or len(self.classes))
        symbols = [series.symbol for series in self.series.all() if not series.dropped_at]
        if len(symbols) == 1:
            return formats.series(symbols[0])
        return f"{len(symbols)} series of {self.option_class}" if symbols else f"all of {self.option_class}"

    @property
    def title(self) -> str:
        return f"{self.definition.label}: {self.scope}"
