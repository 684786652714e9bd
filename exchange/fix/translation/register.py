"""A session's orders, and the ClOrdIDs that it has used."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from msgspec import Struct, convert

from exchange.console.errors import Refusal
from exchange.engine.messages.base import Wire
from exchange.engine.messages.symbols import root_of
from exchange.fix.translation import values
from exchange.fix.translation.desk import Desk
from exchange.fix.translation.order import Order, entered_by

#: In a trading day. Beyond it a session may still cancel.
MAX_CL_ORD_IDS = 1_000_000


class UsedId(Struct, omit_defaults=True):
    """The ClOrdID of a cancel or a replace, with its order; or of an order that was refused, with the reason."""

    day: str
    order_id: str = ""
    code: str = ""
    text: str = ""
    is_open: ClassVar[bool] = False


@dataclass(eq=False)
class Change:
    """A cancel or a replace that has not yet been answered to the firm."""

    cl_ord_id: str
    event: str  # The report that carries it out.
    n: int = 0  # Its command, once the engine has accepted it.
    told: bool = False


class Register:
    """A drop copy stores nothing, and holds only open orders: the journal can tell it of any order again."""

    def __init__(self, desk: Desk, saved: Mapping[str, Wire]) -> None:
        self.desk = desk
        self.orders: dict[str, Order] = {}  # By OrderID.
        self.entering: dict[str, Order] = {}  # Those that the engine has not yet answered, by ClOrdID.
        self.changes: dict[Order, list[Change]] = {}  # Oldest first.
        self.mass_cancelled: set[Order] = set()  # Until their reports come.
        self.refused: dict[str, Refusal] = {}
        self._named: dict[str, Order] = {}
        self._used_today: set[str] = set()
        self._latest: dict[tuple[str, str], Order] = {}  # By class and the engine's id.
        self._load(saved)

    def named(self, cl_ord_id: str) -> Order | None:
        """An id of an earlier day names its order only while that is open."""
        order = self._named.get(cl_ord_id)
        if order and (order.is_open or cl_ord_id in self._used_today):
            return order
        return self.entering.get(cl_ord_id)

    def is_used(self, cl_ord_id: str) -> bool:
        return cl_ord_id in self.refused or self.named(cl_ord_id) is not None

    def is_entering(self, order: Order) -> bool:
        return self.entering.get(order.id) is order

    @property
    def is_full(self) -> bool:
        return len(self._used_today) + len(self.refused) >= MAX_CL_ORD_IDS

    def open_orders(self) -> list[Order]:
        return [order for order in self.orders.values() if order.is_open]

    def behind(self, report: Wire) -> Order | None:
        """The open order that a report is about, if the session knows it."""
        order = self._latest.get((root_of(report["series"]), report["order"]))
        return order if order and order.is_open and ("n" not in report or order.n <= entered_by(report)) else None

    def add(self, order: Order) -> None:
        order.day = self.desk.today
        self._index(order)
        self.save(order)

    def save(self, order: Order) -> None:
        if not self.desk.profile.drop_copy:
            order.changed_day = self.desk.today
            self.desk.changed[f"order:{order.order_id}"] = order
        elif not order.is_open:
            self.orders.pop(order.order_id, None)
            if self._latest.get((order.root, order.id)) is order:
                del self._latest[order.root, order.id]

    def refuse(self, cl_ord_id: str, refusal: Refusal) -> None:
        text = values.plain(str(refusal))
        self.refused[cl_ord_id] = Refusal(refusal.code, text)
        self.desk.changed[f"id:{cl_ord_id}"] = UsedId(self.desk.today, code=refusal.code, text=text)

    def begin(self, order: Order, change: Change) -> None:
        self.changes.setdefault(order, []).append(change)
        self._named[change.cl_ord_id] = order
        self._used_today.add(change.cl_ord_id)

    def end(self, order: Order, change: Change) -> None:
        """Only now is its id stored, since a message that is unanswered at a crash is taken again from the start."""
        self.changes[order].remove(change)
        if not self.changes[order]:
            del self.changes[order]
        self.desk.changed[f"id:{change.cl_ord_id}"] = UsedId(self.desk.today, order.order_id)

    def _index(self, order: Order) -> None:
        self.orders[order.order_id] = order
        latest = self._latest.get((order.root, order.id))
        if latest is None or latest.n < order.n:
            self._latest[order.root, order.id] = order
        if self.desk.profile.drop_copy or not (order.is_open or order.day == self.desk.today):
            return
        for name in (order.id, order.cl_ord_id):
            if name not in self._used_today:
                self._named[name] = order
        if order.day == self.desk.today:
            self._used_today.add(order.id)

    def _load(self, saved: Mapping[str, Wire]) -> None:
        desk = self.desk
        used = {key: convert(state, UsedId) for key, state in saved.items() if key.startswith("id:")}
        changed_today = {each.order_id for each in used.values() if each.day == desk.today}
        for key, order in ((key, convert(state, Order)) for key, state in saved.items() if key.startswith("order:")):
            kept_from = desk.kept_from if order.filled or order.busted else desk.today
            if order.is_open or order.changed_day >= kept_from or order.order_id in changed_today:
                self._index(order)
            else:
                desk.changed[key] = None
        for key, each in used.items():
            name = key.removeprefix("id:")
            if each.day != desk.today:
                desk.changed[key] = None
            elif each.order_id in self.orders:
                self._named[name] = self.orders[each.order_id]
                self._used_today.add(name)
            elif each.code:
                self.refused[name] = Refusal(each.code, each.text)
