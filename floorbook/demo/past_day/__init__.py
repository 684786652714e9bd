"""The business day before the demo's first start, so that there is a close to read and a day to study.

It is played through each partition's real writer, with the clock set back, before any worker has started.
"""

import random
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from operator import itemgetter

from django.db import connection
from django.db.models import QuerySet

from exchange.engine.messages import questions
from exchange.journal import clock, outbox, placement
from exchange.journal.writer import Writer
from exchange.listings import calendar
from exchange.listings.models import OptionClass, Series
from exchange.records import services
from floorbook.demo.large import listings as large_listings
from floorbook.demo.large import plan
from floorbook.demo.past_day.script import Script, Timed
from floorbook.demo.world import World
from surveillance import follower

#: What the seed has queued with only these commands is run first. The rest is about today, and waits for the engine.
SETTING_UP = {"list_class", "list_series", "assign", "unassign", "locate"}
COMMANDS_PER_BATCH = 1000
#: How many times customers come to each of the demo's own classes, and when it is halted, in minutes from the opening.
ORDERS = {"ANVL": 80, "BRMB": 40, "CNDL": 50, "DODO": 70, "FABL": 28, "INKW": 12}
HALTS = {"BRMB": (95, 117), "CNDL": (275, 283)}


def day() -> date:
    return calendar.add_business_days(calendar.today(), -1)


def play(classes: QuerySet[OptionClass] | None = None) -> None:
    """Call in the seed's transaction, while the journal is empty."""
    if classes is None:
        classes = OptionClass.objects.filter(root__in=ORDERS) | large_listings.listed()
    hours = calendar.hours(day())
    assert hours is not None
    worlds = _worlds(classes)
    for partition in placement.partitions():
        writer = Writer(partition, "demo")
        _set_up(writer, partition, clock.to_ms(hours.pre_opening) - 60_000)
        ours = [worlds[root] for root in writer.engine.roots() if root in worlds]
        _run(writer, [timed for world in ours for timed in _script(writer, world, hours).timed_commands()])
    classes.update(closes_recorded=False)


def wind_up() -> None:
    """Close the day and have surveillance read it, so that the workers do not start a day behind."""
    services.close_now()
    for partition in placement.partitions():
        while follower.follow(partition):
            pass


def _worlds(classes: QuerySet[OptionClass]) -> dict[str, World]:
    listed = defaultdict(list)
    for series in Series.objects.filter(option_class__in=classes, listed=True):
        listed[series.option_class_id].append(series)
    worlds = {}
    for option_class in classes:
        world = worlds[option_class.root] = World(option_class, random.Random(option_class.root), None)
        world.reload(option_class, listed[option_class.pk])
        world.spot = (option_class.underlying_close_cents or 0) / 100
    return worlds


def _script(writer: Writer, world: World, hours: calendar.Hours) -> Script:
    summary = writer.engine.answer(questions.Summary(world.root))
    streamers = [row.participant for row in summary.participants if row.role in ("sqt", "rsqt")]
    assert summary.specialist is not None
    if world.root in ORDERS:
        orders, halt = ORDERS[world.root], HALTS.get(world.root)
    else:
        planned, halted_at = plan.classes()[world.root], world.dice.randrange(20, 330)
        orders = round(planned.popularity**2 / 5)
        halt = (halted_at, halted_at + world.dice.randrange(5, 45)) if planned.trouble == plan.Trouble.HALTED else None
    return Script(world, hours, summary.specialist, streamers, orders, halt)


def _set_up(writer: Writer, partition: int, at_ms: int) -> None:
    for entry in outbox.waiting().filter(partition=partition, not_before=None).order_by("pk"):
        if all(sent["op"] in SETTING_UP for sent in entry.commands):
            writer.apply_entry(entry, at_ms)
    _commit(writer)


def _run(writer: Writer, commands: Iterable[Timed]) -> None:
    for at_ms, command in sorted(commands, key=itemgetter(0)):
        writer.apply(command, at_ms)
        if len(writer.pending.records) >= COMMANDS_PER_BATCH:
            _commit(writer)
    _commit(writer, snapshot=writer.engine.roots())


def _commit(writer: Writer, snapshot: list[str] | None = None) -> None:
    writer.commit(writer.head.position, writer.at_ms, snapshot)
    with connection.cursor() as cursor:  # A commit limits how long its transaction may idle, and this is the seed's.
        cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
