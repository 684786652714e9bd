"""The acceptor of the shared stack: logons, crashes, operators and limits."""

import itertools
import json
import os
import re
import signal
import ssl
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager

import psycopg
import pytest
import redis

from exchange.fix import limits, tags
from exchange.fix.codec import Message
from exchange.journal import transport
from floorbook.initiator import orders
from tests.fix.wire import Wire
from tests.support.stack import eventually

SERIES = [f"DOOR300118C000{strike}000" for strike in range(40, 48)]
SUFFIXES = itertools.count(1)


@pytest.fixture(scope="module")
def door(stack):
    """An open class, and spare tokens of the demo's broker."""
    printed = stack.run(f"""
        import json
        from exchange.accounts import tokens
        from exchange.journal import outbox
        from exchange.listings import services
        from floorbook.demo import cast
        from membership.services import existing

        listed = services.list_class(None, "DOOR", name="Doorstop Company", scheduled=False)
        services.list_series(None, listed, [services.NewSeries(symbol, 150) for symbol in {SERIES}])
        existing.record(None, cast.account("specialist").participant, [listed], "specialist")
        services.start_day(None, listed)
        services.open_underlying(None, listed)
        outbox.wait(outbox.enqueue("DOOR", [{{"op": "manual_open", "series": symbol}} for symbol in {SERIES}]))
        broker = cast.account("broker")
        token, secret = tokens.create(broker, "Doomed", "write")
        reader = tokens.issue(broker, "Drop copy", "read")
        print(json.dumps({{"code": broker.participant.code, "doomed": [token.pk, secret], "reader": reader}}))
    """)
    stack.door = json.loads(printed.splitlines()[-1])
    return stack


@pytest.fixture
def wire(door):
    """`wire()` is a new session of the broker's, not yet connected."""
    with ExitStack() as opened:

        def make(sender=None, token=None, address=None, **options):
            sender = sender or f"{door.door['code']}-door{next(SUFFIXES)}"
            made = Wire(address or door.fix_address, sender, token or door.tokens["broker"], **options)
            return opened.enter_context(closing(made))

        yield make


def buy(name, series, size=5):
    return orders.new(name, orders.Terms(SERIES[series], "buy", size, "1.00"))


def sell_by_rest(door, series, size):
    order = {"series": SERIES[series], "side": "sell", "size": size, "price": "1.00", "tif": "ioc"}
    answer = door.api("broker").post("orders/", json=order)
    assert answer.is_success, answer.text


def sql(door, statement, *values):
    with psycopg.connect(door.running["environment"]["DATABASE_URL"]) as database:
        return database.execute(statement, values).fetchall()


def stored(door, firm, columns):
    return sql(door, f"SELECT {columns} FROM fix_fixsession WHERE sender_comp_id = %s", firm.sender)[0]


def entered(door, series):
    return sql(door, "SELECT count(*) FROM journal_order WHERE series = %s AND side = 'buy'", SERIES[series])[0][0]


@contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


@pytest.mark.parametrize(("version", "series"), [(tags.FIX42, 0), (tags.FIX44, 1)])
def test_a_fill_while_logged_out_follows_the_next_logon_even_with_a_reset(door, wire, version, series):
    firm, name = wire(version=version), f"away{series}"
    copy = wire(firm.sender, door.door["reader"], version=version)
    assert firm.log_on().msg_type == copy.log_on().msg_type == "A"
    firm.send(buy(name, series), Message("5"))
    assert firm.reports(1) == [(name, "0")]  # Before the answer to the Logout.
    firm.until("5")
    sell_by_rest(door, series, 2)
    assert firm.log_on(reset=True)[34] == "1"
    fill = firm.until("8")
    assert (fill[11], fill[14], fill[151], fill.get(97)) == (name, "2", "3", None)
    assert firm.is_quiet()
    eventually(lambda: copy.until("8").get(32) == "2")
    secret = firm.token.encode()
    assert sql(door, "SELECT count(*) FROM fix_fixmessage WHERE position(%s IN raw) > 0", secret) == [(0,)]


def test_failed_logons_leave_a_live_session_alone(door, wire):
    firm = wire()
    firm.log_on()
    for token in ("fb_wrong", door.tokens["specialist"], door.tokens["operator"]):
        refusal = wire(firm.sender, token).log_on(reset=True)
        assert (refusal.msg_type, "API token" in refusal[58]) == ("5", True)
    for silent in (wire(firm.sender), wire("NOBODY"), wire(target="ELSEWHERE")):
        assert silent.log_on(reset=True) is None
    assert stored(door, firm, "next_in, next_out, epoch") == (2, 2, 1)
    assert firm.is_quiet()


def test_after_kill_9_no_order_is_entered_twice_and_no_execution_is_missed(door, wire):
    """The engine is frozen, so the acceptor dies having posted orders whose answers it never sees."""
    going_on, resetting, protected = firms = [wire(), wire(), wire()]
    going_on.log_on(), resetting.log_on(), protected.log_on((57, "cancel_on_disconnect=Y"))
    protected.send(buy("protected", 4))
    assert protected.reports(1) == [("protected", "0")]
    processes = door.running["processes"]
    with frozen(processes["engine-1"]):
        going_on.send(buy("going-on", 2))
        resetting.send(buy("resetting", 3))
        eventually(lambda: stored(door, going_on, "next_in") == stored(door, resetting, "next_in") == (3,))
        time.sleep(0.1)  # The post follows the commit.
        os.kill(processes["fix"], signal.SIGKILL)
    assert [firm.next() for firm in firms] == [None] * 3
    eventually(lambda: entered(door, 2) and entered(door, 3))
    sell_by_rest(door, 2, 5)
    sell_by_rest(door, 3, 5)

    assert going_on.log_on()[34] == "2"
    assert going_on.reports(2) == [("going-on", "0"), ("going-on", "2")]
    going_on.send(Message("2", [(7, "3"), (16, "0")]))
    assert [going_on.until("8")[43] for _ in range(2)] == ["Y", "Y"]
    resetting.log_on(reset=True)
    assert resetting.reports(2) == [("resetting", "0"), ("resetting", "2")]
    protected.log_on()
    assert protected.reports(1) == [("protected", "4")]
    assert all(firm.is_quiet() for firm in firms)
    assert (entered(door, 2), entered(door, 3)) == (1, 1)


def test_an_order_does_not_run_if_a_crash_of_the_database_may_have_lost_its_message(door, wire):
    """The runners keep the mark that they started with, so another in the table is as if they had started since."""
    assert sql(door, "SELECT relpersistence FROM pg_class WHERE relname = 'journal_uptime'") == [("u",)]
    firm, set_mark = wire(), "UPDATE journal_uptime SET mark = %s RETURNING mark"
    firm.log_on()
    [(mark,)], before = sql(door, "SELECT mark FROM journal_uptime"), entered(door, 5)
    sql(door, set_mark, "of before the crash")
    try:
        firm.send(buy("lost", 5))
        refused = firm.until("8")
    finally:
        sql(door, set_mark, mark)
    assert (refused[39], "crashed" in refused[58], entered(door, 5)) == ("8", True, before)

    sql(door, "UPDATE fix_fixsession SET next_in = 2 WHERE sender_comp_id = %s RETURNING id", firm.sender)
    assert firm.next() is None
    eventually(firm.log_on)
    assert firm.until("2")[7] == "2"


def test_a_report_that_may_not_have_been_written_survives_a_reset(door, wire):
    firm = wire()
    firm.log_on()
    firm.send(buy("unwritten", 5))
    first = firm.until("8")
    firm.log_out()
    as_after_a_crash = "UPDATE fix_fixsession SET written_id = 0 WHERE sender_comp_id = %s RETURNING id"
    sql(door, as_after_a_crash, firm.sender)
    firm.log_on(reset=True)
    again = firm.until("8")
    assert (again[17], again[97], again[34]) == (first[17], "Y", "2")
    firm.log_out()
    firm.log_on(reset=True)
    assert firm.is_quiet()


def test_numbers_start_again_only_on_a_later_day(door, wire):
    firm = wire()
    firm.log_on()
    firm.log_out()
    firm.number = 1
    assert firm.log_on().msg_type == "5"
    assert firm.next() is None
    sql(door, "UPDATE fix_fixsession SET day = day - 1 WHERE sender_comp_id = %s RETURNING id", firm.sender)
    firm.number = 1
    answer = firm.log_on()
    assert (answer.msg_type, answer[34]) == ("A", "1")


def test_an_operator_or_a_revoked_token_logs_a_session_out(door, wire):
    token_id, secret = door.door["doomed"]
    revoked, disconnected, reset = wire(token=secret), wire(), wire()
    for firm in (revoked, disconnected, reset):
        firm.log_on()
    assert door.api("broker").post(f"tokens/{token_id}/revoke/").is_success
    for firm, action in ((disconnected, "disconnect"), (reset, "reset")):
        address = f"fix-sessions/{stored(door, firm, 'id')[0]}/{action}/"
        assert door.api("operator").post(address, json={"reason": "A test."}).is_success
    for firm, words in ((revoked, "token"), (disconnected, "disconnected"), (reset, "reset")):
        assert words in firm.until("5")[58]
    disconnected.send(Message("5"))
    revoked.send(buy("too-late", 6))
    assert disconnected.next() is None
    assert disconnected.log_on()[34] == "3"
    assert "reset" in reset.log_on()[58]  # An engine that goes on counting is not asked for its whole day again.
    assert stored(door, reset, "next_in, next_out") == (1, 1)
    reset.number = 1
    assert reset.log_on()[34] == "1"
    assert entered(door, 6) == 0


def test_a_connection_that_may_no_longer_send_commands_is_logged_out_and_can_come_back(door, wire):
    firm = wire()
    firm.log_on()
    with redis.Redis.from_url(door.running["environment"]["REDIS_URL"]) as server:
        server.set(transport.barred_key(stored(door, firm, "holder")[0].hex), 1, ex=60)
    firm.send(buy("shut-out", 6))
    assert firm.reports(1) == [("shut-out", "8")]
    assert "Log on again" in firm.until("5")[58]
    firm.send(Message("5"))
    assert firm.next() is None
    firm.log_on()
    firm.send(buy("let-in", 6))
    assert firm.reports(1) == [("let-in", "0")]


def test_a_frozen_acceptor_loses_its_session_and_writes_nothing_when_it_wakes(door, wire, tmp_path):
    """The second acceptor, which is the one to freeze, speaks TLS."""
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    making = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost"]
    subprocess.run([*making, "-out", cert, "-keyout", key], check=True, capture_output=True)
    env = door.env | {"FLOORBOOK_FIX_TLS_CERT": str(cert), "FLOORBOOK_FIX_TLS_KEY": str(key)}
    with subprocess.Popen([*door.program, "fix", "--port", "0"], env=env, stdout=subprocess.PIPE, text=True) as second:
        try:
            port = int(re.search(r":(\d+)", second.stdout.readline())[1])
            old = wire(address=("127.0.0.1", port), tls=ssl.create_default_context(cafile=cert))
            new = wire(old.sender)
            assert old.log_on().msg_type == "A"
            assert new.log_on(reset=True) is None
            with frozen(second.pid):
                old.send(buy("stale", 7))
                assert eventually(lambda: new.log_on(reset=True)).msg_type == "A"
            assert old.next() is None
            assert new.is_quiet()
            assert entered(door, 7) == 0
        finally:
            second.kill()


def test_sizes_and_waiting_connections_are_limited(wire):
    firm, early = wire(), wire()
    firm.log_on()
    firm.socket.sendall(b"8=FIX.4.4\x019=70000\x0135=0\x01")
    assert "65,536 bytes" in firm.until("5")[58]
    assert early.log_on((58, "x" * limits.MAX_LOGON_BYTES)) is None
    idle = [wire() for _ in range(limits.MAX_WAITING_PER_ADDRESS)]
    for each in idle:
        each.connect()
    assert wire().log_on() is None
    for each in idle:
        each.close()
    eventually(lambda: wire().log_on())
