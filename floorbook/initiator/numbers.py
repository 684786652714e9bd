"""The two sequences of a session: what was sent under each number, and which number comes next."""

import time
from collections.abc import Iterable, Iterator

from exchange.fix import codec, tags
from exchange.fix.codec import Field, Message
from exchange.fix.tags import MsgType


class Outgoing:
    def __init__(self, version: str, sender: str, target: str) -> None:
        self.version, self.sender, self.target = version, sender, target
        self.next = 1
        #: The application's messages, with the time at which each was first sent.
        self._kept: dict[int, tuple[str, list[Field], str]] = {}

    def number(self, message: Message) -> bytes:
        now = codec.timestamp(time.time())
        if message.msg_type not in tags.ADMIN_TYPES:
            self._kept[self.next] = message.msg_type, message.fields, now
        self.next += 1
        return self._encode(self.next - 1, message.msg_type, now, message.fields)

    def again(self, first: int, last: int) -> Iterator[bytes]:
        """The answer to a ResendRequest, whose `last` may be 0 for all. Gap fills stand for the session's messages."""
        now, end = codec.timestamp(time.time()), min(last + 1, self.next) if last else self.next
        number = first
        while number < end:
            following = number + 1
            if number in self._kept:
                msg_type, fields, sent = self._kept[number]
            else:
                following = next((later for later in range(following, end) if later in self._kept), end)
                msg_type, sent = MsgType.SEQUENCE_RESET, now
                fields = [(tags.GAP_FILL_FLAG, "Y"), (tags.NEW_SEQ_NO, str(following))]
            repeat = [(tags.POSS_DUP_FLAG, "Y"), (tags.ORIG_SENDING_TIME, sent)]
            yield self._encode(number, msg_type, now, repeat + fields)
            number = following

    def _encode(self, number: int, msg_type: str, now: str, fields: Iterable[Field]) -> bytes:
        header = [(tags.SENDER_COMP_ID, self.sender), (tags.TARGET_COMP_ID, self.target)]
        header += [(tags.MSG_SEQ_NUM, str(number)), (tags.SENDING_TIME, now)]
        return codec.encode(self.version, msg_type, [*header, *fields])


class Incoming:
    def __init__(self) -> None:
        self.next = 1
        #: Everything that came, as it came, repeats included.
        self.heard: list[bytes] = []
        #: What came ahead of its turn.
        self.early: dict[int, Message] = {}

    def take(self, message: Message) -> Iterator[Message]:
        """The messages whose turn has come, each once."""
        self.heard.append(message.raw)
        covered = numbers_of(message)
        if covered.stop > self.next:
            self.early[max(covered.start, self.next)] = message
        while due := self.early.pop(self.next, None):
            covered = numbers_of(due)
            for skipped in range(self.next + 1, covered.stop) if self.early else ():
                self.early.pop(skipped, None)
            self.next = covered.stop
            yield due


def numbers_of(message: Message) -> range:
    """Its own number, and for a SequenceReset all that it passes over."""
    number = int(message[tags.MSG_SEQ_NUM])
    return range(number, int(message[tags.NEW_SEQ_NO]) if message.msg_type == MsgType.SEQUENCE_RESET else number + 1)


def is_repeat(message: Message) -> bool:
    return message.get(tags.POSS_DUP_FLAG) == "Y"
