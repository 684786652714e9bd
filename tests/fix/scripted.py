"""A firm that talks to a session in lines of `tag=value`, with a clock that the test moves."""

from exchange.fix.actions import Deliver, Disconnect, Resend, Reset, Send
from exchange.fix.codec import Framer, Message, decode, encode, timestamp
from exchange.fix.session import Session
from tests.fix.outgoing import check_outgoing

START = 1_800_000_000.0
NOW = timestamp(START)
ORDER = f"11=A1 21=1 38=10 40=1 54=1 55=ABC 60={NOW}"
AGAIN = f"43=Y 122={NOW}"


def fields(text):
    return [(int(tag), value) for tag, value in (word.split("=", 1) for word in text.split())]


def framed(body, version="FIX.4.4", length_error=0):
    """Any bytes as a message's body, with `|` for SOH."""
    data = f"8={version}|9={len(body) + length_error}|{body}".replace("|", "\x01").encode("latin-1")
    return data + b"10=%03d\x01" % (sum(data) % 256)


class Firm:
    def __init__(self, version, next_in=1, next_out=1):
        self.version = version
        self.session = Session(version, "FLOORBOOK", "FIRM", next_in, next_out)
        self.framer = Framer()
        self.now = START
        self.store = {}
        self.unread = []
        self.delivered = []
        self.ended = None

    def wire(self, msg_type, number, rest="", version=None, sender="FIRM", target="FLOORBOOK", late=0):
        header = f"34={number} 49={sender} 52={timestamp(self.now - late)} 56={target}"
        return encode(version or self.version, msg_type, fields(f"{header} {rest}"))

    def says(self, *message, **header):
        return self.writes(self.wire(*message, **header))

    def writes(self, data):
        for message in self.framer.feed(data):
            if isinstance(message, Message):
                self.session.receive(message, self.now)
                self.act()
        return self

    def waits(self, seconds):
        """Tick only at the session's deadlines, so that a wrong deadline shows."""
        until = self.now + seconds
        while self.session.deadline <= until:
            self.now = self.session.deadline
            self.session.tick(self.now)
            self.act()
        self.now = until
        return self

    def is_told(self, text, **options):
        self.session.send(Message("j", fields(f"372=D 380=0 58={text}")), self.now, **options)
        self.act()
        return self

    def act(self):
        for action in self.session.actions():
            match action:
                case Send(number, _, data):
                    assert number not in self.store
                    self.store[number] = data
                    self.unread.append(data)
                case Resend(first, last):
                    self.unread += self.session.replay(first, last, sorted(self.store.items()), self.now)
                case Deliver(number, _):
                    self.delivered.append(number)
                case Reset():
                    self.store.clear()
                case Disconnect():
                    assert self.ended is None
                    self.ended = action

    def hears(self, *expected):
        """Exactly these messages have come, each valid and with at least these fields. `tag=` must be absent."""
        unread, self.unread = self.unread, []
        for data in unread:
            check_outgoing(self.version, data)
        messages = [decode(data) for data in unread]
        assert len(messages) == len(expected), messages
        for message, text in zip(messages, expected, strict=True):
            assert [(tag, message.get(tag) or "") for tag, _ in fields(text)] == fields(text), message
        return messages

    def is_in_step(self, number):
        """The session is up, has nothing more to say, and expects this number."""
        self.says("1", number, "112=STILL").hears("35=0 112=STILL")
        assert self.ended is None
