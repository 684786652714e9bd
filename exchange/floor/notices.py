"""What the floor itself puts on a participant's private stream, beside the engine's events."""

from exchange.engine.messages.base import Message, snake_case
from exchange.engine.messages.times import Time


class Notice(Message, tag_field="event", tag=snake_case):
    pass


class MarketRequested(Notice, tag="market_request"):
    series: str
    request: int
    message: str
    at: Time
    due: Time


class Prompted(Notice, tag="prompt"):
    prompt: int
    message: str
    note: str
    #: None if it is about several. The prompt itself lists them.
    series: str | None
    classes: list[str]
    at: Time


class SentAway(Notice):
    at: Time
    message: str
    series: str
    order: str
    size: int
    exchange: str
