"""What a decision would do to each of a review's trades. Pages show this, and the services carry out the same."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from exchange.reviews import arithmetic, wording
from exchange.reviews.models import ReviewedTrade


@dataclass(frozen=True)
class Prices:
    """The theoretical prices that an official sets, in cents. The most particular one applies."""

    by_moment: Mapping[int, int] = field(default_factory=dict)
    for_all: int | None = None
    take_suggested: bool = False

    def __bool__(self) -> bool:
        return bool(self.by_moment or self.for_all or self.take_suggested)

    def of(self, trade: ReviewedTrade) -> int | None:
        suggested = trade.moment.suggested_cents if self.take_suggested else None
        return self.by_moment.get(trade.moment_id) or self.for_all or suggested

    def digest(self, decision: str = "") -> str:
        terms = (decision, sorted(self.by_moment.items()), self.for_all, self.take_suggested)
        return hashlib.sha256(repr(terms).encode()).hexdigest()


@dataclass(frozen=True)
class Finding:
    """`result_cents` is None while the trade lacks a theoretical price."""

    trade: ReviewedTrade
    set_cents: int | None
    result_cents: int | None

    @cached_property
    def working(self) -> arithmetic.Working | None:
        return self.trade.working(self.set_cents)

    @property
    def outcome(self) -> str | None:
        return None if self.result_cents is None else arithmetic.outcome(self.trade.price_cents, self.result_cents)

    @property
    def adjusted_cents(self) -> int | None:
        return self.result_cents if self.outcome == "adjust" else None

    @property
    def text(self) -> str:
        return (
            "needs a price" if self.result_cents is None else wording.result(self.trade.price_cents, self.result_cents)
        )

    @property
    def tone(self) -> str:
        return wording.TONES[self.outcome] if self.outcome else "info"

    @property
    def departs(self) -> str:
        """Why the result is not the one that the working leads to, if it is not."""
        if self.working and self.working.result_cents == self.result_cents:
            return ""
        return "by the parties' agreement" if self.result_cents == self.trade.agreed_cents else "on appeal"

    @property
    def stages(self) -> list[wording.Stage]:
        return wording.stages(self.trade, self.set_cents)

    @property
    def gravity(self) -> float:
        """Its distance as a multiple of an obvious error's, by the suggested price while there is no other."""
        working = self.working or self.trade.working(self.trade.moment.suggested_cents)
        return working.distance_cents / working.threshold_cents if working else float("inf")


def worst_first(findings: Iterable[Finding]) -> list[Finding]:
    """Ahead of all come those that still need a price."""
    return sorted(
        findings, key=lambda each: (bool(each.outcome), -each.gravity, each.trade.series, each.trade.trade_id)
    )


def summary(findings: Iterable[Finding]) -> str:
    return wording.results((each.trade, each.result_cents) for each in findings if each.result_cents is not None)


def of_ruling(trade: ReviewedTrade, prices: Prices) -> Finding:
    """The official's price counts only where the journal gives none."""
    return _by_the_rule(trade, None if trade.market_cents else prices.of(trade))


def of_agreement(trade: ReviewedTrade) -> Finding:
    return Finding(trade, None, trade.agreed_cents)


def of_vote(trade: ReviewedTrade, overturn: bool, prices: Prices) -> Finding:
    """To overturn without prices restores every trade. With some, those trades alone are worked out again."""
    if overturn and not prices:
        return Finding(trade, trade.set_cents, trade.price_cents)
    if overturn and (set_cents := prices.of(trade)):
        return _by_the_rule(trade, set_cents)
    return Finding(trade, trade.set_cents, trade.ruled_cents)


def as_it_stands(trade: ReviewedTrade) -> Finding:
    """What was decided, or before that what the rule gives."""
    if trade.result_cents is None:
        return _by_the_rule(trade, None)
    reworked = trade.result_cents != trade.ruled_cents and trade.first_set_cents
    return Finding(trade, trade.first_set_cents if reworked else trade.set_cents, trade.result_cents)


def _by_the_rule(trade: ReviewedTrade, set_cents: int | None) -> Finding:
    working = trade.working(set_cents)
    return Finding(trade, set_cents, working.result_cents if working else None)
