"""Finds an acceptor's mistakes in everything that one session heard from it."""

from collections.abc import Iterable, Iterator

from exchange.fix import codec, tags
from exchange.fix.codec import Field, Message
from exchange.fix.tags import MsgType
from floorbook.initiator.numbers import is_repeat, numbers_of

#: The fields that may differ when a message is sent again.
_ENVELOPE = {tags.BODY_LENGTH, tags.CHECK_SUM, tags.SENDING_TIME, tags.POSS_DUP_FLAG, tags.ORIG_SENDING_TIME}


def mistakes(heard: Iterable[bytes]) -> Iterator[str]:
    """Each number stands for one message, none is left out, and no gap fill hides a message of the application."""
    first: dict[int, Message] = {}
    filled: set[int] = set()
    for message in map(codec.decode, heard):
        number = int(message[tags.MSG_SEQ_NUM])
        if message.msg_type == MsgType.SEQUENCE_RESET:
            filled.update(numbers_of(message))
        elif (earlier := first.setdefault(number, message)) is not message:
            if not is_repeat(message):
                yield f"Message {number} came twice, without PossDupFlag."
            elif _content(message) != _content(earlier):
                yield f"Message {number} was not the same when it was sent again."
    for number in sorted(filled & first.keys()):
        if first[number].msg_type not in tags.ADMIN_TYPES:
            yield f"A gap fill passed over message {number}, which is of type {first[number].msg_type}."
    known = filled | first.keys()
    if missing := set(range(1, max(known, default=0))) - known:
        yield f"The sequence numbers have a gap: {len(missing)} never came, the first being {min(missing)}."


def _content(message: Message) -> list[Field]:
    return [field for field in message.fields if field[0] not in _ENVELOPE]
