"""A session's two series of numbers: stamping what is sent, counting what comes, and mending the gaps in both.

Numbers in comments are those of the specification's session-level test cases.
"""

from collections import deque

from exchange.fix import replies, tags
from exchange.fix.actions import Action, Resend, Reset, Send
from exchange.fix.codec import Field, Message, encode, timestamp
from exchange.fix.gaps import Gap
from exchange.fix.heartbeats import Pulse
from exchange.fix.problems import Problem, Reason
from exchange.fix.tags import MsgType

_INFINITY_IN_42 = 999_999  # As an EndSeqNo, from the versions before it.


class Numbering:
    """It adds what is to be done to `actions`. Its session keeps `now` up to date."""

    def __init__(self, version: str, ids: tuple[str, str], next_in: int, next_out: int, pulse: Pulse) -> None:
        self.next_in = next_in
        self.next_out = next_out
        self.now = 0.0
        self.gap = Gap()
        self.actions: deque[Action] = deque()
        self._version = version
        self._our_id, self._their_id = ids
        self._pulse = pulse

    def start_again(self) -> None:
        self.next_in, self.next_out, self.gap = 1, 1, Gap()
        self.actions.append(Reset())

    def send(self, msg_type: str, fields: list[Field]) -> None:
        header = [
            (tags.MSG_SEQ_NUM, str(self.next_out)),
            (tags.SENDER_COMP_ID, self._our_id),
            (tags.SENDING_TIME, timestamp(self.now)),
            (tags.TARGET_COMP_ID, self._their_id),
        ]
        self.actions.append(Send(self.next_out, msg_type, encode(self._version, msg_type, header + fields)))
        self.next_out += 1
        self._pulse.sent_at = self.now

    def reject(self, message: Message, problem: Problem) -> None:
        self.send(MsgType.REJECT, replies.session_reject(self._version, message, problem))

    def resend(self, request: Message) -> None:
        first, last = max(int(request[tags.BEGIN_SEQ_NO]), 1), int(request[tags.END_SEQ_NO])
        if last == 0 or last >= self.next_out or (last == _INFINITY_IN_42 and self._version == tags.FIX42):
            last = self.next_out - 1
        if first <= last:
            self.actions.append(Resend(first, last))
        else:
            tag = tags.BEGIN_SEQ_NO if first >= self.next_out else tags.END_SEQ_NO
            self.reject(request, Problem(Reason.BAD_VALUE, tag))

    def count(self, number: int) -> None:
        if number == self.next_in:
            self._expect(number + 1)

    def count_or_hold(self, number: int) -> None:
        """For a message that has been acted on, whether or not its turn had come."""
        if number > self.next_in:
            self.hold(number, None)
        self.count(number)

    def hold(self, number: int, message: Message | None) -> None:
        self.gap.hold(number, message)
        if not self.gap.has_asked(self.next_in):
            self.ask()

    def ask(self) -> None:
        self.gap.asking(self.now)
        self.send(MsgType.RESEND_REQUEST, [(tags.BEGIN_SEQ_NO, str(self.next_in)), (tags.END_SEQ_NO, "0")])

    def skip(self, sequence_reset: Message) -> None:
        new = int(sequence_reset[tags.NEW_SEQ_NO])
        if new > self.next_in:  # 10b, 11a
            self._expect(new)
        elif new < self.next_in or not is_reset(sequence_reset):  # 10e, 11c
            self.reject(sequence_reset, Problem(Reason.BAD_VALUE, tags.NEW_SEQ_NO))

    def answer_logon(self, number: int, terms: list[Field], expected: int | None) -> None:
        """With `expected`, its NextExpectedMsgSeqNum, each side fills the other's gap without being asked."""
        if expected is None:
            self.send(MsgType.LOGON, terms)
            self.count_or_hold(number)
            return
        if number > self.next_in:
            self.gap.hold(number, None)
            self.gap.asking(self.now)
        self.count(number)
        ours = self.next_out
        self.send(MsgType.LOGON, [*terms, (tags.NEXT_EXPECTED_MSG_SEQ_NUM, str(self.next_in))])
        if expected < ours:
            self.actions.append(Resend(expected, ours))

    def _expect(self, number: int) -> None:
        self.gap.moved(self.next_in, number, self.now)
        self.next_in = number


def is_reset(message: Message) -> bool:
    """A SequenceReset that is no gap fill. Its own number means nothing."""
    return message.msg_type == MsgType.SEQUENCE_RESET and message.get(tags.GAP_FILL_FLAG) != "Y"
