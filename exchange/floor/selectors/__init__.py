"""What the floor's pages and API show: the records and the engine's answers, put together for one person."""

from exchange.floor.selectors import classes
from exchange.floor.selectors.approvals import (
    RequestPreview,
    awaiting,
    draft_preview,
    find_requests,
    queue_previews,
    request_preview,
)
from exchange.floor.selectors.crowd import (
    Member,
    Post,
    allocation,
    answers_owed,
    post_state,
    requests_put_to,
    sweepable,
)
from exchange.floor.selectors.unopened import ClassOpening, SeriesOpening, class_opening, opening, opening_trade

__all__ = [
    "ClassOpening",
    "Member",
    "Post",
    "RequestPreview",
    "SeriesOpening",
    "allocation",
    "answers_owed",
    "awaiting",
    "class_opening",
    "classes",
    "draft_preview",
    "find_requests",
    "opening",
    "opening_trade",
    "post_state",
    "queue_previews",
    "request_preview",
    "requests_put_to",
    "sweepable",
]
