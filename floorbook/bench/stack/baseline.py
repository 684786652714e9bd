"""The design that Floorbook does not use, to measure it against: one Celery task and one commit for each quote."""

import random
import time
from functools import cache

import psycopg
from celery import shared_task
from django.db import connection
from msgspec import msgpack

from exchange.engine import Engine
from exchange.engine.messages import wire
from exchange.engine.messages.base import Wire
from exchange.journal import transport
from floorbook.bench import flows

QUEUE = "baseline"
ACKS = "floorbook:bench:acks"
SERIES, QUOTERS = flows.series_symbols(200), flows.quoter_codes(4)


@cache
def _engine() -> Engine:
    return flows.open_market(SERIES, QUOTERS)


@cache
def _database() -> psycopg.Connection:
    """Celery would close Django's connection after every task, which would be unfair to the baseline."""
    return psycopg.connect(**connection.get_connection_params(), autocommit=True)


@shared_task
def quote_once(command: Wire) -> None:
    record = msgpack.encode([command, _engine().apply(command, 0)])
    _database().execute("INSERT INTO bench_baseline (record) VALUES (%s)", [record])
    transport.connection().rpush(ACKS, 1)


def quotes_per_second(count: int, in_flight: int) -> int:
    """From sending the task to its acknowledgement. No WebSocket is involved, which favours the baseline."""
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE IF NOT EXISTS bench_baseline (n bigserial PRIMARY KEY, record bytea)")
    _send(1, 1)  # Waits for the worker to start.
    started = time.perf_counter()
    _send(count, in_flight)
    return round(count / (time.perf_counter() - started))


def _send(count: int, in_flight: int) -> None:
    dice = random.Random(flows.SEED)
    for number in range(count + in_flight - 1):
        if number < count:
            quote = flows.quote(dice, dice.choice(SERIES), dice.choice(QUOTERS))
            quote_once.apply_async((wire.dump(quote),), queue=QUEUE)
        if number >= in_flight - 1 and not any(transport.connection().blpop([ACKS], 5) for _ in range(24)):
            raise RuntimeError("The baseline's worker did not answer.")
