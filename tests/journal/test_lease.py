"""A lease is kept by progress, not by being alive."""

import threading
import time
from contextlib import closing, contextmanager

import pytest
from django.db import OperationalError, connection

from exchange.console.database import deadlines
from exchange.journal import lease, transport
from exchange.journal.status import Meter
from tests.support.stack import eventually

NUMBER = 77


@pytest.fixture(autouse=True)
def hurried(db, monkeypatch):
    monkeypatch.setattr(lease, "STALLED_S", 0.5)
    monkeypatch.setattr(lease, "STUCK_S", 1)
    yield
    transport.hide_life(NUMBER)


@contextmanager
def runner_that(works):
    """Holds the lease in a thread of its own, and calls `works(meter)` again and again."""
    done, serving, made = threading.Event(), threading.Event(), []

    def run():
        with closing(lease.Lease(NUMBER, meter := Meter())) as right, closing(connection):
            assert right.acquire()
            right.serve()
            right.error = None
            made.append(right)
            serving.set()
            try:
                while not done.is_set():
                    works(meter)
            except OperationalError as error:
                right.error = error

    thread = threading.Thread(target=run)
    thread.start()
    try:
        assert serving.wait(30)
        yield made[0]
    finally:
        done.set()
        thread.join()


def wait_for_the_database(meter):
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_sleep(60)")


def test_a_runner_that_is_stuck_shows_no_life_loses_its_lease_and_is_set_free(monkeypatch):
    monkeypatch.setattr(deadlines, "ASK_AFTER_POLLS", 2)  # Asking the server takes processor time, and is no progress.
    with runner_that(wait_for_the_database) as right:
        eventually(lambda: right.error)
        assert right.given_up
        assert not transport.is_alive(NUMBER)
        eventually(lambda: NUMBER not in lease.held())


def test_a_runner_that_fails_does_not_leave_its_sign_of_life_behind(monkeypatch):
    monkeypatch.setattr(transport, "ALIVE_MS", 600_000)
    with runner_that(lambda meter: (meter.step(), time.sleep(0.05))):
        assert transport.is_alive(NUMBER)
    eventually(lambda: not transport.is_alive(NUMBER))


def test_a_runner_that_cannot_reach_redis_makes_no_progress_however_often_it_tries():
    def fail(meter):
        meter.failing = True
        sum(range(10_000))

    with runner_that(fail) as right:
        eventually(lambda: right.given_up)


def store_a_large_batch(meter):
    meter.storing_s = 60
    time.sleep(0.05)


@pytest.mark.parametrize("works", [lambda meter: sum(range(10_000)), store_a_large_batch], ids=["computes", "stores"])
def test_a_runner_that_is_only_busy_keeps_its_lease(works):
    with runner_that(works) as right:
        eventually(lambda: right._progress.turn_s > 2 * lease.STUCK_S or right.given_up)
        assert not right.given_up
        assert NUMBER in lease.held()


def test_a_runner_that_computes_for_ever_loses_it(monkeypatch):
    monkeypatch.setattr(lease, "BUSY_S", 1)
    with runner_that(lambda meter: sum(range(10_000))) as right:
        eventually(lambda: right.given_up)


def test_a_new_owner_ends_the_session_of_the_last_and_so_frees_its_locks():
    def hold_a_lock(meter):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(1)")
        time.sleep(0.05)
        meter.step()

    with runner_that(hold_a_lock) as frozen:
        frozen.close()
        eventually(lambda: NUMBER not in lease.held())
        with runner_that(hold_a_lock) as successor:
            eventually(lambda: frozen.error and successor._progress.meter.steps)
