"""What a blotter may need from the database, and the form of the results. `lookups` does the reading."""

from dataclasses import dataclass

from exchange.engine.messages.base import Wire
from exchange.fix.translation.order import Order


@dataclass(frozen=True)
class Query:
    pass


@dataclass(frozen=True)
class LastNumber(Query):
    """Gives the number of the participant's last report."""

    participant: str


@dataclass(frozen=True)
class AssignedClasses(Query):
    """Gives their roots."""

    participant: str


@dataclass(frozen=True)
class ListedSeries(Query):
    """Gives the first `most` symbols that match a regular expression, in one class or with no `root` in all."""

    root: str
    pattern: str
    most: int


@dataclass(frozen=True)
class NamedOrder(Query):
    """Gives the latest `Order` with this id, from any door, as it stood after report `number`; or None."""

    participant: str
    root: str
    id: str
    number: int


@dataclass(frozen=True)
class Backgrounds(Query):
    """Gives a `Background` for each report, by its number."""

    participant: str
    reports: list[Wire]
    with_orders: bool


@dataclass
class Background:
    """What a report does not say for itself."""

    order_id: str = ""
    #: As it stood before this report. Only `with_orders`, and only for the first of an order's reports in the query.
    order: Order | None = None
    # The rest is for a correction.
    quote_id: str | None = None
    was_cents: int = 0  # The price at which the trade counted until now, or 0 if it was busted.
    was_n: int = 0  # The command of the ruling before this one, if any.
