"""Real beat and worker processes, through a proxy that can hang."""

import json
import time
from collections import Counter

from exchange.console import progress
from floorbook import broker
from tests.monitoring.program import SLOW
from tests.support.stack import eventually


def waiting(direct):
    return Counter(json.loads(each)["headers"]["task"] for each in direct.lrange("office", 0, -1))


def finished(direct):
    return {name.decode().rpartition(".")[2] for name in direct.hkeys(progress.KEY)}


def seconds_until_it_runs_again(direct, name):
    direct.delete(progress.KEY)
    started = time.monotonic()
    eventually(lambda: name in finished(direct))
    return time.monotonic() - started


def test_tasks_wait_once_and_keep_running_through_wipes_hangs_deaths_and_slow_neighbours(proxy, direct, program):
    program(proxy.url, "beat")
    for _ in range(3):
        seconds_until_it_runs_again(direct, "beat")
    assert list(waiting(direct).values()) == [1] * (SLOW + 1)

    worker = program(proxy.url, "worker")
    seconds_until_it_runs_again(direct, "quick")
    for _ in range(2):  # By now the slow ones hold all that they can.
        assert seconds_until_it_runs_again(direct, "quick") < 4
    assert finished(direct) <= {"beat", "quick"}

    direct.flushdb()
    assert seconds_until_it_runs_again(direct, "quick") < 4

    proxy.hang(new_ones_too=False)
    time.sleep(0.2)
    assert seconds_until_it_runs_again(direct, "quick") < 8

    proxy.hang()
    time.sleep(6)
    proxy.heal()
    assert seconds_until_it_runs_again(direct, "quick") < 8

    worker.kill()
    worker.wait()
    for _ in range(3):
        seconds_until_it_runs_again(direct, "beat")
    assert list(waiting(direct).values()) == [1] * (SLOW + 1)


def test_a_days_backlog_from_version_1_goes_in_a_moment_and_other_tasks_stay(proxy, direct, program):
    assert send(program(proxy.url, "send"))[0] == "ok"
    wanted = direct.lindex("office", 0)
    stale = wanted.replace(b'"expires": null', b'"expires": "2020-01-01T00:00:00+00:00"')
    for _ in range(100):
        direct.lpush("office", *[stale] * 1000)
    direct.lpush("office", wanted)

    from floorbook.celery import app

    started = time.monotonic()
    with app.connection_for_read(proxy.url) as connection:
        connection.channel().basic_consume("office", no_ack=True, callback=print, consumer_tag="test")
    assert time.monotonic() - started < 5
    assert direct.lrange("office", 0, -1) == [wanted, wanted]


def send(sender):
    print(file=sender.stdin, flush=True)
    return json.loads(sender.stdout.readline())


def test_queueing_a_task_has_a_deadline_and_the_queue_a_bound(proxy, direct, program):
    sender = program(proxy.url, "send")
    assert send(sender)[0] == "ok"
    proxy.hang(new_ones_too=False)
    assert send(sender)[0] == "ok"

    proxy.hang()
    attempts = [send(sender) for _ in range(20)]
    assert all("Try again shortly" in said for said, _ in attempts)
    assert sum(seconds for _, seconds in attempts) < 4
    proxy.heal()
    eventually(lambda: send(sender)[0] == "ok")

    direct.lpush("office", *["{}"] * (broker.MAX_WAITING - direct.llen("office")))
    assert "1,000 tasks are waiting" in send(sender)[0]
    assert direct.llen("office") == broker.MAX_WAITING
