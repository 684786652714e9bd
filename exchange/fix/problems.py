"""Why the session layer rejects a message."""

from dataclasses import dataclass
from enum import Enum


class Reason(Enum):
    """Each SessionRejectReason that we give, with the standard's name for it."""

    INVALID_TAG = 0, "Invalid tag number"
    MISSING = 1, "Required tag missing"
    NOT_IN_MESSAGE = 2, "Tag not defined for this message type"
    EMPTY = 4, "Tag specified without a value"
    BAD_VALUE = 5, "Value is incorrect (out of range) for this tag"
    BAD_FORMAT = 6, "Incorrect data format for value"
    COMP_ID = 9, "CompID problem"
    SENDING_TIME = 10, "SendingTime accuracy problem"
    INVALID_TYPE = 11, "Invalid MsgType"
    REPEATED = 13, "Tag appears more than once"
    OUT_OF_ORDER = 14, "Tag specified out of required order"
    GROUP_ORDER = 15, "Repeating group fields out of order"
    GROUP_COUNT = 16, "Incorrect NumInGroup count for repeating group"

    def __init__(self, code: int, text: str) -> None:
        self.code = code
        self.text = text


@dataclass(frozen=True, slots=True)
class Problem:
    reason: Reason
    tag: int | None = None

    def __str__(self) -> str:
        return self.reason.text if self.tag is None else f"{self.reason.text} (tag {self.tag})"
