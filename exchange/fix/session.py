"""The FIX session layer for one connection, with no I/O and no clock. `now` is seconds since 1970.

Numbers in comments are those of the specification's session-level test cases. Where it leaves a choice, we do what
QuickFIX does, since that is what firms' engines have been tried against.
"""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from math import inf

from exchange.fix import replies, tags
from exchange.fix.actions import Action, Deliver, Disconnect, LoggedOn
from exchange.fix.checks import invalid, undated, untrusted
from exchange.fix.codec import Message
from exchange.fix.heartbeats import Pulse
from exchange.fix.logon import next_expected, objection
from exchange.fix.numbering import Numbering, is_reset
from exchange.fix.problems import Problem
from exchange.fix.tags import MsgType

LOGOUT_WAIT_SECONDS = 2
TAKEN = {tags.FIX42: frozenset("DFGHiZc"), tags.FIX44: frozenset("DFGHiZqx")}
# These are answered out of turn: if both sides waited for their own gap to close first, neither ever would.
_URGENT = (MsgType.RESEND_REQUEST, MsgType.LOGOUT)


class State(Enum):
    AWAITING_LOGON = auto()
    LOGGED_ON = auto()
    LOGGING_OUT = auto()
    CLOSED = auto()


class Session:
    """Tell it what happened (`receive`, `send`, `tick`, `logout`), and then do what `actions` gives."""

    def __init__(self, version: str, our_id: str, their_id: str, next_in: int = 1, next_out: int = 1) -> None:
        self.version = version
        self.our_id = our_id
        self.their_id = their_id
        self.state = State.AWAITING_LOGON
        self._pulse = Pulse()
        self._numbers = Numbering(version, (our_id, their_id), next_in, next_out, self._pulse)
        self._actions = self._numbers.actions
        self._leave_at = inf
        self._leaving_because = ""

    @property
    def next_in(self) -> int:
        return self._numbers.next_in

    @property
    def next_out(self) -> int:
        return self._numbers.next_out

    @property
    def logged_on(self) -> bool:
        return self.state is State.LOGGED_ON

    def receive(self, message: Message, now: float) -> None:
        """Take a message from the framer, beginning with the Logon once its password has been checked."""
        self._numbers.now = now
        self._pulse.heard(now)
        while self._release():
            pass
        if self.state is State.CLOSED:
            return
        text = message.get(tags.MSG_SEQ_NUM) or ""
        if self.state is State.AWAITING_LOGON and message.msg_type != MsgType.LOGON:  # 1e
            self._close("The first message was not a Logon.")
        elif not (text.isdecimal() and len(text) <= 18):
            self._end("MsgSeqNum is missing, or is not a number.")
        elif self.state is State.LOGGING_OUT:
            self._while_leaving(message, int(text))
        elif message[tags.BEGIN_STRING] != self.version:  # 2i
            self._numbers.count(int(text))
            self.logout("Incorrect BeginString", now)
        elif message.msg_type == MsgType.LOGON:
            self._logon(message, int(text))
        elif problem := untrusted(message, self.our_id, self.their_id, self._numbers.now):
            self._numbers.reject(message, problem)
            self._numbers.count(int(text))
            self.logout(problem.reason.text, now)
        else:
            self._place(message, int(text))

    def send(self, message: Message, now: float, poss_resend: bool = False) -> None:
        """Number an application message. After a Disconnect it is only stored, and is resent when asked for."""
        self._numbers.now = now
        fields = [(tags.POSS_RESEND, "Y"), *message.fields] if poss_resend else message.fields
        self._numbers.send(message.msg_type, fields)

    def reject_business(self, message: Message, reason: int, text: str, now: float) -> None:
        """Answer a delivered message with a BusinessMessageReject."""
        self._numbers.now = now
        fields = replies.business_reject(self.version, message, reason, text)
        self._numbers.send(MsgType.BUSINESS_MESSAGE_REJECT, fields)

    def logout(self, text: str, now: float) -> None:
        """Send a Logout, and disconnect at its answer or after a short wait. Nothing more is delivered."""
        self._numbers.now = now
        if self.state is State.AWAITING_LOGON:
            self._end(text)
        elif self.logged_on:
            self._numbers.send(MsgType.LOGOUT, [(tags.TEXT, text)])
            self.state, self._leave_at, self._leaving_because = State.LOGGING_OUT, now + LOGOUT_WAIT_SECONDS, text

    def tick(self, now: float) -> None:
        """Run the timers. Call it at `deadline`, or just often."""
        self._numbers.now = now
        if self.state is State.LOGGING_OUT and now >= self._leave_at:
            self._close(self._leaving_because)
        if not self.logged_on:
            return
        if now >= self._pulse.silence_ends_at:
            if self._pulse.testing:
                self._close("Nothing was heard, even after a TestRequest.")
                return
            self._pulse.testing = True
            self._numbers.send(MsgType.TEST_REQUEST, [(tags.TEST_REQ_ID, "TEST")])
        if now >= self._numbers.gap.ask_at:
            self._numbers.ask()
        if now >= self._pulse.heartbeat_at:
            self._numbers.send(MsgType.HEARTBEAT, [])

    @property
    def deadline(self) -> float:
        """When `tick` next has something to do, which may be never (infinity)."""
        if self.logged_on:
            return min(self._pulse.heartbeat_at, self._pulse.silence_ends_at, self._numbers.gap.ask_at)
        return self._leave_at if self.state is State.LOGGING_OUT else inf

    def actions(self) -> Iterator[Action]:
        """What is to be done, in order. Whatever is sent meanwhile joins the end.

        Messages that waited behind a gap are taken up one at a time, so each can be answered before the next.
        """
        while self._actions or self._release():
            if self._actions:
                yield self._actions.popleft()

    def replay(self, first: int, last: int, stored: Iterable[tuple[int, bytes]], now: float) -> Iterator[bytes]:
        """The answer to a `Resend`, from the stored (number, data) in order. What is not there is gap filled."""
        self._pulse.sent_at = now
        return replies.replay(self.version, (self.our_id, self.their_id), first, last, stored, now)

    def _fault(self, message: Message) -> Problem | None:
        return invalid(self.version, message) or untrusted(message, self.our_id, self.their_id, self._numbers.now)

    def _logon(self, message: Message, number: int) -> None:
        reset = message.get(tags.RESET_SEQ_NUM_FLAG) == "Y"
        if self.logged_on and not reset:
            if message.get(tags.POSS_DUP_FLAG) == "Y":  # Resent, where it should have been gap filled.
                self._place(message, number)
            else:
                self._numbers.count(number)
                self._end("The session is logged on already.")
            return
        if refused := self._fault(message) or objection(message):  # 1d
            self._end(f"Invalid Logon: {refused}")
            return
        if reset:
            self._numbers.start_again()
        if number < self._numbers.next_in:
            self._too_low(number)
            return
        expected = next_expected(message)
        if expected and expected > self.next_out:
            self._end(f"NextExpectedMsgSeqNum too high, expecting at most {self.next_out} but received {expected}")
            return
        self._pulse.seconds = int(message[tags.HEART_BT_INT])
        terms = [(tags.ENCRYPT_METHOD, "0"), (tags.HEART_BT_INT, str(self._pulse.seconds))]
        self._numbers.answer_logon(number, [*terms, (tags.RESET_SEQ_NUM_FLAG, "Y")] if reset else terms, expected)  # 1a
        if not self.logged_on:
            self.state = State.LOGGED_ON
            self._actions.append(LoggedOn())

    def _place(self, message: Message, number: int) -> None:
        """Act on a message now, later or never, by its number."""
        expected = self._numbers.next_in
        if number == expected:
            self._act(message, number)
        elif number < expected and message.get(tags.POSS_DUP_FLAG) == "Y" and not is_reset(message):  # 2e
            if problem := undated(message):
                self._numbers.reject(message, problem)
        elif is_reset(message) or (message.msg_type in _URGENT and not invalid(self.version, message)):  # 11, 13, 20
            self._act(message, number)
        elif number < expected:  # 2c
            self._too_low(number)
        elif message.salvaged:  # 2m
            self._numbers.gap.suspect(number, self._numbers.now)
        else:  # 2b
            self._numbers.hold(number, message)

    def _act(self, message: Message, number: int) -> None:
        msg_type = message.msg_type
        if problem := invalid(self.version, message):  # 14
            self._numbers.reject(message, problem)
            if not is_reset(message):
                self._numbers.count(number)
        elif msg_type in TAKEN[self.version]:
            self._numbers.count(number)
            self._actions.append(Deliver(number, message))
        elif msg_type == MsgType.SEQUENCE_RESET:
            self._numbers.skip(message)
        elif msg_type == MsgType.RESEND_REQUEST:
            self._numbers.resend(message)
            self._numbers.count_or_hold(number)
        elif msg_type == MsgType.LOGOUT:  # A gap before it is still there to be filled at the next Logon.
            self._numbers.count(number)
            self._numbers.send(MsgType.LOGOUT, [])
            self._close(message.get(tags.TEXT) or "The firm logged out.", orderly=True)
        else:
            self._numbers.count(number)
            if msg_type == MsgType.TEST_REQUEST:
                self._numbers.send(MsgType.HEARTBEAT, [(tags.TEST_REQ_ID, message[tags.TEST_REQ_ID])])
            elif msg_type not in tags.ADMIN_TYPES and msg_type != MsgType.BUSINESS_MESSAGE_REJECT:  # 2r
                self.reject_business(message, replies.UNSUPPORTED_TYPE, "Unsupported Message Type", self._numbers.now)

    def _while_leaving(self, message: Message, number: int) -> None:
        """An order is neither taken nor counted, so the firm can resend or skip it after its next Logon."""
        if message.msg_type in tags.ADMIN_TYPES and message.msg_type != MsgType.SEQUENCE_RESET:
            self._numbers.count(number)
        if message.msg_type == MsgType.LOGOUT:
            self._close(self._leaving_because, orderly=True)
        elif message.msg_type == MsgType.RESEND_REQUEST and not self._fault(message):
            self._numbers.resend(message)

    def _release(self) -> bool:
        """Take up the held message whose turn has come, if there is one."""
        number = self._numbers.next_in
        if number not in self._numbers.gap.held or not self.logged_on:
            return False
        if message := self._numbers.gap.take(number):
            self._act(message, number)
        else:
            self._numbers.count(number)
        return True

    def _too_low(self, number: int) -> None:
        self._end(f"MsgSeqNum too low, expecting {self.next_in} but received {number}")

    def _end(self, text: str) -> None:
        """Log out without waiting for an answer."""
        if self.state is not State.LOGGING_OUT:
            self._numbers.send(MsgType.LOGOUT, [(tags.TEXT, text)])
        self._close(text)

    def _close(self, reason: str, orderly: bool = False) -> None:
        self.state = State.CLOSED
        self._actions.append(Disconnect(reason, orderly))
