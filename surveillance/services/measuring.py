"""Storing what the follower has measured, for all the classes of a pass at once."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache

from django.db import connection

from exchange.accounts.models import Participant
from exchange.console import live
from exchange.journal.clock import to_datetime
from exchange.journal.days import day_of
from surveillance.models import Checkpoint, DutyDay, Volume
from surveillance.upsert import upsert
from surveillance.watching.context import DutyReading, VolumeKey

STALE_MS = 10_000
VOLUMES = ("contracts", "assigned", "in_person", "electronic")
_DUTY_FIGURES = ("required_percent", "open_ms", "met_ms", "passed", "final", "read_ms", "meeting")
_OPEN_MS = "(open_ms + CASE WHEN meeting IS NULL THEN 0 ELSE %(now)s - read_ms END)"
_MET_MS = "(met_ms + CASE WHEN meeting THEN %(now)s - read_ms ELSE 0 END)"
_PASSES = f"({_MET_MS} * 100 >= {_OPEN_MS} * %(percent)s)"
# A row whose clock stands changes only if the threshold has.
_ADVANCE = f"""
    UPDATE {DutyDay._meta.db_table}
    SET open_ms = {_OPEN_MS}, met_ms = {_MET_MS}, passed = {_PASSES}, read_ms = %(now)s
    WHERE NOT final AND root IN (SELECT root FROM {Checkpoint._meta.db_table} WHERE partition = %(partition)s)
    AND CASE WHEN meeting IS NULL THEN passed <> {_PASSES} ELSE read_ms <= %(now)s - %(stale)s END
"""


def store_duty(readings: Iterable[DutyReading], participants: Mapping[str, Participant]) -> None:
    began = cache(lambda at_ms: (to_datetime(at_ms), day_of(at_ms)))
    rows = [
        (
            *(participants[each.participant].pk, each.root, *began(each.day_began_ms)),
            *(each.required_percent, each.open_ms, each.met_ms, each.passed, each.final, each.at_ms, each.meeting),
        )
        for each in readings
        if each.participant in participants
    ]
    if rows:
        upsert(DutyDay, ("participant_id", "root", "began_at", "day", *_DUTY_FIGURES), rows, keys=3)
        live.changed("duty")


def advance_duty(partition: int, now_ms: int, pass_percent: int) -> None:
    """Add the time that has passed in a partition's classes since their figures were stored, and load none of them."""
    with connection.cursor() as cursor:
        cursor.execute(_ADVANCE, {"partition": partition, "now": now_ms, "stale": STALE_MS, "percent": pass_percent})
        if cursor.rowcount:
            live.changed("duty")


def store_volume(volume: Counter[VolumeKey], participants: Mapping[str, Participant]) -> None:
    days = cache(day_of)
    sums: dict[tuple[int, str, date], Counter[str]] = defaultdict(Counter)
    for key, contracts in volume.items():
        sums[participants[key.participant].pk, key.root, days(key.at_ms)][key.column] += contracts
    rows = [(*row, *(added[column] for column in VOLUMES)) for row, added in sums.items()]
    upsert(Volume, ("participant_id", "root", "day", *VOLUMES), rows, keys=3, adding=True)
