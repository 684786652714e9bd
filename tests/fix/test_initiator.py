"""Our own FIX client, against an acceptor whose every line is written here."""

import asyncio
from contextlib import asynccontextmanager, closing

import pytest

from exchange.fix import codec, tags
from floorbook.initiator import Initiator, SessionError, audit, orders

TERMS = orders.Terms("ALFA300104C00050000", "buy", 5, "1.05")
AGAIN = (43, "Y")


def said(number, msg_type, *fields):
    return codec.encode(tags.FIX44, msg_type, [(34, str(number)), *fields])


def gap_fill(number, following):
    return said(number, "4", AGAIN, (123, "Y"), (36, str(following)))


class Line:
    def __init__(self, reader, writer):
        self.reader, self.writer, self.say = reader, writer, writer.write

    async def hear(self, *wanted):
        message = codec.decode(await self.reader.readuntil(b"\x0110=") + await self.reader.readexactly(4))
        return message.msg_type, *map(message.get, (34, *wanted))


@asynccontextmanager
async def acceptor():
    lines, made = asyncio.Queue(), []

    def accept(reader, writer):
        made.append(writer)
        lines.put_nowait(Line(reader, writer))

    with closing(await asyncio.start_server(accept, "127.0.0.1", 0)) as server:
        async with asyncio.timeout(30):
            yield server.sockets[0].getsockname()[1], lines.get
        for writer in made:
            writer.close()


def test_both_sides_recover_what_a_dropped_connection_lost():
    async def broker(port):
        async with Initiator(port, "ACORN", "secret") as client:
            answer = await client.request(orders.new("a", TERMS))
            return answer[17], [(await client.receive())[17] for _ in range(2)], client.mistakes()

    async def run():
        async with acceptor() as (port, accept):
            trading = asyncio.create_task(broker(port))
            line = await accept()
            assert await line.hear(554) == ("A", "1", "secret")
            line.say(said(1, "A"))
            assert await line.hear(11) == ("D", "2", "a")
            line.writer.close()
            line = await accept()
            assert await line.hear() == ("A", "3")
            line.say(said(3, "A") + said(4, "2", (7, "2"), (16, "0")))
            assert await line.hear(7, 16) == ("2", "4", "2", "0")
            assert await line.hear(11, 43) == ("D", "2", "a", "Y")
            assert await line.hear(36) == ("4", "3", "5")
            line.say(said(5, "8", (11, "a"), (17, "second")))
            line.say(said(2, "8", AGAIN, (17, "first")) + gap_fill(3, 5))
            line.say(said(5, "8", AGAIN, (11, "a"), (17, "second")))
            assert await line.hear() == ("5", "5")
            line.say(said(6, "5"))
            assert await trading == ("second", ["first", "second"], [])

    asyncio.run(run())


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        (said(1, "5", (58, "Wrong password.")), "The logon was refused. Wrong password."),
        (said(1, "A") + said(1, "0"), "The acceptor sent message 1 when 2 was due."),
    ],
)
def test_a_refusal_or_a_number_used_twice_ends_the_session(answer, error):
    async def broker(port):
        async with Initiator(port, "ACORN", "secret", version=tags.FIX42) as client:
            await client.receive()

    async def run():
        async with acceptor() as (port, accept):
            trading = asyncio.create_task(broker(port))
            line = await accept()
            assert await line.hear(95, 96) == ("A", "1", "6", "secret")
            line.say(answer)
            with pytest.raises(SessionError, match=error):
                await trading

    asyncio.run(run())


@pytest.mark.parametrize(
    ("then", "mistake"),
    [
        (said(2, "8", (17, "a")), "Message 2 came twice, without PossDupFlag."),
        (said(2, "8", AGAIN, (17, "b")), "Message 2 was not the same when it was sent again."),
        (gap_fill(1, 3), "A gap fill passed over message 2, which is of type 8."),
        (said(5, "0"), "The sequence numbers have a gap: 2 never came, the first being 3."),
    ],
)
def test_an_acceptors_mistakes_are_found(then, mistake):
    assert list(audit.mistakes([said(1, "A"), said(2, "8", (17, "a")), then])) == [mistake]
