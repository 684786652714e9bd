"""An order as its firm has been told of it."""

from msgspec import Struct

from exchange.engine.messages.base import Wire
from exchange.engine.messages.prices import parse_price
from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.vocabulary import BUSTED, DAY

#: The events of the private stream that are about one order.
EVENTS = frozenset({"fill", "correction", "cancelled", "replaced", "manual", "released", "elected", "sent_away"})


class Order(Struct, kw_only=True, eq=False, omit_defaults=True):
    """Its fields are stored with the session, so a new one needs a default."""

    series: str
    id: str  # The engine's, which is the first ClOrdID.
    side: str
    quantity: int  # The total: what stands, what was busted and what is open.
    n: int = 0  # Of the command that entered it, or 0 until that is answered.
    cl_ord_id: str = ""  # The latest accepted, other than a cancel's.
    cancel_id: str = ""
    day: str = ""  # The trading day on which the session entered it, or took it up.
    changed_day: str = ""
    symbol: str = ""  # As the firm wrote it.
    price_cents: int | None = None
    stop_cents: int | None = None
    tif: str = DAY
    aon: bool = False
    origin: str = ""
    open_close: str = ""
    account: str = ""
    clearing_firm: str = ""
    filled: int = 0
    filled_cents: int = 0
    busted: int = 0
    cancelled: bool = False
    sent_to: str = ""  # The exchange, if the specialist has sent it away.

    @property
    def root(self) -> str:
        return root_of(self.series)

    @property
    def order_id(self) -> str:
        return order_id(self.root, self.n)

    @property
    def leaves(self) -> int:
        return 0 if self.cancelled else self.quantity - self.filled - self.busted

    @property
    def is_open(self) -> bool:
        return self.leaves > 0

    def follow(self, report: Wire) -> None:
        """Takes in any of its reports but a correction."""
        match report["event"]:
            case "fill":
                self.filled += report["size"]
                self.filled_cents += report["size"] * parse_price(report["price"])
            case "cancelled":
                self.cancelled = True
            case "replaced":
                self.quantity = self.filled + self.busted + report["size"]
                self.price_cents, self.stop_cents = _cents(report["price"]), _cents(report.get("stop_price"))
            case "sent_away":
                self.sent_to = report["exchange"]

    def correct(self, size: int, was_cents: int, cents: int) -> None:
        """A fill counts at another price, or with 0 is busted. Busted contracts do not return to the book."""
        restored = size * (bool(cents) - bool(was_cents))
        self.filled += restored
        self.busted -= restored
        self.filled_cents += size * (cents - was_cents)


def order_id(root: str, n: int) -> str:
    """OrderID (37), which no other order has on any day."""
    return f"{root}-{n}"


def ruled_cents(correction: Wire) -> int:
    """The price at which a correction makes its trade count, or 0 for a bust."""
    return 0 if correction["status"] == BUSTED else parse_price(correction["adjusted_price"] or correction["price"])


def entered_by(report: Wire) -> int:
    """The last command that can have entered a report's order. One that comes upon the close may reuse an id."""
    n: int = report["n"]
    return n - 1 if report.get("reason") == "end_of_day" else n


def _cents(price: str | None) -> int | None:
    return None if price is None else parse_price(price)
