"""What the floor keeps on record. The books themselves are the engine's."""

from exchange.floor.models.approvals import FloorRequest
from exchange.floor.models.decisions import Decision, RequestedSeries
from exchange.floor.models.post import MarketAnswer, MarketRequest, PostAction, UnderlyingReport
from exchange.floor.models.prompts import Prompt, PromptedSeries
from exchange.floor.models.tickets import Presence, Ticket
from exchange.floor.models.underlyings import UnderlyingHalt

__all__ = [
    "Decision",
    "FloorRequest",
    "MarketAnswer",
    "MarketRequest",
    "PostAction",
    "Presence",
    "Prompt",
    "PromptedSeries",
    "RequestedSeries",
    "Ticket",
    "UnderlyingHalt",
    "UnderlyingReport",
]
