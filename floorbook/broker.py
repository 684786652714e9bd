"""Celery's connection to Redis: kombu's transport, with deadlines, verified TLS and a bound on every queue.

A task that expires is one that will be sent again, so it takes the place of the same task if that is still waiting.
Nothing has to be cleared when it is taken, so neither a wipe nor a worker's death can keep it from being sent.
"""

import hashlib
from typing import Any

import kombu
import redis
from celery.app.amqp import AMQP
from kombu.exceptions import OperationalError
from kombu.transport import redis as kombu_redis
from kombu.utils.json import dumps

from exchange.console import side_calls

#: Of the tasks that do not expire. The others need no limit, since each waits only once.
MAX_WAITING = 1_000
RECONNECT_S = 0.5
SWEEP_STEP = 2_000

_ADD = """
if redis.call('LLEN', KEYS[1]) >= tonumber(ARGV[2]) then return 0 end
return redis.call('LPUSH', KEYS[1], ARGV[1])
"""
_REPLACE = """
local last = redis.call('GET', KEYS[2])
redis.call('SET', KEYS[2], ARGV[1], 'EX', 7 * 24 * 3600)
if last and redis.call('LINSERT', KEYS[1], 'BEFORE', last, ARGV[1]) > 0 then
    return redis.call('LREM', KEYS[1], 1, last)
end
return redis.call('LPUSH', KEYS[1], ARGV[1])
"""
# Takes the oldest messages, and puts back all but those that expire and were not sent through _REPLACE.
_SWEEP = """
local oldest = redis.call('LRANGE', KEYS[1], -ARGV[1], -1)
redis.call('LTRIM', KEYS[1], 0, -#oldest - 1)
for i = #oldest, 1, -1 do
    if not string.find(oldest[i], '"expires": "', 1, true) or string.find(oldest[i], '"waits_once": true', 1, true) then
        redis.call('LPUSH', KEYS[1], oldest[i])
    end
end
"""


class Channel(kombu_redis.Channel):
    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        """Reads the URL as our other clients do. kombu's own reading turns off the check of the certificate."""
        channel: Any = self
        in_url = redis.connection.parse_url(channel.connection.client.hostname)  # type: ignore[no-untyped-call]
        params = {"db": 0, **in_url, **side_calls.OPTIONS}
        if asynchronous:

            class Polled(params.get("connection_class", redis.Connection)):  # type: ignore[misc]
                def disconnect(self, *args: Any, **kwargs: Any) -> None:
                    super().disconnect(*args, **kwargs)
                    if channel._registered:
                        channel._on_connection_disconnect(self)

            params["connection_class"] = Polled
        return params

    def _put(self, queue: str, message: dict[str, Any], **kwargs: Any) -> None:
        headers = message["headers"]
        with self.conn_or_acquire() as client:
            if headers.get("expires"):
                headers["waits_once"] = True
                call = hashlib.sha256(message["body"].encode()).hexdigest()[:16]
                client.eval(_REPLACE, 2, queue, f"floorbook:sent:{queue}:{headers['task']}:{call}", dumps(message))
            elif not client.eval(_ADD, 1, queue, dumps(message), MAX_WAITING):
                raise OperationalError(f"{MAX_WAITING:,} tasks are waiting in the queue {queue}.")

    def basic_consume(self, queue: str, *args: Any, **kwargs: Any) -> Any:
        """First drops the periodic tasks that version 1 piled up, in steps short enough not to hold up Redis."""
        with self.conn_or_acquire() as client:
            for left in range(client.llen(queue), 0, -SWEEP_STEP):
                client.eval(_SWEEP, 1, queue, min(left, SWEEP_STEP))
        return super().basic_consume(queue, *args, **kwargs)


class Transport(kombu_redis.Transport):
    Channel = Channel
    can_parse_url = True  # So the channel is given the URL whole.


class Connection(kombu.Connection):
    def ensure_connection(self, *args: Any, **kwargs: Any) -> Any:
        """Tries at a steady pace. kombu's pauses grow to 30 s, and a worker would sleep through Redis's return."""
        steady: dict[str, Any] = {"interval_start": RECONNECT_S, "interval_step": 0, "interval_max": RECONNECT_S}
        return super().ensure_connection(*args, **{**kwargs, **steady})


class Messaging(AMQP):
    Connection = Connection


SETTINGS = {
    "broker_transport": "floorbook.broker:Transport",
    "broker_transport_options": {
        "health_check_interval": 1,  # A worker drops a connection whose read is this many seconds overdue.
        "max_retries": 0,  # Of a sender's attempt to connect.
        # An acknowledgement that Redis never got would cost the worker one of its places for good.
        "ack_emulation": False,
    },
    "broker_connection_retry_on_startup": True,
    "broker_connection_max_retries": None,
    "broker_pool_acquire_timeout": side_calls.TIMEOUT_S,
    "task_publish_retry_policy": {"max_retries": 1, "interval_start": 0, "interval_step": 0, "interval_max": 0},
}
