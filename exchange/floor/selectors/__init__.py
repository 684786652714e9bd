"""What the floor's pages and API show: the records and the engine's answers, put together for one person."""

from exchange.floor.selectors.approvals import RequestPreview, awaiting, draft_preview, find_requests, request_preview
from exchange.floor.selectors.crowd import (
    Member,
    Post,
    QueuedOrder,
    allocation,
    answers_owed,
    manual_orders,
    manual_queue,
    post_state,
    sweepable,
)
from exchange.floor.selectors.unopened import (
    ClassOpening,
    SeriesOpening,
    class_opening,
    monitor,
    opening,
    opening_trade,
    summaries,
)

__all__ = [
    "ClassOpening",
    "Member",
    "Post",
    "QueuedOrder",
    "RequestPreview",
    "SeriesOpening",
    "allocation",
    "answers_owed",
    "awaiting",
    "class_opening",
    "draft_preview",
    "find_requests",
    "manual_orders",
    "manual_queue",
    "monitor",
    "opening",
    "opening_trade",
    "post_state",
    "request_preview",
    "summaries",
    "sweepable",
]
