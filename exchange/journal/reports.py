"""Each participant's private stream: stored, numbered without gaps, and naming no one else."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import redis
from django.db import transaction
from django.utils import timezone
from msgspec import json
from redis.client import Pipeline

from exchange.engine.messages import events, wire
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.events import Event
from exchange.engine.messages.prices import Price
from exchange.journal import broadcast, rows, transport
from exchange.journal.models import Mailbox, Report

#: Events that go, as they are, to the participant that they name.
PERSONAL = (events.OrderEvent, events.Notice, events.Purged, events.Risk)

FLOOD = 200

_TAKE_NUMBERS = """
    INSERT INTO journal_mailbox AS box (participant, number) SELECT * FROM unnest(%s::text[], %s::bigint[])
    ON CONFLICT (participant) DO UPDATE SET number = box.number + excluded.number RETURNING participant, number
"""
_EVENTS_AFTER = """
    SELECT number, event::text FROM journal_report WHERE participant = %s AND number > %s ORDER BY number LIMIT %s
"""

Letter = tuple[str, Message]


class Fill(events.SeriesEvent):
    """One party's side of a trade."""

    price: Price
    size: int
    how: str
    side: str
    participant: str
    order: str | None
    basis: str
    trade: int | None = None  # The id of the stored trade.


def group(participant: str) -> str:
    return f"reports.{participant.encode().hex()}"


def send(participants: Iterable[str], event: Message) -> None:
    """Puts an event on some participants' streams, as part of the caller's transaction."""
    with transaction.atomic():
        stored = store([(participant, event) for participant in participants])
        transaction.on_commit(lambda: _publish_now(stored))


def after(participant: str, number: int, limit: int) -> list[Wire]:
    """The stored reports after this number, in the form in which a socket sends them."""
    stored = rows.run(_EVENTS_AFTER, participant, number, limit)
    return [{"type": "report", "number": each, **json.decode(event)} for each, event in stored]


def last_number(participant: str) -> int:
    return Mailbox.objects.filter(participant=participant).values_list("number", flat=True).first() or 0


def addressed(happened: Iterable[Event], participant: str) -> list[Message]:
    """Those of a command's events that a participant may see, in the form that its stream gives them."""
    return [event for code, event in letters(happened, lambda _: ()) if code == participant]


def letters(
    happened: Iterable[Event], assigned_in: Callable[[str], Iterable[str]], trade_ids: Iterable[int] = ()
) -> Iterator[Letter]:
    """Who is told of which event. `trade_ids` are those of the trade events' stored rows, in the same order."""
    stored = iter(trade_ids)
    for event in happened:
        if isinstance(event, events.Trade):
            trade_id = next(stored, None)
            for side, party in (("buy", event.buyer), ("sell", event.seller)):
                yield party.participant, _fill(event, side, party, trade_id)
        elif isinstance(event, events.Imbalance):
            yield from ((participant, event) for participant in assigned_in(event.series))
        elif isinstance(event, PERSONAL):
            yield event.participant, event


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
        stored.append(Report(participant=participant, number=numbers[participant], at=now, event=wire.dump(event)))
    rows.insert(stored)
    return stored


def message(report: Report) -> Wire:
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


def _fill(trade: events.Trade, side: str, party: events.TradeParty, trade_id: int | None) -> Fill:
    return Fill(
        n=trade.n,
        at=trade.at,
        series=trade.series,
        price=trade.price,
        size=trade.size,
        how=trade.how,
        side=side,
        participant=party.participant,
        order=party.order,
        basis=party.basis,
        trade=trade_id,
    )
