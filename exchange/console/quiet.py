"""How long topics have gone without a change, so that a page that has just been made need not fetch itself again.

Topics are counted by kind, which is the part before the colon. Ages are read from the time that a key has left to
live, so no two clocks are compared. Whatever is in doubt counts as a change.
"""

from collections.abc import Iterable

from redis import RedisError

from exchange.console import side_calls

MEMORY_MS = 60_000
#: Its age is how long Redis is known to have kept the marks. A wipe takes it with them.
WITNESS = "live:witness"
WITNESS_MS = 30 * 24 * 3_600_000


def marks(topics: Iterable[str]) -> list[tuple[str | int, ...]]:
    """The Redis commands that note a change. Send them before looking for followers or signalling to them."""
    return [("SET", key, "", "PX", MEMORY_MS) for key in {_key(topic) for topic in topics}]


def for_ms(topics: list[str]) -> dict[str, int]:
    """Each topic has had no change for at least this long. Ask after subscribing to them."""
    try:
        with side_calls.unless_hanging(), side_calls.connection().pipeline() as pipe:
            pipe.set(WITNESS, "", px=WITNESS_MS, nx=True)
            for key in (WITNESS, *map(_key, topics)):
                pipe.pttl(key)
            _, witness_left_ms, *left_ms = pipe.execute()
    except RedisError:
        return dict.fromkeys(topics, 0)
    kept_ms = WITNESS_MS - witness_left_ms
    return {topic: min(kept_ms, MEMORY_MS - max(left, 0)) for topic, left in zip(topics, left_ms, strict=True)}


def _key(topic: str) -> str:
    return f"live:changed:{topic.partition(':')[0]}"
