"""What time, and a firm's own bad habits, do to its sessions. The acceptor is a rigged one, on the shared stack."""

import asyncio
import itertools
import json
import re
import socket
import subprocess
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import pytest

from exchange.fix import limits
from exchange.fix.codec import Message, decode
from floorbook.chaos import fix_broker
from floorbook.initiator import Initiator, orders
from tests.fix.test_acceptor import sql, stored
from tests.fix.wire import Wire
from tests.support.stack import ROOT, eventually

SERIES = "DUSK300118C00040000"
DAY = orders.Terms(SERIES, "buy", 5, "1.00")
GTC = DAY._replace(tif="gtc")
SUFFIXES = itertools.count(1)


@pytest.fixture(scope="module")
def rigged(stack, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rigged")
    source = f"from tests.fix import rigged; rigged.serve({str(folder)!r}, {SERIES!r})"
    command = [*stack.program, "shell", "--no-imports", "--command", source]
    with subprocess.Popen(command, env=stack.env, cwd=ROOT, stdout=subprocess.PIPE, text=True) as acceptor:
        try:
            broker = json.loads(acceptor.stdout.readline())
            port = int(re.search(r":(\d+)", acceptor.stdout.readline())[1])
            yield SimpleNamespace(**broker, folder=folder, address=("127.0.0.1", port))
        finally:
            acceptor.kill()


@pytest.fixture
def wire(stack, rigged):
    """`wire()` is a new session of the broker's, not yet connected."""
    with ExitStack() as opened:

        def make(sender=None, token=None, address=rigged.address):
            sender = sender or f"{rigged.code}-dusk{next(SUFFIXES)}"
            return opened.enter_context(closing(Wire(address, sender, token or stack.tokens["broker"])))

        yield make
    for switch in rigged.folder.iterdir():
        switch.unlink()


def test_a_session_goes_on_through_the_close_and_midnight(stack, rigged, wire):
    firm, operator = wire(), stack.api("operator")
    firm.log_on()
    firm.send(orders.new("day", DAY), orders.new("gtc", GTC), orders.replace("gtc-2", "gtc", GTC._replace(size=4)))
    assert firm.reports(3) == [("day", "0"), ("gtc", "0"), ("gtc-2", "0")]
    operator.post("classes/DUSK/end-day/").raise_for_status()
    ended = firm.until("8")
    assert (ended[11], ended[39], "end_of_day" in ended[58]) == ("day", "4", True)
    firm.send(orders.new("day", DAY))
    assert firm.until("8")[103] == "6"

    (rigged.folder / "tomorrow").touch()
    assert firm.is_quiet()
    operator.post("classes/DUSK/start-day/").raise_for_status()
    firm.send(orders.new("day", DAY), orders.cancel("gtc-3", "gtc-2", GTC))
    again, cancelled = firm.until("8"), firm.until("8")
    assert (again[11], again[39], again[34], again[37] != ended[37]) == ("day", "0", "8", True)
    assert (cancelled[41], cancelled[39]) == ("gtc-2", "4")
    firm.send(Message("2", [(7, "5"), (16, "5")]))
    assert firm.until("8")[17] == ended[17]


def test_a_session_is_logged_out_when_its_token_expires(rigged, wire):
    firm, other = wire(token=rigged.expiring), wire()
    assert firm.log_on().msg_type == other.log_on().msg_type == "A"
    assert firm.is_quiet()
    (rigged.folder / "expired").touch()
    assert "token" in firm.until("5")[58]
    assert other.is_quiet()


def test_a_logon_that_stalls_and_loses_its_session_leaves_the_winner_alone(stack, rigged, wire):
    loser = wire()
    winner = wire(loser.sender, address=stack.fix_address)
    (rigged.folder / "stalled").touch()
    loser.connect()
    loser.send(Message("A", [(98, "0"), (108, "30"), (554, loser.token)]))
    lapse = "UPDATE fix_fixsession SET seen_at = now() - interval '1 minute' WHERE sender_comp_id = %s"
    eventually(lambda: sql(stack, f"{lapse} AND holder IS NOT NULL RETURNING id", loser.sender))
    assert winner.log_on().msg_type == "A"
    (rigged.folder / "stalled").unlink()
    assert loser.next() is None
    winner.send(orders.new("winner", DAY))
    assert winner.reports(1) == [("winner", "0")]


def test_a_firm_that_does_not_read_is_disconnected(stack, wire):
    """Each Heartbeat repeats its TestRequest's long id. The two sockets' own buffers hold a few MiB more."""
    firm, long_id = wire(), "x" * 60_000
    firm.log_on()
    firm.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65_536)
    within_limit = (limits.MAX_UNREAD_MIB << 20) // len(long_id) - 1
    with suppress(ConnectionError):
        for _ in range(2 * within_limit):
            firm.send(Message("1", [(112, long_id)]))
    assert "did not read" in eventually(lambda: stored(stack, firm, "ended_because")[0])
    assert stored(stack, firm, "next_out")[0] > within_limit


def test_after_too_many_failed_logons_only_a_right_password_is_answered(wire):
    """The count starts again with each minute, which may fall within the test."""
    guesser = wire(token="fb_wrong")
    answers = itertools.islice(iter(guesser.log_on, None), 3 * limits.FAILURES_PER_MINUTE)
    assert limits.FAILURES_PER_MINUTE <= len(list(answers)) <= 2 * limits.FAILURES_PER_MINUTE
    assert wire().log_on().msg_type == "A"


def test_the_fault_runs_broker_loses_reports_and_has_them_sent_again(stack, rigged, monkeypatch):
    monkeypatch.setattr(fix_broker, "LOSES_ONE_IN", 5)
    line = Initiator(rigged.address[1], f"{rigged.code}-forgetful", stack.tokens["broker"])
    line.incoming = fix_broker.Forgetful()

    async def trade():
        async with line, asyncio.timeout(30):
            for number in range(6):
                answer = asyncio.create_task(line.request(orders.new(f"lossy-{number}", DAY)))
                while not (await asyncio.wait([answer], timeout=0.05))[0]:
                    line.send(Message("1", [(112, "Its answer shows the gap.")]))

    asyncio.run(trade())
    resent = {int(each[34]) for each in map(decode, line.incoming.heard) if each.msg_type == "8" and 43 in each}
    assert len(line.incoming.lost) == 2 and resent.issuperset(line.incoming.lost)
    assert line.mistakes() == []
