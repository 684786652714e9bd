"""Orders, the sides of quotes, and the queues and price levels that link them. Prices are cents, and 0 is none.

There are millions of these, so they are kept from the garbage collector (`acyclic`) although they link to each other.
An entry drops its links when it leaves the book, and `Participant.__del__` drops them if the whole class is let go.
"""

from __future__ import annotations

from mypy_extensions import i64, mypyc_attr

from exchange.engine.messages.vocabulary import CUSTOMER, DAY, MARKET_MAKER


@mypyc_attr(acyclic=True)
class Entry:
    """An order or a quote side. `size` is what is left of it; the lower its `seq`, the older it is."""

    __slots__ = ("buy", "level", "origin", "participant", "price", "seq", "size")

    def __init__(self, participant: str, origin: str, buy: bool) -> None:
        self.participant = participant
        self.origin = origin
        self.buy = buy
        self.price: i64 = 0
        self.size: i64 = 0
        self.seq: i64 = 0
        self.level: Level | None = None  # Where it is displayed, if it is.


def age(entry: Entry) -> i64:
    """Sorts oldest first."""
    return entry.seq


@mypyc_attr(acyclic=True, free_list_len=1)
class Order(Entry):
    __slots__ = (
        "ahead",
        "aon",
        "behind",
        "contingency",
        "directed_to",
        "elected",
        "id",
        "manual_reason",
        "queued_ms",
        "stop_price",
        "symbol",
        "tif",
        "whole_size",
    )

    def __init__(self, symbol: str, participant: str, order_id: str, buy: bool, size: i64) -> None:
        self.participant = participant  # Calling Entry's __init__ for these would be slower.
        self.origin = CUSTOMER
        self.buy = buy
        self.price = 0
        self.size = size
        self.seq = 0
        self.level = None
        self.symbol = symbol
        self.id = order_id
        self.whole_size = size
        self.tif = DAY
        self.aon = False
        self.directed_to = ""
        self.contingency = ""
        self.stop_price: i64 = 0
        self.elected = False
        self.manual_reason = ""  # Empty unless it is in the manual queue.
        self.queued_ms: i64 = 0
        self.ahead: Order | None = None
        self.behind: Order | None = None


@mypyc_attr(acyclic=True)
class QuoteSide(Entry):
    """One side of a quote. It is on the book exactly while it has a size."""

    __slots__ = ("exhausted", "newer", "older", "quoted_price", "quoted_size", "restorable")

    def __init__(self, participant: str, buy: bool) -> None:
        super().__init__(participant, MARKET_MAKER, buy)
        self.older: QuoteSide | None = None  # Its neighbours among the quotes at its price.
        self.newer: QuoteSide | None = None
        self.quoted_price: i64 = 0
        self.quoted_size: i64 = 0
        self.restorable = False  # Repriced, and may yet return to `quoted_price`.
        self.exhausted = False  # Stays true while the backstop shows.

    def reset(self, price: i64, size: i64) -> None:
        self.price = self.quoted_price = price
        self.size = self.quoted_size = size
        self.exhausted = False


@mypyc_attr(acyclic=True)
class Quote:
    """A participant's quote in one series. A requote reuses it."""

    __slots__ = ("ask", "bid", "counted", "id", "participant", "seq", "zero_bid")

    def __init__(self, participant: str) -> None:
        self.participant = participant
        self.bid = QuoteSide(participant, True)
        self.ask = QuoteSide(participant, False)
        self.id: str | None = None  # The sender's own.
        self.zero_bid = False
        self.seq: i64 = 0
        self.counted = False  # Towards the quoting duty.

    def side(self, buy: bool) -> QuoteSide:
        return self.bid if buy else self.ask

    def two_sided(self) -> bool:
        """An exhausted side breaks a quote until it is refreshed; a zero bid does not."""
        return (self.zero_bid or self.bid.price > 0) and self.ask.price > 0 and not self.broken()

    def broken(self) -> bool:
        return self.bid.exhausted or self.ask.exhausted


def quote_age(quote: Quote) -> i64:
    return quote.seq


@mypyc_attr(acyclic=True, free_list_len=1)
class Queue:
    """Orders, oldest first, linked through themselves so that any of them leaves in constant time."""

    __slots__ = ("first", "last", "size")

    def __init__(self) -> None:
        self.first: Order | None = None
        self.last: Order | None = None
        self.size: i64 = 0

    def add(self, order: Order) -> None:
        ahead = self.last
        behind: Order | None = None
        while ahead is not None and ahead.seq > order.seq:  # Only an AON that was reduced in place is not the newest.
            behind = ahead
            ahead = ahead.ahead
        order.ahead = ahead
        order.behind = behind
        if ahead is None:
            self.first = order
        else:
            ahead.behind = order
        if behind is None:
            self.last = order
        else:
            behind.ahead = order
        self.size += order.size

    def take(self, order: Order, contracts: i64) -> None:
        """Accounts for `contracts` leaving `order`, and unlinks it if that is all it has. The caller sets its size."""
        self.size -= contracts
        if contracts < order.size:
            return
        ahead = order.ahead
        behind = order.behind
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead
        order.ahead = order.behind = None

    def front(self, contracts: i64) -> list[Order]:
        """The oldest orders, as many as it takes to make up `contracts`."""
        orders: list[Order] = []
        order = self.first
        while order is not None and contracts > 0:
            orders.append(order)
            contracts -= order.size
            order = order.behind
        return orders

    def orders(self) -> list[Order]:
        return self.front(self.size)


@mypyc_attr(acyclic=True, free_list_len=1)
class Level:
    """What is displayed at one price, already sorted into the tiers of Rule 1014(g)(vii)."""

    __slots__ = (
        "broker_dealers",
        "customers",
        "market_makers",
        "newest_quote",
        "oldest_quote",
        "price",
        "quote_size",
        "rank",
        "size",
    )

    def __init__(self, price: i64, rank: i64) -> None:
        self.price = price
        self.rank = rank
        self.size: i64 = 0
        self.quote_size: i64 = 0
        self.oldest_quote: QuoteSide | None = None
        self.newest_quote: QuoteSide | None = None
        # Most levels hold nothing but quotes, so the rest is made on first use. The last two are by participant.
        self.customers: Queue | None = None
        self.market_makers: dict[str, Queue] | None = None
        self.broker_dealers: dict[str, Queue] | None = None

    def add_quote(self, quote: QuoteSide) -> None:
        quote.level = self
        quote.older = older = self.newest_quote
        if older is None:
            self.oldest_quote = quote
        else:
            older.newer = quote
        self.newest_quote = quote
        self.size += quote.size
        self.quote_size += quote.size

    def take_quote(self, quote: QuoteSide, contracts: i64) -> None:
        self.size -= contracts
        self.quote_size -= contracts
        quote.size -= contracts
        if quote.size:
            return
        older = quote.older
        newer = quote.newer
        if older is None:
            self.oldest_quote = newer
        else:
            older.newer = newer
        if newer is None:
            self.newest_quote = older
        else:
            newer.older = older
        quote.level = quote.older = quote.newer = None

    def quotes(self) -> list[QuoteSide]:
        """Oldest first."""
        quotes: list[QuoteSide] = []
        quote = self.oldest_quote
        while quote is not None:
            quotes.append(quote)
            quote = quote.newer
        return quotes

    def queue_for(self, order: Order) -> Queue:
        if order.origin == CUSTOMER:
            if self.customers is None:
                self.customers = Queue()
            return self.customers
        queues = self._tier_of(order)
        if order.participant not in queues:
            queues[order.participant] = Queue()
        return queues[order.participant]

    def drop_queue(self, order: Order) -> None:
        """Call when a professional's last order here has gone."""
        del self._tier_of(order)[order.participant]

    def _tier_of(self, order: Order) -> dict[str, Queue]:
        if order.origin == MARKET_MAKER:
            if self.market_makers is None:
                self.market_makers = {}
            return self.market_makers
        if self.broker_dealers is None:
            self.broker_dealers = {}
        return self.broker_dealers

    def has_quote_from(self, participant: str) -> bool:
        return any(quote.participant == participant for quote in self.quotes())

    def has_customers(self) -> bool:
        return self.customers is not None and self.customers.size > 0

    def queues(self) -> list[Queue]:
        queues = [] if self.customers is None else [self.customers]
        for tier in (self.market_makers, self.broker_dealers):
            if tier:
                queues += tier.values()
        return queues
