"""What is read of each part of the exchange, and when a part counts as behind. The limits are ours."""

from dataclasses import dataclass
from typing import TypeVar

from django.conf import settings
from django.db import connection
from django.db.models import Count

from exchange.accounts import mail
from exchange.accounts.mail import Backlog
from exchange.console import progress, side_calls
from exchange.fix import services as fix
from exchange.fix.models import LIVE, FixSession
from exchange.journal import client, status
from exchange.journal.models import Partition, Placement
from floorbook.monitoring.probes import Look, Probe
from surveillance import follower

BEAT = progress.BEAT
SCHEDULE = "exchange.listings.tasks.run_schedule"
FLOOR_REVIEW = "exchange.floor.tasks.review_floor"
FIX = fix.SIGN_OF_LIFE
#: How long each may go without finishing a run. They run every 2, 5, 2 and 2 seconds.
SILENCE_S = {BEAT: 10, SCHEDULE: 20, FLOOR_REVIEW: 15, FIX: 15}
PARTITION_LAG_S = 2
SURVEILLANCE_LAG_S = 60
MAIL_WAIT_S = 300
#: A partition with more classes than this gives only their number.
MAX_NAMED = 12

#: A glance takes readings as old as this, and waits this long for new ones.
GLANCE_AGE_S, GLANCE_WAIT_S = 2, 0.25

T = TypeVar("T")


@dataclass(frozen=True)
class Reading:
    partition: status.Status
    surveillance: follower.Lag
    committed_ms: int
    classes: int
    roots: list[str]  # Empty when it has more than MAX_NAMED classes.


def database_answers() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("select 1")
    return True


def engine_answers() -> bool:
    return client.healthy()


def readings() -> list[Reading]:
    committed_ms = dict(Partition.objects.values_list("number", "seen_ms"))
    classes = dict(Placement.objects.values_list("partition").annotate(Count("root")))
    small = [number for number, count in classes.items() if count <= MAX_NAMED]
    named = Placement.objects.filter(partition__in=small).order_by("root")
    return [
        Reading(
            partition,
            lag,
            committed_ms.get(partition.number, 0),
            classes.get(partition.number, 0),
            [placed.root for placed in named if placed.partition == partition.number],
        )
        for partition, lag in zip(status.partitions(), follower.lags(), strict=False)
    ]


def redis_answers() -> bool:
    return bool(side_calls.connection().ping())


def signs_of_life() -> dict[str, progress.Sign]:
    return progress.signs(*SILENCE_S)


def fix_is_expected() -> bool:
    """An exchange that offers no FIX is not the worse for having no acceptor."""
    return bool(settings.FIX_ADDRESS)


def live_fix_sessions() -> int:
    return FixSession.objects.filter(LIVE).count()


DATABASE = Probe(database_answers)
REDIS = Probe(redis_answers)
ENGINE = Probe(engine_answers)
PARTITIONS = Probe(readings)
SIGNS = Probe(signs_of_life)
MAIL = Probe(mail.backlog)
FIX_SESSIONS = Probe(live_fix_sessions)


def is_working(signs: dict[str, progress.Sign] | None, *names: str) -> bool:
    """Whether each has been seen to finish a run lately."""
    return signs is not None and all(signs[name].seen and signs[name].age_s <= SILENCE_S[name] for name in names)


def mail_is_moving(backlog: Backlog | None) -> bool:
    return backlog is not None and backlog.oldest_s <= MAIL_WAIT_S


@dataclass(frozen=True)
class Picture:
    """None stands for what could not be read in time."""

    database: bool | None
    redis: bool | None
    partitions: list[Reading] | None
    signs: dict[str, progress.Sign] | None
    mail: Backlog | None


def give_back_connection() -> None:
    """The probes need the pool, and whoever waits for them does not."""
    if not connection.in_atomic_block:
        connection.close()


def picture() -> Picture:
    """New readings, within the probes' deadline."""
    give_back_connection()
    database, redis, partitions = DATABASE.look(), REDIS.look(), PARTITIONS.look()
    signs, backlog = SIGNS.look(), MAIL.look()
    return Picture(database.result(), redis.result(), partitions.result(), signs.result(), backlog.result())


class NotReadYet(Exception):
    """A glance found no recent reading, and the new one has time left."""


def glance() -> Picture | None:
    """Recent readings, without waiting for a slow part: None while one has yet to give its first.

    However many ask, a process reads each part once in 2 s.
    """
    give_back_connection()
    database, redis, partitions = DATABASE.look(GLANCE_AGE_S), REDIS.look(GLANCE_AGE_S), PARTITIONS.look(GLANCE_AGE_S)
    signs, backlog = SIGNS.look(GLANCE_AGE_S), MAIL.look(GLANCE_AGE_S)
    try:
        return Picture(
            _recent(DATABASE, database),
            _recent(REDIS, redis),
            _recent(PARTITIONS, partitions),
            _recent(SIGNS, signs),
            _recent(MAIL, backlog),
        )
    except NotReadYet:
        return None


def _recent(probe: Probe[T], look: Look[T]) -> T | None:
    look.result(GLANCE_WAIT_S)
    if look.settled:
        return look.found
    if probe.previous is None or probe.previous.age_s > 5 * GLANCE_AGE_S:
        raise NotReadYet
    return probe.previous.found
