"""The product's Celery application and Redis clients, with small periodic tasks in place of its own."""

import asyncio
import json
import sys
import time

import django
from channels.layers import get_channel_layer

from exchange.console import side_calls
from exchange.console.periodic import periodic
from floorbook.celery import app

SLOW = 5  # More than the worker's own threads.


def declare_tasks():
    for task in app.tasks.values():
        task.every = 0

    def quick():
        pass

    periodic(seconds=1)(quick)
    for number in range(SLOW):

        def slow():
            time.sleep(300)

        slow.__name__ = f"slow_{number}"
        periodic(seconds=1)(slow)


def send():
    """For each line read, queues a task, and prints how that went and how long it took."""
    from exchange.accounts.tasks import request_reset

    for _ in sys.stdin:
        started = time.monotonic()
        print(
            json.dumps([outcome(lambda: request_reset.delay("a@example.org")), time.monotonic() - started]), flush=True
        )


def outcome(call):
    try:
        call()
    except Exception as error:
        return f"{error} {error.__cause__}"
    return "ok"


def try_every_client():
    from exchange.accounts.tasks import request_reset
    from exchange.journal import transport
    from exchange.journal.pipe import AsyncPipe, Pipe

    async def through_the_layer():
        layer = get_channel_layer()
        channel = await layer.new_channel()
        await asyncio.sleep(0.1)
        await layer.send(channel, {"type": "hello"})
        await asyncio.wait_for(layer.receive(channel), 5)

    def through_the_runners_pipe():
        pipe = Pipe()
        pipe.add("PING")
        pipe.send()

    async def through_the_line():
        pipe = AsyncPipe()
        pipe.add("PING")
        await pipe.send()

    clients = {
        "runner": through_the_runners_pipe,
        "celery": lambda: request_reset.delay("a@example.org"),
        "celery's consumer": lambda: app.connection_for_read().channel().client.ping(),
        "channels": lambda: asyncio.run(through_the_layer()),
        "side calls": lambda: side_calls.connection().ping(),
        "journal": lambda: transport.connection().ping(),
        "gateway": lambda: asyncio.run(through_the_line()),
    }
    outcomes = {}
    for name, call in clients.items():
        side_calls._paused_until.clear()
        outcomes[name] = outcome(call)
    print(json.dumps(outcomes))


if __name__ == "__main__":
    django.setup()
    app.loader.import_default_modules()
    role = sys.argv[1]
    if role == "beat":
        declare_tasks()
        app.start(["--quiet", "beat"])
    elif role == "worker":
        declare_tasks()
        app.worker_main(
            [
                *("--quiet", "worker", "--queues=office", "--pool=threads", "--concurrency=4"),
                *("--without-gossip", "--without-mingle", "--without-heartbeat"),
            ]
        )
    else:
        {"send": send, "clients": try_every_client}[role]()
