"""Messages that came before their turn, and when to ask for those that are missing."""

from math import inf

from exchange.fix.codec import Message

MAX_HELD_MESSAGES = 1_000
MAX_HELD_BYTES = 1_000_000
ASK_AGAIN_SECONDS = 30  # When a gap has not shrunk for this long, the resend has been lost as well.
SALVAGE_SECONDS = 1


class Gap:
    """We always ask for everything from the first missing number on, so what cannot be held comes again anyway."""

    def __init__(self) -> None:
        self.held: dict[int, Message | None] = {}  # None has been acted on already, and only its number is left.
        self.ask_at = inf
        self._bytes = 0
        self._highest = 0
        self._asked_because_of = 0

    def hold(self, number: int, message: Message | None) -> None:
        self._highest = max(self._highest, number)
        size = len(message.raw) if message else 0
        if number not in self.held and len(self.held) < MAX_HELD_MESSAGES and self._bytes + size <= MAX_HELD_BYTES:
            self.held[number] = message
            self._bytes += size

    def suspect(self, number: int, now: float) -> None:
        """A number was seen amid garbage. The firm may be about to repeat itself, so wait a moment before asking."""
        self._highest = max(self._highest, number)
        self.ask_at = min(self.ask_at, now + SALVAGE_SECONDS)

    def take(self, number: int) -> Message | None:
        message = self.held.pop(number)
        self._bytes -= len(message.raw) if message else 0
        return message

    def has_asked(self, expected: int) -> bool:
        return expected <= self._asked_because_of

    def asking(self, now: float) -> None:
        self._asked_because_of = self._highest
        self.ask_at = now + ASK_AGAIN_SECONDS

    def moved(self, before: int, expected: int, now: float) -> None:
        """The number that we expect has gone up. Forget what it has passed."""
        if not self._highest:
            return
        for number in range(before, expected) if expected - before < len(self.held) else list(self.held):
            if number < expected and number in self.held:
                self.take(number)
        if expected > self._highest:
            self._highest, self.ask_at = 0, inf
        else:
            self.ask_at = now + ASK_AGAIN_SECONDS
