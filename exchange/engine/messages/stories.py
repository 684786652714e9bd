"""The answer to "why this fill?": a trade's figures as rows and sentences, with rule numbers."""

from exchange.engine.messages.base import Message
from exchange.engine.messages.why import OpeningFigures


class PartyStory(Message):
    participant: str
    order: str | None
    basis: str
    origin: str
    side: str
    you: bool
    sentence: str
    rule: str


class ShareRow(Message):
    participant: str
    you: bool
    size: int
    due: str  # Contracts, to two places.
    got: int
    note: str


class TierStory(Message):
    tier: str
    quantity: int
    got: int
    title: str
    rule: str
    sentences: list[str]
    rows: list[ShareRow]


class SideStory(Message):
    side: str
    title: str
    sentences: list[str]
    tiers: list[TierStory]


class OpeningStory(OpeningFigures):
    sentence: str
    rule: str


class Story(Message):
    headline: str
    rule: str
    parties: list[PartyStory]
    sides: list[SideStory]
    opening: OpeningStory | None
