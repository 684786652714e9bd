"""A firm's socket: its bytes as messages, at no more than the rate allowed, and a bound on what it leaves unread."""

import asyncio
import time
from collections import deque
from contextlib import suppress

from exchange.fix import limits
from exchange.fix.codec import MAX_MESSAGE_BYTES, Framer, Garbled, Message, TooLarge

READ_BYTES = 65_536
#: The socket is not read while this many messages wait their turn.
MAX_WAITING = 500
#: How long a closed socket may take to send what it still has.
LINGER_S = 5


class Link:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.address = str((writer.get_extra_info("peername") or ["unknown"])[0])
        self.waiting: deque[Message | Garbled] = deque()
        #: Set when there is something to do, by this or by anything else that the connection waits for.
        self.stirred = asyncio.Event()
        #: Nothing more will be read.
        self.ended = self.too_large = False
        self._reader, self._writer = reader, writer
        self._framer = Framer()
        self._has_room = asyncio.Event()
        self._allowance, self._allowed_at = float(limits.MESSAGES_PER_S), time.monotonic()

    async def first_message(self) -> Message | None:
        """None if the first thing to arrive is not a message of a Logon's size."""
        left = limits.MAX_LOGON_BYTES
        while not (self.waiting or self.ended) and left > 0:
            left -= await self._read(left)
        return self.waiting[0] if self.waiting and isinstance(self.waiting[0], Message) else None

    async def keep_reading(self) -> None:
        while not self.ended:
            while len(self.waiting) >= MAX_WAITING:
                self._has_room.clear()
                await self._has_room.wait()
            await self._read(READ_BYTES)
            self.stirred.set()

    def take(self) -> Message | Garbled | None:
        """The next message, unless the rate makes it wait. A second's messages may come at once."""
        now = time.monotonic()
        earned = (now - self._allowed_at) * limits.MESSAGES_PER_S
        self._allowance, self._allowed_at = min(limits.MESSAGES_PER_S, self._allowance + earned), now
        if self._allowance < 1:
            return None
        self._allowance -= 1
        self._has_room.set()
        return self.waiting.popleft()

    @property
    def unread_bytes(self) -> int:
        return self._writer.transport.get_write_buffer_size()

    def write(self, data: bytes) -> bool:
        """Whether all that was ever written has left this process, while the firm was still there."""
        if self._writer.is_closing():
            return False
        self._writer.write(data)
        return not (self.unread_bytes or self._writer.is_closing() or self._reader.at_eof())

    def close(self) -> None:
        self._writer.close()
        asyncio.get_running_loop().call_later(LINGER_S, self._writer.transport.abort)

    async def _read(self, most: int) -> int:
        data = b""
        with suppress(OSError):
            data = await self._reader.read(most)
        self.ended = not data
        try:
            self.waiting.extend(self._framer.feed(data))
        except TooLarge:
            self.ended = self.too_large = True
        return len(data)


TOO_LARGE = f"A message may have {MAX_MESSAGE_BYTES:,} bytes."
