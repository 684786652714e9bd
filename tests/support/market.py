"""`market`: the real runner, on real PostgreSQL and Redis, turned by hand inside the test's own transaction."""

import pytest
from asgiref.sync import sync_to_async
from django.db import connection

from exchange.journal import client, clock, placement, transport
from exchange.journal.line import Line
from exchange.journal.runner import Runner


class Market:
    def __init__(self):
        self.ahead_ms = 0
        self.runners = {}

    def start(self):
        """Starts every partition afresh from what is stored, as a new worker would."""
        market = self

        class HandRunner(Runner):
            def now_ms(self):
                return clock.now_ms() + market.ahead_ms

            def _is_time(self, job, every_ms):
                return True

        for number in placement.partitions():
            self.runners[number] = HandRunner(number, "test")
            transport.show_life(number, self.runners[number].position, b"{}")
            transport.connection().persist(transport.alive_key(number))

    def stop(self):
        """Takes the engine down."""
        for number in self.runners:
            transport.connection().delete(transport.alive_key(number), transport.stream_key(number))
        self.runners.clear()

    def settle(self):
        """Runs whatever is waiting: requests, the outbox and timers."""
        for runner in self.runners.values():
            while runner.turn():
                pass
        # A commit limits how long its transaction may sit idle, and here that is the whole test's.
        connection.connection.execute("SET LOCAL idle_in_transaction_session_timeout = 0")

    def advance(self, ms):
        self.ahead_ms += ms
        self.settle()

    def run(self, *commands):
        """Runs commands that must be accepted, and returns the last one's answer."""
        self.settle()
        return [client.execute(command) for command in commands][-1]

    def ask(self, question):
        self.settle()
        return client.ask_in_wire_form(question)


@pytest.fixture
def market(db, monkeypatch):
    market = Market()
    post, line_post = transport.post, Line.post

    def post_and_turn(partition, request):
        post(partition, request)
        if request.reply_to:
            market.settle()

    async def line_post_and_turn(line, partition, request):
        reply = await line_post(line, partition, request)
        await line.sender
        await sync_to_async(market.settle)()
        return reply

    monkeypatch.setattr(transport, "post", post_and_turn)
    monkeypatch.setattr(Line, "post", line_post_and_turn)
    placement.known.clear()
    market.start()
    yield market
    market.stop()
    placement.known.clear()
