"""The order and trade tables, which follow from commands and events alone."""

from typing import NamedTuple

from exchange.engine.messages import commands, events, wire
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event, rejection_in
from exchange.engine.messages.prices import Price
from exchange.engine.messages.vocabulary import DAY
from exchange.journal import clock, rows
from exchange.journal.batches import Record
from exchange.journal.models import Order, Trade

_CHANGING = ["price_cents", "size", "filled", "filled_cents", "leaves", "status", "reason", "updated_at"]


class StoredTrade(NamedTuple):
    pk: int
    event: events.Trade


class Ledger:
    """Holds a partition's live orders, and gathers a batch's changes until they are saved."""

    def __init__(self, roots: list[str]) -> None:
        live = Order.objects.filter(root__in=roots, status__in=Order.LIVE)
        self.live = {(order.root, order.participant, order.client_id): order for order in live}
        self.entered: list[Order] = []
        self.changed: dict[int, Order] = {}
        self.trades: list[tuple[events.Trade, Trade, Order | None, Order | None]] = []

    def follow(self, record: Record, command: Command, happened: list[Event]) -> None:
        if isinstance(command, commands.Order | commands.Outcry) and rejection_in(happened) is None:
            # A close that came first frees the ids of the orders that it cancelled, and this one may use one.
            own = next((index for index, event in enumerate(happened, 1) if type(event) is events.DayEnded), 0)
            self._follow_events(record, happened[:own])
            self._enter(record, command)
            happened = happened[own:]
        self._follow_events(record, happened)

    def _follow_events(self, record: Record, happened: list[Event]) -> None:
        for event in happened:
            if isinstance(event, events.Trade):
                self._trade(record, event)
            elif isinstance(event, events.OrderEvent):
                self._amend(record, event)

    def save(self) -> tuple[list[Order], list[StoredTrade]]:
        """Writes what has changed, and returns it."""
        rows.insert(self.entered)
        rows.update(list(self.changed.values()), _CHANGING)
        for _, trade, buy_order, sell_order in self.trades:
            trade.buy_order_id = buy_order.pk if buy_order else None
            trade.sell_order_id = sell_order.pk if sell_order else None
        rows.insert([trade for _, trade, _, _ in self.trades])
        trades = [StoredTrade(trade.pk, event) for event, trade, _, _ in self.trades]
        orders = [*self.entered, *self.changed.values()]
        self.entered, self.changed, self.trades = [], {}, []
        return orders, trades

    def _enter(self, record: Record, command: commands.Order | commands.Outcry) -> None:
        at = clock.to_datetime(record.at_ms)
        order = Order(
            root=record.root,
            series=command.series,
            participant=command.participant,
            client_id=command.id,
            n=record.n,
            side=command.side,
            entered_at=at,
            updated_at=at,
        )
        if isinstance(command, commands.Outcry):
            order.size, order.origin, order.tif = sum(leg.size for leg in command.legs), "outcry", DAY
        else:
            order.size, order.origin, order.tif = command.size, command.origin, command.tif
            order.price_cents, order.aon = _cents(command.price), command.aon
            order.directed_to, order.contingency = command.directed_to or "", command.contingency or ""
        order.leaves = order.size
        self.live[record.root, order.participant, order.client_id] = order
        self.entered.append(order)

    def _touch(self, record: Record, participant: str, order_id: str) -> Order:
        order = self.live[record.root, participant, order_id]
        order.updated_at = clock.to_datetime(record.at_ms)
        if order.pk is not None:
            self.changed[order.pk] = order
        return order

    def _close(self, order: Order, status: str, reason: str = "") -> None:
        order.status, order.reason, order.leaves = status, reason, 0
        del self.live[order.root, order.participant, order.client_id]

    def _amend(self, record: Record, event: events.OrderEvent) -> None:
        order = self._touch(record, event.participant, event.order)
        match event:
            case events.Cancelled():
                self._close(order, Order.Status.CANCELLED, event.reason)
            case events.Manual():
                order.status, order.reason = Order.Status.MANUAL, event.reason
            case events.Released():
                order.status, order.reason = Order.Status.OPEN, ""
            case events.Replaced():
                order.price_cents, order.leaves = _cents(event.price), event.size
                order.size = order.filled + order.leaves
                if not event.kept_place:
                    order.status, order.reason = Order.Status.OPEN, ""

    def _trade(self, record: Record, event: events.Trade) -> None:
        trade = Trade(
            root=record.root,
            series=event.series,
            n=record.n,
            at=clock.to_datetime(int(event.at)),
            price_cents=int(event.price),
            size=event.size,
            buyer=event.buyer.participant,
            seller=event.seller.participant,
            how=event.how,
            event=wire.dump(event),
        )
        self.trades.append(
            (event, trade, self._fill(record, event.buyer, trade), self._fill(record, event.seller, trade))
        )

    def _fill(self, record: Record, party: events.TradeParty, trade: Trade) -> Order | None:
        if party.order is None:
            return None
        order = self._touch(record, party.participant, party.order)
        order.filled += trade.size
        order.filled_cents += trade.size * trade.price_cents
        order.leaves -= trade.size
        if order.leaves == 0:
            self._close(order, Order.Status.FILLED)
        return order


def _cents(price: Price | None) -> int | None:
    return None if price is None else int(price)
