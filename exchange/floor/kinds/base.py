"""What the definition of a kind must say. A kind is either an `Opening` or a `Control`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from msgspec.structs import replace

from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.engine.messages import questions
from exchange.engine.messages.answers import OpeningRow, Summary, Unopened
from exchange.engine.messages.commands import Command, ManualOpen
from exchange.engine.messages.prices import Price
from exchange.engine.messages.times import Time
from exchange.floor import explanations, live_market
from exchange.journal.models import ClassStatus
from exchange.listings.models import OptionClass

if TYPE_CHECKING:  # The model takes its choices from this package.
    from exchange.floor.models import RequestedSeries


@dataclass(frozen=True)
class Consent:
    """Who must agree. It is always two Floor Officials; `text` tells the requester."""

    text: str
    #: A Market Surveillance officer must concur as well.
    concurrence: bool = False
    #: Market Surveillance is told, the request is carried out at once, and the officials approve it afterwards.
    afterwards: bool = False


OFFICIALS = Consent("Two Floor Officials must approve.")
OFFICIALS_AND_SURVEILLANCE = Consent(
    "Two Floor Officials must approve, and a Market Surveillance officer concur.", concurrence=True
)
OFFICIALS_AFTERWARDS = Consent(
    "Market Surveillance is told first. Two Floor Officials must approve within five minutes after the opening.",
    afterwards=True,
)


@dataclass(frozen=True)
class Terms:
    """What one request for a control names. With no `series` it covers the whole class."""

    root: str
    series: Sequence[str] = ()
    rots: Sequence[str] = ()


@dataclass(frozen=True)
class Effect:
    """What a request would do now. A pointless one cannot be made, and goes stale if it is already waiting."""

    text: str
    pointless: bool = False


@dataclass(frozen=True)
class Change:
    """What a request for many classes would do in one of them: change some series, or nothing, for a reason."""

    series: int = 0
    why_not: str = ""


NOT_TRADING = Change(why_not="Not trading today")


@dataclass(frozen=True)
class _Kind(ABC):
    #: Stored in each request's row, and the API's `kind`.
    code: str
    label: str
    rule: str
    consent: Consent

    #: Whether a request may name some series, or some ROTs. Its form and the API take only what it may name.
    takes_series: ClassVar[bool] = False
    takes_rots: ClassVar[bool] = False
    #: What the members are told once it has been carried out: `halt`, `halt_ended` or nothing.
    announces: ClassVar[str] = ""
    #: Officials may not ask for it.
    specialist_only: ClassVar[bool] = False
    #: Its button comes before those of the other kinds.
    offered_first: ClassVar[bool] = False
    form_button: ClassVar[str] = "Ask the officials"

    @property
    def is_announced(self) -> bool:
        """Every member will read its reason."""
        return bool(self.announces)

    @abstractmethod
    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        """Whether the pages offer it in a class as it stands."""

    def class_button(self, status: ClassStatus) -> str:
        """The text of its button beside a class on the monitor; empty unless it is the likeliest next step there."""
        return ""

    def series_button(self, summary: Summary, row: OpeningRow) -> str:
        """The text of its button beside one series; empty unless it is the likeliest next step there."""
        return ""

    def candidates(self, option_class: OptionClass, summary: Summary) -> list[str]:
        """The series that its form lists."""
        return []


class Opening(_Kind):
    """Opens series by hand, each at an agreed price. Its effect is the engine's preview of its commands."""

    takes_series = True
    offered_first = True
    #: The engine refuses it unless the quotes that an automatic opening needs are there.
    needs_quorum: ClassVar[bool] = False

    @abstractmethod
    def rule_obstacle(self, summary: Summary, row: OpeningRow, price_cents: int | None) -> Refusal | None:
        """Why this kind's rule does not cover a series that is otherwise free to open."""

    def obstacle(self, summary: Summary, row: OpeningRow, price_cents: int | None = None) -> Refusal | None:
        """Why an unopened series cannot be opened under this kind."""
        if row.state == "halted" or row.delayed or not row.triggered:
            text, rule = explanations.why_unopened(replace(row, reason="delayed") if row.delayed else row)
            return Refusal("wrong_state", f"{formats.series(row.series)}: {text}", rule=rule, status=409)
        return self.rule_obstacle(summary, row, price_cents)

    def could_open(self, summary: Summary, row: OpeningRow) -> bool:
        return row.state in ("pre_open", "rotation") and not self.obstacle(summary, row)

    def candidates(self, option_class: OptionClass, summary: Summary) -> list[str]:
        return [
            symbol for symbol, row in live_market.unopened_rows(option_class).items() if self.could_open(summary, row)
        ]

    def command(
        self, series: "RequestedSeries", valid_until: Time | None = None, max_size: int | None = None
    ) -> ManualOpen:
        """It carries the terms of the approval, so the engine itself refuses it if the book has moved meanwhile."""
        price = Price(series.price_cents) if series.price_cents else None
        return ManualOpen(
            series.symbol,
            price,
            no_trade=price is None,
            must_trade=price is not None,
            round=series.round,
            valid_until=valid_until,
            in_range=price is not None and not series.outside_range,
            needs_quorum=self.needs_quorum,
            max_size=max_size,
        )


@dataclass(frozen=True)
class Control(_Kind):
    """Changes how a class trades. It needs no preview, so it can be approved while the engine is down."""

    #: Its `effect` needs a row for each unopened series, and not only their counts.
    reads_rows: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.consent.afterwards:
            raise ValueError(f"Only an opening can be approved afterwards, and {self.code!r} is not one.")

    @abstractmethod
    def commands(self, terms: Terms) -> list[Command]:
        """One for each series named, in their order. With none named, any number."""

    @abstractmethod
    def effect(self, terms: Terms, summary: Summary, unopened: Unopened) -> Effect:
        """It asks the engine nothing, so that many requests can be weighed at once."""

    def weigh(self, terms: Terms) -> live_market.Inquiry[Effect]:
        root, limit = terms.root, None if self.reads_rows else 0
        asks = [questions.Summary(root), questions.Unopened(root, series=list(terms.series) or None, limit=limit)]
        return live_market.Inquiry(asks, partial(self.effect, terms))


RequestKind = Opening | Control


class ManyClasses(Control):
    """A control that one request may ask for in many classes, each of them whole."""

    @abstractmethod
    def change_in(self, status: ClassStatus) -> Change:
        """It may read only the fields that `class_effects.statuses` loads."""

    @abstractmethod
    def describe_many(self, classes: str, series: int) -> str:
        """Its effect, given the classes that it would change, as in "3 classes", and the series in them."""


class SeriesControl(Control):
    """A control on some series of a class, or on all of them, during the trading day."""

    takes_series = True
    reads_rows = True

    @abstractmethod
    def command(self, root: str | None, series: str | None) -> Command:
        """For the whole class `root`, or for one `series`. The other is None."""

    @abstractmethod
    def changes(self, row: OpeningRow) -> bool:
        """Whether it would change an unopened series."""

    @abstractmethod
    def describe(self, count: int, terms: Terms, summary: Summary) -> Effect:
        """Its effect, given the number of series that it would change."""

    def count(self, terms: Terms, summary: Summary, unopened: Unopened) -> int:
        return sum(self.changes(row) for row in unopened.series)

    def candidates(self, option_class: OptionClass, summary: Summary) -> list[str]:
        return [symbol for symbol, row in live_market.unopened_rows(option_class).items() if self.changes(row)]

    def commands(self, terms: Terms) -> list[Command]:
        if terms.series:
            return [self.command(None, symbol) for symbol in terms.series]
        return [self.command(terms.root, None)]

    def effect(self, terms: Terms, summary: Summary, unopened: Unopened) -> Effect:
        if not summary.day_started:
            return day_not_started(terms)
        return self.describe(self.count(terms, summary, unopened), terms, summary)


def day_not_started(terms: Terms) -> Effect:
    return Effect(f"The day has not started in {terms.root}.", pointless=True)
