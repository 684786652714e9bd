"""A call on a connection that has hung fails, and one that the server is working on does not."""

import os
import signal
from contextlib import closing, contextmanager

import psycopg
import pytest
from django.db import OperationalError, connection

from exchange.console.database import reserve
from exchange.console.database.base import DatabaseWrapper
from exchange.console.database.deadlines import Connection


@contextmanager
def stopped(*pids):
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


@pytest.fixture
def own(postgres_server):
    with closing(Connection.connect(postgres_server.url, autocommit=True, connect_timeout=2)) as opened:
        yield opened


def test_a_call_on_a_stopped_backend_fails(own):
    with stopped(own.info.backend_pid), pytest.raises(psycopg.OperationalError, match="has hung"):
        own.execute("SELECT 1")
    assert own.closed


def test_a_call_fails_when_the_whole_server_is_silent(own, postgres_server, settings):
    settings.DATABASE_UNANSWERED_CHECKS = 1
    with (
        stopped(postgres_server.child.pid, own.info.backend_pid),
        pytest.raises(psycopg.OperationalError, match="hung"),
    ):
        own.execute("SELECT 1")


def test_a_long_statement_runs_on_up_to_the_limit(own):
    assert own.execute("SELECT 7 FROM pg_sleep(1.8)").fetchone() == (7,)
    with own.limited_to(0.3), pytest.raises(psycopg.OperationalError, match=r"did not answer in 0\.3 s"):
        own.execute("SELECT pg_sleep(5)")


@pytest.fixture
def pooled(db, monkeypatch):
    """Makes what a web process has for each request: a Django connection on a shared pool, here of two."""
    monkeypatch.setattr(DatabaseWrapper, "_pools", {})
    options = connection.settings_dict["OPTIONS"] | {"pool": {"min_size": 2, "max_size": 2}}
    made = []

    def make():
        made.append(DatabaseWrapper(connection.settings_dict | {"OPTIONS": options}))
        made[-1].ensure_connection()
        return made[-1]

    yield make
    for each in made:
        each.close()
    made[0].close_pool()


def test_pooled_connections_that_have_hung_are_replaced(pooled):
    both = [pooled(), pooled()]
    pids = [each.connection.info.backend_pid for each in both]
    for each in both:
        each.close()
    with stopped(*pids):
        assert pooled().connection.info.backend_pid not in pids


def test_the_reserve_has_connections_when_the_pool_has_none(pooled):
    pooled(), pooled()
    with pytest.raises(OperationalError, match="could be had"):
        pooled()
    with reserve.in_use():
        assert pooled().is_usable()
