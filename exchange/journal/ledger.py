"""The tables of orders, trades and corrections, which follow from commands and events alone."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from exchange.engine import Engine
from exchange.engine.messages import commands, events
from exchange.engine.messages.commands import Command
from exchange.engine.messages.events import Event, rejection_in
from exchange.engine.messages.prices import Price
from exchange.engine.messages.vocabulary import BUSTED, CLOSE, DAY
from exchange.journal import clearing, clock
from exchange.journal.batches import Record
from exchange.journal.models import Order, Trade


class OrderRow(Struct, kw_only=True, gc=False):
    """A row of `Order`, which costs far less to make and encode than the model does."""

    id: int  # Until it is stored, minus its place among the commit's new orders.
    root: str
    series: str
    participant: str
    client_id: str
    n: int
    side: str
    price_cents: int | None = None
    size: int = 0
    filled: int = 0
    filled_cents: int = 0
    busted: int = 0
    leaves: int = 0
    origin: str = ""
    tif: str = DAY
    aon: bool = False
    directed_to: str = ""
    contingency: str = ""
    stop_cents: int | None = None
    open_close: str = ""
    account: str = ""
    clearing_firm: str = ""
    elected_at: datetime | None = None
    status: str = Order.Status.OPEN.value
    reason: str = ""
    entered_at: datetime
    updated_at: datetime


class TradeRow(Struct, kw_only=True, gc=False):
    """A row of `Trade`."""

    root: str
    series: str
    n: int
    at: datetime
    price_cents: int
    size: int
    buyer: str
    seller: str
    buy_order_id: int | None
    sell_order_id: int | None
    how: str
    event: events.Trade
    prev_close_cents: int | None


class CorrectionRow(Struct, kw_only=True, gc=False):
    """A row of `Correction`, and its trade's series."""

    trade_id: int
    root: str
    series: str
    n: int
    at: datetime
    review: int
    status: str
    adjusted_cents: int | None
    moved_close: bool


@dataclass
class Dealings:
    """What one commit must store."""

    entered: list[OrderRow] = field(default_factory=list)
    changed: dict[int, OrderRow] = field(default_factory=dict)  # By id, the entered ones among them.
    trades: list[TradeRow] = field(default_factory=list)
    corrections: list[CorrectionRow] = field(default_factory=list)
    day_starts: dict[str, int] = field(default_factory=dict)  # Rows of `DayStart`.
    cleared: clearing.BySide = field(default_factory=dict)  # Of `trades`, for the owners' fills.

    def cleared_after(self, earlier: int) -> clearing.BySide:
        """For the trades after the first `earlier`, which are numbered from 1 again."""
        sides = ((place, side) for place in range(earlier + 1, len(self.trades) + 1) for side in ("buy", "sell"))
        return {
            (place - earlier, side): self.cleared[place, side] for place, side in sides if (place, side) in self.cleared
        }

    def stored_as(self, order_ids: list[int], trade_ids: list[int]) -> "list[StoredTrade]":
        for order, order_id in zip(self.entered, order_ids, strict=True):
            order.id = order_id
        return [StoredTrade(pk, trade.event) for pk, trade in zip(trade_ids, self.trades, strict=True)]


class StoredTrade(NamedTuple):
    pk: int
    event: events.Trade


class _Counted(NamedTuple):
    cents: int  # 0 while it is busted.
    order_ids: tuple[int | None, int | None]


class Ledger:
    """Holds a partition's live orders, and gathers a batch's changes until they are saved."""

    def __init__(self, engine: Engine, roots: list[str]) -> None:
        self.engine = engine
        live = Order.objects.filter(root__in=roots, status__in=Order.LIVE).values(*OrderRow.__struct_fields__)
        self.live = {(row["root"], row["participant"], row["client_id"]): OrderRow(**row) for row in live}
        self.dealings = Dealings()
        # The trades that are being corrected, as the orders' figures count them, and those orders by id.
        self._counted: dict[int, _Counted] = {}
        self._orders: dict[int, OrderRow] = {}

    def expect_corrections(self, trades: Iterable[Trade]) -> None:
        """Call just before they run, with the trades as they stand. Their orders may have left the book long ago."""
        self._counted = {
            trade.pk: _Counted(0 if trade.busted else trade.effective_cents, (trade.buy_order_id, trade.sell_order_id))
            for trade in trades
        }
        ids = {order_id for each in self._counted.values() for order_id in each.order_ids if order_id}
        stored = Order.objects.filter(pk__in=ids).values(*OrderRow.__struct_fields__)
        self._orders = {}
        for order in (OrderRow(**row) for row in stored):
            live = self.live.get((order.root, order.participant, order.client_id))
            self._orders[order.id] = (
                live if live and live.id == order.id else self.dealings.changed.get(order.id, order)
            )

    def follow(self, record: Record, command: Command, happened: list[Event]) -> None:
        if isinstance(command, commands.Order | commands.Outcry) and rejection_in(happened) is None:
            # A close that came first frees the ids of the orders that it cancelled, and this one may use one.
            own = next((index for index, event in enumerate(happened, 1) if type(event) is events.DayEnded), 0)
            self._follow_events(record, happened[:own])
            self._enter(record, command)
            happened = happened[own:]
        elif type(command) is commands.StartDay and rejection_in(happened) is None:
            self.dealings.day_starts[record.root] = record.n
        elif type(command) is commands.CorrectTrade and rejection_in(happened) is None:
            self._correct(record, command)
        self._follow_events(record, happened)

    def _follow_events(self, record: Record, happened: list[Event]) -> None:
        for event in happened:
            if isinstance(event, events.Trade):
                self._trade(record, event)
            elif isinstance(event, events.OrderEvent):
                self._amend(record, event)

    def take(self) -> Dealings:
        taken, self.dealings = self.dealings, Dealings()
        return taken

    def _enter(self, record: Record, command: commands.Order | commands.Outcry) -> None:
        at = clock.to_datetime(record.at_ms)
        order = OrderRow(
            id=-len(self.dealings.entered) - 1,
            root=record.root,
            series=command.series,
            participant=command.participant,
            client_id=command.id,
            n=record.n,
            side=command.side,
            entered_at=at,
            updated_at=at,
            open_close=command.open_close or "",
            account=command.account or "",
            clearing_firm=command.clearing_firm or "",
        )
        if isinstance(command, commands.Outcry):
            order.size, order.origin = sum(leg.size for leg in command.legs), "outcry"
            if command.closing:
                order.open_close = CLOSE
        else:
            order.size, order.origin, order.tif = command.size, command.origin, command.tif
            order.price_cents, order.aon = _cents(command.price), command.aon
            order.directed_to, order.contingency = command.directed_to or "", command.contingency or ""
            order.stop_cents = _cents(command.stop_price)
        order.leaves = order.size
        self.live[record.root, order.participant, order.client_id] = order
        self.dealings.entered.append(order)
        self.dealings.changed[order.id] = order

    def _touch(self, record: Record, participant: str, order_id: str) -> OrderRow:
        order = self.live[record.root, participant, order_id]
        order.updated_at = clock.to_datetime(record.at_ms)
        self.dealings.changed[order.id] = order
        return order

    def _close(self, order: OrderRow, status: str, reason: str = "") -> None:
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
            case events.Elected():
                order.elected_at = clock.to_datetime(int(event.at))
            case events.Replaced():
                order.price_cents, order.stop_cents = _cents(event.price), _cents(event.stop_price)
                order.leaves = event.size
                order.size = order.filled + order.busted + order.leaves
                if not order.leaves:
                    self._close(order, *_when_all_traded(order))
                elif not event.kept_place:
                    order.status, order.reason = Order.Status.OPEN, ""

    def _trade(self, record: Record, event: events.Trade) -> None:
        self.dealings.trades.append(
            TradeRow(
                root=record.root,
                series=event.series,
                n=record.n,
                at=clock.to_datetime(int(event.at)),
                price_cents=int(event.price),
                size=event.size,
                buyer=event.buyer.participant,
                seller=event.seller.participant,
                buy_order_id=self._fill(record, event.buyer, "buy", event),
                sell_order_id=self._fill(record, event.seller, "sell", event),
                how=event.how,
                event=event,
                prev_close_cents=self.engine.close_before_today(record.root, event.series),
            )
        )

    def _fill(self, record: Record, party: events.TradeParty, side: str, trade: events.Trade) -> int | None:
        """Gives the id of the party's order, if it has one. Call it before the trade's row is added."""
        if party.order is None:
            return None
        order = self._touch(record, party.participant, party.order)
        if order.open_close or order.account or order.clearing_firm:
            self.dealings.cleared[len(self.dealings.trades) + 1, side] = clearing.of(order)
        order.filled += trade.size
        order.filled_cents += trade.size * int(trade.price)
        order.leaves -= trade.size
        if order.leaves == 0:
            self._close(order, *_when_all_traded(order))
        return order.id

    def _correct(self, record: Record, command: commands.CorrectTrade) -> None:
        """Busted contracts leave `filled`, and do not return to `leaves`."""
        at, before = clock.to_datetime(record.at_ms), self._counted[command.trade]
        cents = 0 if command.status == BUSTED else int(command.adjusted_price or command.price)
        self._counted[command.trade] = before._replace(cents=cents)
        contracts = command.size * (bool(cents) - bool(before.cents))
        for order in (self._orders[order_id] for order_id in before.order_ids if order_id in self._orders):
            all_traded = (order.status, order.reason) == _when_all_traded(order)
            order.filled += contracts
            order.busted -= contracts
            order.filled_cents += command.size * (cents - before.cents)
            if all_traded:
                order.status, order.reason = _when_all_traded(order)
            order.updated_at = at
            self.dealings.changed[order.id] = order
        self.dealings.corrections.append(
            CorrectionRow(
                trade_id=command.trade,
                root=record.root,
                series=command.series,
                n=record.n,
                at=at,
                review=command.review,
                status=command.status,
                adjusted_cents=_cents(command.adjusted_price),
                moved_close=command.prev_close is not None,
            )
        )


def _when_all_traded(order: OrderRow) -> tuple[str, str]:
    """An order's status and reason. It is `filled` only while every one of its contracts stands."""
    return (Order.Status.CANCELLED, BUSTED) if order.busted else (Order.Status.FILLED, "")


def _cents(price: Price | None) -> int | None:
    return None if price is None else int(price)
