"""Each part of the exchange in the operator's words: what is wrong, since when, what it means and where to look."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from django.utils import timezone

from exchange.journal.clock import to_datetime
from floorbook.monitoring import readings
from floorbook.monitoring.readings import Picture, Reading

OFFICE_LOG = "Check that the office worker is running, and read its log."
BEAT_LOG = "Check that beat is running, and read its log."

#: Each one's name, and what it means when it is silent.
BACKGROUND = {
    readings.BEAT: ("Beat", "Orders do not need it, but the schedule, the floor and surveillance wait."),
    readings.SCHEDULE: ("The schedule", "Open classes do not need it, but no day starts and no circular applies."),
    readings.FLOOR_REVIEW: ("The floor's review", "Orders do not need it, but floor requests do not expire or lapse."),
}


@dataclass(frozen=True)
class Part:
    name: str
    state: Literal["working", "behind", "down", "unknown"]
    what: str = "Cannot be read just now"
    since: datetime | None = None
    meaning: str = ""
    where: str = ""

    @property
    def in_trouble(self) -> bool:
        return self.state in ("behind", "down")

    @property
    def tone(self) -> str:
        return {"working": "good", "behind": "warn", "down": "bad", "unknown": ""}[self.state]


def parts(picture: Picture) -> list[Part]:
    """Those that trading needs come first."""
    return [
        _server("PostgreSQL", picture.database, readings.DATABASE.failing_since),
        _server("Redis", picture.redis, readings.REDIS.failing_since),
        _partitions(picture),
        *([_fix(picture)] if readings.fix_is_expected() else []),
        *(_background(picture, name) for name in BACKGROUND),
        _surveillance(picture),
        _mail(picture),
    ]


def _ago(seconds: float) -> datetime:
    return timezone.now() - timedelta(seconds=seconds)


def _server(name: str, answers: bool | None, since: datetime | None) -> Part:
    if answers:
        return Part(name, "working", "Answers")
    where = f"Check {name} and the network to it."
    return Part(name, "down", f"{name} does not answer", since, "Trading is down in every class.", where)


def _partitions(picture: Picture) -> Part:
    name, rows = "Partitions", picture.partitions
    where = "Check that an engine worker is running, and read its log."
    if rows is None and picture.database and picture.redis:
        since = readings.PARTITIONS.failing_since
        return Part(name, "down", "The partitions cannot be read", since, "Trading may be down.", "Read the web log.")
    if rows is None or not picture.redis:
        return Part(name, "unknown")
    if down := [row for row in rows if not row.partition.alive]:
        last_ms = min(row.committed_ms for row in down)
        meaning = f"Orders and quotes are refused in {_classes(down)}."
        return Part(name, "down", f"{_are(down)} down", to_datetime(last_ms) if last_ms else None, meaning, where)
    slow = [
        row for row in rows if row.partition.waiting and row.partition.vitals.lag_ms >= 1000 * readings.PARTITION_LAG_S
    ]
    if slow:
        since = _ago(max(row.partition.vitals.lag_ms for row in slow) / 1000)
        meaning = f"Orders and quotes are slow in {_classes(slow)}, and may be refused as too old."
        return Part(name, "behind", f"{_are(slow)} behind", since, meaning, "Compare its rate and its commit time.")
    return Part(name, "working", "Each has a runner")


def _are(rows: list[Reading]) -> str:
    numbers = ", ".join(str(row.partition.number) for row in rows)
    return f"Partition {numbers} is" if len(rows) == 1 else f"Partitions {numbers} are"


def _classes(rows: list[Reading]) -> str:
    count = sum(row.classes for row in rows)
    return ", ".join(sorted(root for row in rows for root in row.roots)) if 0 < count <= 4 else f"{count:,} classes"


def _is_silent(picture: Picture, key: str) -> bool:
    return picture.signs is not None and picture.signs[key].age_s > readings.SILENCE_S[key]


def _office_or_beat(picture: Picture) -> str:
    return "It waits for beat." if _is_silent(picture, readings.BEAT) else OFFICE_LOG


def _background(picture: Picture, key: str) -> Part:
    name, meaning = BACKGROUND[key]
    if picture.signs is None:
        return Part(name, "unknown")
    sign = picture.signs[key]
    if _is_silent(picture, key):
        where = BEAT_LOG if key == readings.BEAT else _office_or_beat(picture)
        return Part(name, "behind", f"{name} has not run", _ago(sign.age_s), meaning, where)
    if not sign.seen:
        return Part(name, "unknown", "Waiting for its next run")
    return Part(name, "working", f"Last ran {sign.age_s} s ago")


def _fix(picture: Picture) -> Part:
    name = "FIX"
    if picture.signs is None:
        return Part(name, "unknown")
    sign = picture.signs[readings.FIX]
    if _is_silent(picture, readings.FIX):
        meaning = "Firms cannot trade by FIX. Pages, the API and the gateway do not need it."
        where = "Check that an acceptor is running, and read its log."
        return Part(name, "down", "No FIX acceptor has been at work", _ago(sign.age_s), meaning, where)
    return Part(name, "working", "An acceptor is at work") if sign.seen else Part(name, "unknown", "Starting")


def _surveillance(picture: Picture) -> Part:
    name = "Surveillance"
    if picture.partitions is None:
        return Part(name, "unknown")
    lag_s = max(row.surveillance.seconds for row in picture.partitions)
    unread = sum(row.surveillance.records for row in picture.partitions)
    if lag_s <= readings.SURVEILLANCE_LAG_S:
        return Part(name, "working", f"Commands unread: {unread:,}")
    meaning = "Trading does not need it. Alerts will be late, but none is lost."
    return Part(name, "behind", "Surveillance is behind", _ago(lag_s), meaning, _office_or_beat(picture))


def _mail(picture: Picture) -> Part:
    name, backlog = "Mail", picture.mail
    if backlog is None:
        return Part(name, "unknown")
    if readings.mail_is_moving(backlog):
        return Part(name, "working", f"Emails waiting: {backlog.waiting:,}")
    meaning = f"Trading does not need it, and notices reach the inbox. Emails waiting: {backlog.waiting:,}."
    where = f"See Unsent mail. The last error: {backlog.last_error[:160]}" if backlog.last_error else OFFICE_LOG
    return Part(name, "behind", "Mail is behind", _ago(backlog.oldest_s), meaning, where)
