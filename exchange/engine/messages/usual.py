"""The usual wire forms of the commands that are nearly all of the traffic, for `quick` to read.

msgspec checks the names and types of the fields, and the sizes, as it decodes. Text that was left out is "".
"""

from typing import Annotated, Literal

from msgspec import Meta

from exchange.engine.messages import vocabulary
from exchange.engine.messages.base import Message, snake_case
from exchange.engine.messages.commands import MAX_MASS_QUOTE
from exchange.engine.messages.params import MAX_SIZE

Text = Annotated[str, Meta(min_length=1)]
Size = Annotated[int, Meta(ge=1, le=MAX_SIZE)]


class Command(Message, tag_field="op", tag=snake_case, forbid_unknown_fields=True, kw_only=True):
    at: Text = ""


class Order(Command):
    series: str
    participant: str
    id: str
    side: Literal["buy", "sell"]
    size: Size
    price: Text = ""
    origin: Literal["customer", "broker_dealer", "market_maker"] = vocabulary.CUSTOMER
    tif: Literal["day", "gtc", "ioc"] = vocabulary.DAY
    aon: bool = False
    directed_to: Text = ""


class Cancel(Command):
    root: str
    participant: str
    id: str


class Quote(Command):
    series: str
    participant: str
    bid: Text = ""
    bid_size: Size = 0
    ask: Text = ""
    ask_size: Size = 0
    id: Text = ""


class QuoteEntry(Message, forbid_unknown_fields=True):
    series: str
    bid: Text = ""
    bid_size: Size = 0
    ask: Text = ""
    ask_size: Size = 0
    id: Text = ""
    withdraw: bool = False


Entries = Annotated[list[QuoteEntry], Meta(max_length=MAX_MASS_QUOTE)]


class MassQuote(Command):
    root: str
    participant: str
    quotes: Entries


class ClientMassQuote(Message, forbid_unknown_fields=True):
    """As the gateway receives it: it need not name its participant, and may not give the time."""

    op: Literal["mass_quote"]  # As a tag it could be left out.
    root: str
    quotes: Entries
    participant: Text = ""
    ref: int | str | None = None
