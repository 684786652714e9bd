"""A review keeps its own copy of what it found, so that it outlives the journal that it was read from."""

from functools import cached_property

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse

from exchange.engine.messages import answers, wire
from exchange.engine.messages.vocabulary import CUSTOMER
from exchange.floor.limits import MAX_REASON_LENGTH
from exchange.reviews import arithmetic


class Status(models.TextChoices):
    """Of a trade in a review. The review's own is the first of these that any of its trades has."""

    PENDING = "pending", "Awaiting a ruling"
    APPEALED = "appealed", "Under appeal"
    OVERTURNED = "overturned", "Overturned on appeal"
    UPHELD = "upheld", "Upheld on appeal"
    RULED = "ruled", "Ruled"
    AGREED = "agreed", "Settled by agreement"


OPEN = (Status.PENDING, Status.APPEALED)


class TradeReview(models.Model):
    title = models.CharField(max_length=200, help_text="What it covers, in words that name no party.")
    status = models.CharField(max_length=12, choices=Status, default=Status.PENDING)
    trade_count = models.PositiveIntegerField()
    parties = ArrayField(models.TextField(), help_text="The codes of every buyer and seller.")
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True, help_text="When the officials' decision is due, while one is awaited.")
    corrections_sent = models.PositiveIntegerField(default=0, help_text="How many its decisions have given the engine.")
    version = models.PositiveIntegerField(default=0, help_text="Rises with each step.")

    class Meta:
        ordering = [models.F("due_at").asc(nulls_last=True), "-id"]

    def __str__(self) -> str:
        return f"Trade review {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("reviews:review", args=[self.pk])


class Moment(models.Model):
    """One series just before a trade. The trades that one command or timer made in it share the row."""

    class Fault(models.TextChoices):
        """Why the market gives no theoretical price for either side."""

        OPENING = "opening", "The trade was part of an opening"
        CROSSED = "crossed", "The national market was crossed"
        NOT_KEPT = "not_kept", "The journal of that time is no longer at hand"

    review = models.ForeignKey(TradeReview, models.CASCADE, related_name="moments")
    series = models.CharField(max_length=32)
    bid_cents = models.IntegerField(null=True, help_text="The national best bid.")
    ask_cents = models.IntegerField(null=True, help_text="The national best offer.")
    fault = models.CharField(max_length=8, choices=Fault, blank=True)
    suggested_cents = models.IntegerField(null=True, help_text="A guide for an official who must set the price.")
    suggested_from = models.CharField(max_length=40, blank=True)
    book = models.JSONField(null=True, help_text="The engine's `book`, with names.")
    depth = models.JSONField(null=True, help_text="The engine's `depth`, which was public.")
    figures = models.JSONField(help_text="Those in force at the trade.")

    def __str__(self) -> str:
        return f"{self.series} in trade review {self.review_id}"

    @cached_property
    def rule(self) -> arithmetic.Figures:
        return arithmetic.Figures.of(self.figures)

    @property
    def named_book(self) -> answers.Book | None:
        return wire.load(self.book, answers.Book) if self.book else None

    @property
    def public_book(self) -> answers.Depth | None:
        return wire.load(self.depth, answers.Depth) if self.depth else None


class ReviewedTrade(models.Model):
    """A trade in a review. Each result, vote and proposal is the price that it would have, or `arithmetic.BUST`."""

    review = models.ForeignKey(TradeReview, models.CASCADE, related_name="trades")
    moment = models.ForeignKey(Moment, models.CASCADE, related_name="+")
    trade_id = models.BigIntegerField(unique=True, help_text="A trade is reviewed once.")
    series = models.CharField(max_length=32)
    n = models.BigIntegerField()
    at = models.DateTimeField()
    size = models.IntegerField()
    price_cents = models.IntegerField()
    buyer = models.TextField()
    seller = models.TextField()
    buyer_origin = models.CharField(max_length=16)
    seller_origin = models.CharField(max_length=16)
    filed_by = models.CharField(max_length=4, blank=True, help_text="`buy` or `sell`, if just that side complains.")

    status = models.CharField(max_length=12, choices=Status, default=Status.PENDING)
    due_at = models.DateTimeField(null=True)
    buyer_proposes_cents = models.IntegerField(null=True)
    seller_proposes_cents = models.IntegerField(null=True)

    ruled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    ruled_cents = models.IntegerField(null=True)
    set_cents = models.IntegerField(null=True, help_text="The theoretical price that the official set.")
    appeal_until = models.DateTimeField(null=True)

    first_voter = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    first_vote_cents = models.IntegerField(null=True)
    first_set_cents = models.IntegerField(null=True, help_text="The theoretical price behind that vote.")
    second_vote_cents = models.IntegerField(null=True)

    result_cents = models.IntegerField(null=True, help_text="The last decision's result.")

    class Meta:
        ordering = ["trade_id"]
        indexes = [
            models.Index(
                fields=["review"], condition=models.Q(status__in=["pending", "appealed"]), name="reviewed_trade_open"
            )
        ]

    def __str__(self) -> str:
        return f"Trade {self.trade_id}"

    def get_absolute_url(self) -> str:
        return f"{reverse('reviews:review', args=[self.review_id])}?trade={self.trade_id}"

    @property
    def has_customer(self) -> bool:
        return CUSTOMER in (self.buyer_origin, self.seller_origin)

    @property
    def side(self) -> str:
        return arithmetic.side_in_question(
            self.price_cents, self.moment.bid_cents, self.moment.ask_cents, self.filed_by
        )

    @property
    def market_cents(self) -> int | None:
        """The theoretical price that the journal gives, if it gives one."""
        if self.moment.fault:
            return None
        return self.moment.ask_cents if self.side == arithmetic.BUY else self.moment.bid_cents

    @property
    def agreed_cents(self) -> int | None:
        return self.buyer_proposes_cents if self.buyer_proposes_cents == self.seller_proposes_cents else None

    @property
    def standing_cents(self) -> int:
        """Its price as things stand, or BUST."""
        return self.price_cents if self.result_cents is None else self.result_cents

    def working(self, set_cents: int | None) -> arithmetic.Working | None:
        """Against the price that an official sets, or else the market's. None if there is neither."""
        side = arithmetic.side_against(self.price_cents, set_cents) if set_cents else self.side
        if not (theoretical_cents := set_cents or self.market_cents):
            return None
        return arithmetic.work_out(self.moment.rule, self.price_cents, side, theoretical_cents, self.has_customer)

    def proposals(self, code: str | None) -> tuple[int | None, int | None]:
        """A party's own proposal, and the other's."""
        both = self.buyer_proposes_cents, self.seller_proposes_cents
        return both if code == self.buyer else (both[1], both[0])


class Step(models.Model):
    """What someone did in a review, and why."""

    class Kind(models.TextChoices):
        FILED = "filed", "Asked for the review"
        STARTED = "started", "Started the review"
        PROPOSED = "proposed", "Made a proposal"
        APPROVED = "agreement_approved", "Approved the agreement"
        RULED = "ruled", "Ruled"
        APPEALED = "appealed", "Appealed"
        VOTED = "voted", "Voted on the appeal"

    review = models.ForeignKey(TradeReview, models.CASCADE, related_name="steps")
    kind = models.CharField(max_length=20, choices=Kind)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    party = models.TextField(blank=True, help_text="The participant that the user acted for; empty for an official.")
    trade_ids = ArrayField(models.BigIntegerField())
    detail = models.CharField(max_length=200, blank=True, help_text="What was proposed or decided.")
    reason = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)
    terms = models.CharField(max_length=64, blank=True, help_text="A digest of a decision, to know a repeat.")
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} in trade review {self.review_id}"
