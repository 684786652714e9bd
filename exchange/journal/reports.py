"""Each participant's private stream: stored, numbered without gaps, and naming no one else."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import redis
from django.db import transaction
from django.utils import timezone
from redis.client import Pipeline

from exchange.journal import broadcast, rows, transport
from exchange.journal.batches import Message
from exchange.journal.models import Mailbox, Report, Trade

#: Events that go, as they are, to the participant that they name.
PERSONAL = frozenset({"cancelled", "manual", "notice", "purged", "released", "replaced", "risk"})

FLOOD = 200

_TAKE_NUMBERS = """
    INSERT INTO journal_mailbox AS box (participant, number) SELECT * FROM unnest(%s::text[], %s::bigint[])
    ON CONFLICT (participant) DO UPDATE SET number = box.number + excluded.number RETURNING participant, number
"""

Letter = tuple[str, Message]


def group(participant: str) -> str:
    return f"reports.{participant.encode().hex()}"


def send(participants: Iterable[str], event: Message) -> None:
    """Puts an event on some participants' streams, as part of the caller's transaction."""
    with transaction.atomic():
        stored = store([(participant, event) for participant in participants])
        transaction.on_commit(lambda: _publish_now(stored))


def after(participant: str, number: int, limit: int) -> list[Report]:
    return list(Report.objects.filter(participant=participant, number__gt=number).order_by("number")[:limit])


def last_number(participant: str) -> int:
    return Mailbox.objects.filter(participant=participant).values_list("number", flat=True).first() or 0


def addressed(events: Iterable[Message], participant: str) -> list[Message]:
    """Those of a command's events that a participant may see, in the form that its stream gives them."""
    return [event for code, event in letters(events, lambda _: ()) if code == participant]


def letters(
    events: Iterable[Message], assigned_in: Callable[[str], Iterable[str]], trades: Iterable[Trade] = ()
) -> Iterator[Letter]:
    """Who is told of which event. `trades` are the stored rows of the trade events, in the same order."""
    stored = iter(trades)
    for event in events:
        kind = event["event"]
        if kind == "trade":
            row = next(stored, None)
            for side, party in (("buy", event["buyer"]), ("sell", event["seller"])):
                yield party["participant"], _fill(event, side, party, row)
        elif kind == "imbalance":
            yield from ((participant, event) for participant in assigned_in(event["series"]))
        elif kind in PERSONAL:
            yield event["participant"], event


def store(mail: list[Letter]) -> list[Report]:
    """Numbers and stores reports. A mailbox stays locked until the commit, so numbers follow the order of commits."""
    if not mail:
        return []
    counts = Counter(participant for participant, _ in mail)
    participants = sorted(counts)  # One locking order for all partitions.
    taken = rows.run(_TAKE_NUMBERS, participants, [counts[participant] for participant in participants])
    numbers = {participant: last - counts[participant] for participant, last in taken}
    now = timezone.now()
    stored = []
    for participant, event in mail:
        numbers[participant] += 1
        stored.append(Report(participant=participant, number=numbers[participant], at=now, event=event))
    rows.insert(stored)
    return stored


def message(report: Report) -> Message:
    return {"type": "report", "number": report.number, **report.event}


def publish(pipe: Pipeline, stored: list[Report]) -> None:
    """Of a flood, only each participant's last: its sockets see the gap, and read the rest at their own pace."""
    for report in stored if len(stored) <= FLOOD else {report.participant: report for report in stored}.values():
        broadcast.send(pipe, group(report.participant), "report", message(report), number=report.number)


def _publish_now(stored: list[Report]) -> None:
    with suppress(redis.RedisError):  # Readers catch up from the table.
        pipe = transport.connection().pipeline(transaction=False)
        publish(pipe, stored)
        pipe.execute()


def _fill(event: Message, side: str, party: Message, row: Trade | None) -> Message:
    return {
        "event": "fill",
        **{name: event[name] for name in ("n", "at", "series", "price", "size", "how")},
        "side": side,
        **{name: party[name] for name in ("participant", "order", "basis")},
        **({"trade": row.pk} if row else {}),
    }
