"""The order and trade tables, which follow from commands and events alone."""

from datetime import datetime

from exchange.engine.messages.prices import parse_price
from exchange.journal import clock, rows
from exchange.journal.batches import Message, Record
from exchange.journal.client import rejection_in
from exchange.journal.models import Order, Trade

_CHANGING = ["price_cents", "size", "filled", "filled_cents", "leaves", "status", "reason", "updated_at"]


class Ledger:
    """Holds a partition's live orders, and gathers a batch's changes until they are saved."""

    def __init__(self, roots: list[str]) -> None:
        live = Order.objects.filter(root__in=roots, status__in=Order.LIVE)
        self.live = {(order.root, order.participant, order.client_id): order for order in live}
        self.entered: list[Order] = []
        self.changed: dict[int, Order] = {}
        self.trades: list[tuple[Trade, Order | None, Order | None]] = []

    def follow(self, record: Record, command: Message, events: list[Message]) -> None:
        if command["op"] in ("order", "outcry") and rejection_in(events) is None:
            self._enter(record, command)
        for event in events:
            kind = event["event"]
            if kind == "trade":
                self._trade(record, event)
            elif kind in ("cancelled", "manual", "released", "replaced"):
                self._amend(record, event)

    def save(self) -> tuple[list[Order], list[Trade]]:
        """Writes what has changed, and returns it."""
        rows.insert(self.entered)
        rows.update(list(self.changed.values()), _CHANGING)
        for trade, buy_order, sell_order in self.trades:
            trade.buy_order_id = buy_order.pk if buy_order else None
            trade.sell_order_id = sell_order.pk if sell_order else None
        trades = [trade for trade, _, _ in self.trades]
        rows.insert(trades)
        orders = [*self.entered, *self.changed.values()]
        self.entered, self.changed, self.trades = [], {}, []
        return orders, trades

    def _enter(self, record: Record, command: Message) -> None:
        in_crowd = command["op"] == "outcry"
        size = sum(leg["size"] for leg in command["legs"]) if in_crowd else command["size"]
        at = clock.to_datetime(record.at_ms)
        order = Order(
            root=record.root,
            series=command["series"],
            participant=command["participant"],
            client_id=command["id"],
            n=record.n,
            side=command["side"],
            price_cents=_cents(command.get("price")),
            size=size,
            leaves=size,
            origin="outcry" if in_crowd else command.get("origin", "customer"),
            tif=command.get("tif") or "day",
            aon=bool(command.get("aon")),
            directed_to=command.get("directed_to") or "",
            contingency=command.get("contingency") or "",
            entered_at=at,
            updated_at=at,
        )
        self.live[record.root, order.participant, order.client_id] = order
        self.entered.append(order)

    def _touch(self, record: Record, party: Message) -> Order:
        order = self.live[record.root, party["participant"], party["order"]]
        order.updated_at = clock.to_datetime(record.at_ms)
        if order.pk is not None:
            self.changed[order.pk] = order
        return order

    def _close(self, order: Order, status: str, reason: str = "") -> None:
        order.status, order.reason, order.leaves = status, reason, 0
        del self.live[order.root, order.participant, order.client_id]

    def _amend(self, record: Record, event: Message) -> None:
        order = self._touch(record, event)
        match event["event"]:
            case "cancelled":
                self._close(order, Order.Status.CANCELLED, event.get("reason") or "")
            case "manual":
                order.status, order.reason = Order.Status.MANUAL, event["reason"]
            case "released":
                order.status, order.reason = Order.Status.OPEN, ""
            case "replaced":
                order.price_cents, order.leaves = _cents(event["price"]), event["size"]
                order.size = order.filled + order.leaves
                if not event["kept_place"]:
                    order.status, order.reason = Order.Status.OPEN, ""

    def _trade(self, record: Record, event: Message) -> None:
        trade = Trade(
            root=record.root,
            series=event["series"],
            n=record.n,
            at=datetime.fromisoformat(event["at"]),
            price_cents=parse_price(event["price"]),
            size=event["size"],
            buyer=event["buyer"]["participant"],
            seller=event["seller"]["participant"],
            how=event["how"],
            event=event,
        )
        self.trades.append(
            (trade, self._fill(record, event["buyer"], trade), self._fill(record, event["seller"], trade))
        )

    def _fill(self, record: Record, party: Message, trade: Trade) -> Order | None:
        if party["order"] is None:
            return None
        order = self._touch(record, party)
        order.filled += trade.size
        order.filled_cents += trade.size * trade.price_cents
        order.leaves -= trade.size
        if order.leaves == 0:
            self._close(order, Order.Status.FILLED)
        return order


def _cents(price: str | None) -> int | None:
    return None if price is None else parse_price(price)
