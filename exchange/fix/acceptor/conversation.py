"""Joins the session layer to the blotter, and gathers what they produce into batches. It does no I/O."""

import time
from dataclasses import dataclass, field

from exchange.fix import codec, tags
from exchange.fix.acceptor.store import Entry, Place
from exchange.fix.actions import Deliver, Disconnect, LoggedOn, Resend, Reset, Send
from exchange.fix.blotter import Blotter
from exchange.fix.codec import Garbled, Message
from exchange.fix.session import Session
from exchange.fix.work import Lookup, Request, Saved

#: What the session layer puts around a body.
_ENVELOPE = frozenset({8, 9, 10, 34, 35, 43, 49, 52, 56, 97, 122})


@dataclass
class Batch:
    """`log` and `changes` are committed together. Only then is the rest acted on."""

    log: list[Entry] = field(default_factory=list)
    changes: dict[str, Saved | None] = field(default_factory=dict)
    output: list[bytes | tuple[int, Resend]] = field(default_factory=list)  # A resend comes with its epoch.
    requests: list[Request] = field(default_factory=list)
    lookups: list[Lookup] = field(default_factory=list)


class Conversation:
    def __init__(self, session: Session, blotter: Blotter, place: Place) -> None:
        self.session = session
        self.blotter = blotter
        self.place = place
        self.began = False
        #: Why we sent a Logout, once we have.
        self.leaving = ""
        #: Why the connection is to be closed, once it is.
        self.ended = ""
        self._batch = Batch()

    @property
    def is_open(self) -> bool:
        return self.session.logged_on

    def receive(self, message: Message | Garbled) -> None:
        if isinstance(message, Garbled):
            self._batch.log.append(Entry(self.place.epoch, False, 0, "", message.reason.encode()))
            return
        if self.is_open:  # This may be a Logout, after which nothing more is taken from the blotter.
            self._take_work()
            self._act()
        entry = entry_for(message, self.place.epoch)
        self._batch.log.append(entry)
        self.session.receive(message, time.time())
        self._act()
        entry.epoch = self.place.epoch

    def repeat(self, raw: bytes) -> None:
        """Sends a stored message under a new number, marked as one that the firm may have had."""
        stored = codec.decode(raw)
        body = Message(stored.msg_type, [each for each in stored.fields if each[0] not in _ENVELOPE])
        self.session.send(body, time.time(), poss_resend=True)

    def leave(self, why: str) -> None:
        if self.is_open:
            self._take_work()
            self.leaving = why
            self.session.logout(why, time.time())

    def take(self) -> Batch:
        """Runs the timers, and brings `place` up to the batch."""
        if self.is_open:
            self._take_work()
        self.session.tick(time.time())
        self._act()
        batch, self._batch = self._batch, Batch()
        self.place.next_in, self.place.next_out = self.session.next_in, self.session.next_out
        if self.began:
            batch.changes, self.place.report_number = self.blotter.changes(), self.blotter.number
        return batch

    def _act(self) -> None:
        for action in self.session.actions():
            match action:
                case Send():
                    self._batch.log.append(Entry(self.place.epoch, True, action.number, action.msg_type, action.data))
                    if not self.ended:
                        self._batch.output.append(action.data)
                case Deliver():
                    self.blotter.receive(action.message)
                    self._take_work()
                case Resend():
                    self._batch.output.append((self.place.epoch, action))
                case Reset():
                    self.place.start_again()
                case LoggedOn():
                    self.began = True
                case Disconnect():
                    self.ended = self.ended or action.reason

    def _take_work(self) -> None:
        work, now = self.blotter.take(), time.time()
        for message in work.messages:
            self.session.send(message, now)
        self._batch.requests += work.requests
        self._batch.lookups += work.lookups


def entry_for(message: Message, epoch: int, *, again: bool = False) -> Entry:
    """A message that was received, or with `again` resent."""
    number = message.get(tags.MSG_SEQ_NUM) or ""
    is_readable = number.isascii() and number.isdigit() and len(number) < 19
    msg_type = message.msg_type[:8] if message.msg_type.isprintable() else "?"
    return Entry(epoch, again, int(number) if is_readable else 0, msg_type, codec.masked(message.raw), again)
