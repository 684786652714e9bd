"""When a session owes a Heartbeat, and how long it bears the other side's silence."""

from dataclasses import dataclass
from math import inf

TEST_AFTER_HEARTBEATS = 1.2  # A silence this long earns a TestRequest, and one twice as long ends the connection.


@dataclass(slots=True)
class Pulse:
    seconds: int = 0  # The Logon's HeartBtInt. With 0 there are no heartbeats.
    sent_at: float = 0.0
    heard_at: float = 0.0
    testing: bool = False  # A TestRequest has gone, and nothing has come since.

    def heard(self, now: float) -> None:
        self.heard_at, self.testing = now, False

    @property
    def heartbeat_at(self) -> float:
        return self.sent_at + self.seconds if self.seconds and not self.testing else inf

    @property
    def silence_ends_at(self) -> float:
        patience = self.seconds * TEST_AFTER_HEARTBEATS * (2 if self.testing else 1)
        return self.heard_at + patience if self.seconds else inf
