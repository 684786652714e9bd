"""A preview as it was shown, kept until it is sent. Redis holds it: one that is lost is only made again."""

import secrets
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import redis
import zstandard
from msgspec import Struct, field, msgpack

from exchange.console import side_calls
from exchange.console.errors import Refusal
from exchange.journal.guarded import Guard
from exchange.trading.bulk.terms import Terms

KEPT_S = 300
KEPT_EACH = 20
PAGE_SIZE = 100

# What becomes of a row: it goes unless it is excluded, it goes only if it is included, or it cannot go.
GOES, HELD, NEVER = "goes", "held", "never"


class Outcome(NamedTuple):
    title: str
    tone: str


#: The worst first. Those up to `sent` are what a send adds.
OUTCOMES = {
    "unknown": Outcome("May have been sent", "bad"),
    "rejected": Outcome("Refused", "bad"),
    "left_alone": Outcome("Left alone", "warn"),
    "traded": Outcome("Sent, and traded", "warn"),
    "left_out": Outcome("Left out", ""),
    "sent": Outcome("Sent", "good"),
    "trades": Outcome("Trades at once", "bad"),
    "crosses": Outcome("Crosses", "bad"),
    "locks": Outcome("Locks", "bad"),
    "extraordinary": Outcome("Extraordinary", "bad"),
    "far": Outcome("Far from the market", "warn"),
    "too_wide": Outcome("Too wide", "warn"),
    "below_min_size": Outcome("Below the minimum size", "warn"),
    "over_limit": Outcome("Over your limit", "warn"),
    "exhausted": Outcome("Exhausted", "warn"),
    "skipped": Outcome("Skipped", ""),
    "moved": Outcome("Market moved", "info"),
    "ready": Outcome("Ready", "good"),
    "unchanged": Outcome("Unchanged", ""),
}
RANKS = {outcome: rank for rank, outcome in enumerate(OUTCOMES)}


class Row(Struct, array_like=True):
    series: str
    outcome: str
    notes: list[str]
    choice: str = NEVER
    old: Terms | None = None
    new: Terms | None = None
    market_bid: int | None = None
    market_ask: int | None = None
    guard: Guard | None = None

    @property
    def note(self) -> str:
        return " ".join(self.notes)

    @property
    def included(self) -> bool:
        return self.choice == GOES

    @property
    def optional(self) -> bool:
        return self.choice != NEVER


class Tally(Struct):
    outcome: str
    title: str
    tone: str
    count: int
    included: int
    held: int


class Pull(Struct):
    """One cause that took a participant's quotes out of one class or of many, or out of some of their series."""

    id: int
    at: str
    reason: str
    classes: int
    series: int = 0  # How many, unless it took whole classes.


class Plan(Struct):
    rows: list[Row]
    id: str = field(default_factory=lambda: secrets.token_hex(12))
    notes: list[str] = field(default_factory=list)  # About the whole of it.
    pull: int | None = None
    pulls: list[Pull] = field(default_factory=list)
    done: bool = False
    traded: int = 0

    def tallies(self) -> list[Tally]:
        found = Counter((row.outcome, row.choice) for row in self.rows)
        return [
            Tally(outcome, title, tone, count, found[outcome, GOES], found[outcome, HELD])
            for outcome, (title, tone) in OUTCOMES.items()
            if (count := sum(found[outcome, choice] for choice in (GOES, HELD, NEVER)))
        ]


def keep(code: str, plan: Plan) -> Plan:
    """Puts the worst rows first, and forgets the participant's oldest preview if it has too many."""
    plan.rows.sort(key=lambda row: (RANKS[row.outcome], row.series))
    with _store() as store:
        store.set(_key(code, plan.id), zstandard.compress(msgpack.encode(plan), 1), ex=KEPT_S)
        if not plan.done:
            kept = _key(code, "kept")
            steps = store.pipeline()
            steps.lpush(kept, plan.id)
            steps.lrange(kept, KEPT_EACH, -1)
            steps.ltrim(kept, 0, KEPT_EACH - 1)
            steps.expire(kept, KEPT_S)
            for old in steps.execute()[1]:
                store.delete(_key(code, old.decode()))
    return plan


def find(code: str, plan_id: str) -> Plan:
    with _store() as store:
        packed = store.get(_key(code, plan_id))
    if not isinstance(packed, bytes):
        message = f"This preview is no longer kept: each lasts {KEPT_S // 60} minutes. Preview again."
        raise Refusal("preview_expired", message, field="preview")
    return msgpack.decode(zstandard.decompress(packed), type=Plan)


def claim(code: str, plan_id: str) -> bool:
    """True for the first caller only. The token makes it safe for the call to Redis to be repeated."""
    key, token = f"{_key(code, plan_id)}:claim", secrets.token_bytes(8)
    with _store() as store:
        store.set(key, token, nx=True, ex=2 * KEPT_S)
        return store.get(key) == token


def _key(code: str, name: str) -> str:
    return f"bulk-quotes:{code.encode().hex()}:{name}"


@contextmanager
def _store() -> Iterator[redis.Redis]:
    try:
        yield side_calls.connection()
    except redis.RedisError as error:
        raise Refusal("engine_unavailable", "The exchange is not answering. Try again.", status=503) from error
