"""Holds what we send to the standard."""

from exchange.fix import tags
from exchange.fix.codec import Message, decode, encode, timestamp
from exchange.fix.dictionary import dictionary
from exchange.fix.validation import validate


def check_outgoing(version: str, message: Message | bytes) -> None:
    """Raise ValueError unless a message, whole or only a body, is valid by the standard alone."""
    if isinstance(message, Message):
        header = {tags.SENDER_COMP_ID: "A", tags.TARGET_COMP_ID: "B", tags.MSG_SEQ_NUM: "1"}
        fields = [*header.items(), (tags.SENDING_TIME, timestamp(0)), *message.fields]
        message = message.raw or encode(version, message.msg_type, fields)
    whole = decode(message)
    if whole[tags.BEGIN_STRING] != version or whole.msg_type not in dictionary(version).messages:
        raise ValueError(f"Not a {version} message of ours: {message!r}")
    if problem := validate(version, whole, strict=True):
        raise ValueError(f"{problem} in {message!r}")
