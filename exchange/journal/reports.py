"""Each participant's private stream: stored, numbered without gaps, and naming no one else."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress

import redis
from django.db import transaction
from django.utils import timezone
from msgspec import Struct, json
from msgspec.structs import replace

from exchange.engine.messages import events
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.events import Event
from exchange.engine.messages.prices import Price
from exchange.journal import broadcast, clearing, rows
from exchange.journal.models import Mailbox
from exchange.journal.pipe import Pipe

#: Events that go, as they are, to the participant that they name.
PERSONAL = (events.OrderEvent, events.Notice, events.Purged, events.Risk)

FLOOD = 200

# Part of a statement that also has `allowed`, with one row or none, and `ids`, with the keys of its new trades.
# Mailboxes are locked in one order by all, and until the commit, so numbers follow the order of commits.
DELIVER = """
    boxes AS (
        INSERT INTO journal_mailbox AS box (participant, number)
        SELECT key, value::bigint FROM allowed, json_each_text(%(counts)s) ORDER BY key
        ON CONFLICT (participant) DO UPDATE SET number = box.number + excluded.number RETURNING participant, number
    ), delivered AS (
        INSERT INTO journal_report (participant, number, at, event)
        SELECT participant, number - later, %(at)s, CASE
            WHEN trade IS NULL THEN event ELSE event || jsonb_build_object('trade', (SELECT trades FROM ids)[trade]) END
        FROM json_to_recordset(%(letters)s) AS letter(participant text, later int, trade int, event jsonb)
        JOIN boxes USING (participant)
    )
"""
LAST_NUMBERS = "(SELECT coalesce(json_object_agg(participant, number), '{}') FROM boxes)"
_SEND = f"WITH allowed AS (SELECT), ids AS (SELECT NULL::bigint[] AS trades), {DELIVER} SELECT {LAST_NUMBERS}"
_EVENTS_AFTER = """
    SELECT number, event::text FROM journal_report WHERE participant = %s AND number > %s ORDER BY number LIMIT %s
"""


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
    # Only for a quote that has an id.
    quote_id: str | None = None
    left: int | None = None  # On that side of the quote, after this fill.
    # Those that its order has.
    open_close: str | None = None
    account: str | None = None
    clearing_firm: str | None = None


class Correction(events.SeriesEvent):
    """A ruling on a trade, as one party is told of it. `price` and `size` are those of the fill."""

    trade: int
    review: int
    status: str
    adjusted_price: Price | None
    price: Price
    size: int
    side: str
    participant: str
    order: str | None


class StopElected(events.SeriesEvent):
    """For the specialist: someone's stop order is ready to be worked."""

    side: str
    size: int
    stop_price: Price


class Letter(Struct, gc=False):
    participant: str
    event: Message
    trade: int | None = None  # For a fill: its trade's place among those of the commit, from 1.
    later: int = 0  # How many more of the commit's letters go to the same participant.

    def with_trade(self, trade_ids: Sequence[int]) -> Message:
        """Its event, with the trade's id if it is a fill. A runner of an earlier release gives an answer no ids."""
        return replace(self.event, trade=trade_ids[self.trade - 1]) if self.trade and trade_ids else self.event


class Mail:
    """The reports of one commit."""

    def __init__(self, letters: Iterable[Letter]) -> None:
        self.letters = list(letters)
        self._to: dict[str, list[Letter]] = {}
        for letter in reversed(self.letters):
            others = self._to.setdefault(letter.participant, [])
            letter.later = len(others)
            others.append(letter)
        self._last_numbers: dict[str, int] = {}
        self._trade_ids: list[int] = []

    @property
    def participants(self) -> Iterable[str]:
        return self._to

    def values(self) -> dict[str, object]:
        """For DELIVER."""
        counts = {participant: len(letters) for participant, letters in self._to.items()}
        return {"counts": rows.as_json(counts), "letters": rows.as_json(self.letters), "at": timezone.now()}

    def stored_as(self, last_numbers: dict[str, int], trade_ids: list[int]) -> None:
        self._last_numbers, self._trade_ids = last_numbers, trade_ids

    def publish(self, pipe: Pipe) -> None:
        """Of a flood, only each participant's last: its sockets see the gap, and read the rest at their own pace."""
        for participant, newest_first in self._to.items():
            told = newest_first[::-1] if len(self.letters) <= FLOOD else newest_first[:1]
            first = self._last_numbers[participant] - told[0].later
            texts = [self._text(letter, number) for number, letter in enumerate(told, first)]
            broadcast.publish(pipe, group(participant), {"type": "reports.stored", "first": first, "texts": texts})

    def _text(self, letter: Letter, number: int) -> str:
        event = letter.with_trade(self._trade_ids)
        return f'{{"type":"report","number":{number},{rows.as_json(event)[1:]}'


def group(participant: str) -> str:
    return f"reports.{participant.encode().hex()}"


def send(participants: Iterable[str], event: Message) -> None:
    """Puts an event on some participants' streams, as part of the caller's transaction."""
    mail = Mail(Letter(participant, event) for participant in participants)
    [(last_numbers,)] = rows.run_with(_SEND, mail.values())
    mail.stored_as(last_numbers, [])
    transaction.on_commit(lambda: _publish_now(mail))


def after(participant: str, number: int, limit: int) -> list[Wire]:
    """The stored reports after this number, in the form in which a socket sends them."""
    stored = rows.run(_EVENTS_AFTER, participant, number, limit)
    return [{"type": "report", "number": each, **json.decode(event)} for each, event in stored]


def last_number(participant: str) -> int:
    return Mailbox.objects.filter(participant=participant).values_list("number", flat=True).first() or 0


def addressed(
    happened: Iterable[Event], participant: str, trade_ids: Sequence[int], cleared: clearing.BySide | None
) -> list[Message]:
    """Those of a command's events that a participant may see, in the form that its stream gives them."""
    everyones = letters(happened, lambda _: (), cleared)
    return [each.with_trade(trade_ids) for each in everyones if each.participant == participant]


def letters(
    happened: Iterable[Event], assigned_in: Callable[[str], Iterable[str]], cleared: clearing.BySide | None
) -> Iterator[Letter]:
    """Who is told of which event."""
    trades = 0
    for event in happened:
        if isinstance(event, events.Trade):
            trades += 1
            for side, party in (("buy", event.buyer), ("sell", event.seller)):
                fill = _fill(event, side, party)
                if cleared and (trades, side) in cleared:
                    fill = replace(fill, **cleared[trades, side]._asdict())
                yield Letter(party.participant, fill, trades)
        elif isinstance(event, events.TradeCorrected):
            for side, party in (("buy", event.buyer), ("sell", event.seller)):
                yield Letter(party.participant, _correction(event, side, party))
        elif isinstance(event, events.Imbalance):
            yield from (Letter(participant, event) for participant in assigned_in(event.series))
        elif isinstance(event, PERSONAL):
            yield Letter(event.participant, event)
            if isinstance(event, events.Elected) and event.specialist:
                called = StopElected(event.n, event.at, event.series, event.side, event.size, event.stop_price)
                yield Letter(event.specialist, called)


def _publish_now(mail: Mail) -> None:
    with suppress(redis.RedisError), closing(Pipe()) as pipe:  # Readers catch up from the table.
        mail.publish(pipe)
        pipe.send()


def _correction(ruled: events.TradeCorrected, side: str, party: events.TradeParty) -> Correction:
    return Correction(
        n=ruled.n,
        at=ruled.at,
        series=ruled.series,
        trade=ruled.trade,
        review=ruled.review,
        status=ruled.status,
        adjusted_price=ruled.adjusted_price,
        price=ruled.price,
        size=ruled.size,
        side=side,
        participant=party.participant,
        order=party.order,
    )


def _fill(trade: events.Trade, side: str, party: events.TradeParty) -> Fill:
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
        quote_id=party.quote_id,
        left=party.left,
    )
