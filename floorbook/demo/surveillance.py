"""The demo's rule-breakers. They send ordinary orders and quotes, and the real detectors catch them."""

from itertools import count
from typing import NamedTuple
from uuid import uuid4

from exchange.engine.messages import questions, wire
from exchange.engine.messages.commands import Cancel, MassQuote, Order, QuoteEntry
from exchange.engine.messages.prices import Price
from exchange.journal import client, clock
from exchange.listings import calendar
from exchange.listings.models import OptionClass, Series
from exchange.trading.entry import command_for
from floorbook.demo import cast
from surveillance.services import exemptions

ROOT = cast.WATCHED_CLASS.root
#: The specialist leaves two series unquoted for this long after the underlying has opened.
OVERSLEEP_MS = 75_000
#: The tricks come round again after this many calls of `keep`, about five minutes.
CYCLE = 30
STEP_CENTS = 10

_calls = count()


class Market(NamedTuple):
    symbol: str
    middle_cents: int

    def price(self, steps: int = 0) -> Price:
        return Price(self.middle_cents + steps * STEP_CENTS)

    def quote(self, bid_steps: int = -1, ask_steps: int = 1, size: int = 50) -> QuoteEntry:
        return QuoteEntry(self.symbol, self.price(bid_steps), size, self.price(ask_steps), size)


def seed() -> None:
    exemptions.exempt(
        cast.account("options"),
        OptionClass.objects.get(root="INKW"),
        first_day=calendar.today(),
        reason="It trades so thinly that it would distort the ROTs' quarterly figures.",
    )


def keep() -> None:
    triggered_ms = client.ask(questions.Summary(ROOT)).triggered_ms
    closes = Series.objects.filter(option_class__root=ROOT, listed=True).values_list("symbol", "prev_close_cents")
    markets = [Market(symbol, max(round(cents or 0, -1), 3 * STEP_CENTS)) for symbol, cents in closes]
    if triggered_ms is None or not markets:
        return
    awake = clock.now_ms() - triggered_ms > OVERSLEEP_MS
    _quote("SLOTH", [market.quote() for market in (markets if awake else markets[:-2])])
    _quote("MAGPIE", [market.quote(size=20) for market in markets])
    _quote("WEASEL", [market.quote(size=10) for market in markets[:2]])  # Far short of its 60%.
    turn = next(_calls) % CYCLE
    if turn < len(TRICKS):
        TRICKS[turn](markets[len(markets) // 6])


def _show_size_and_pull_it(market: Market) -> None:
    bait = _order("MAGPIE", market, "buy", 500, market.price(-1))
    _order("MAGPIE", market, "sell", 20, market.price())
    _order("CUCKOO", market, "buy", 20, market.price())
    _send(Cancel(ROOT, "MAGPIE", bait))


def _trade_within_the_firm(market: Market) -> None:
    for size in (25, 40):
        _order("STOAT", market, "sell", size, market.price())
        _order("WEASEL", market, "buy", size, market.price())


def _split_an_order(market: Market) -> None:
    for _ in range(8):
        _order("CUCKOO", market, "buy", 5, market.price(1))


def _split_orders_in_many_classes(market: Market) -> None:
    """One cause in several classes, which the queue shows as one group. The bids are too low to trade or rest."""
    for bursts, listed in enumerate(cast.CLASSES[:4], 1):
        deep = Series.objects.filter(option_class__root=listed.root, listed=True).exclude(prev_close_cents=None)
        for symbol in deep.order_by("-prev_close_cents").values_list("symbol", flat=True)[:1]:
            for _ in range(4 * bursts):
                _send(Order(symbol, "CUCKOO", uuid4().hex[:8], "buy", 5, Price(STEP_CENTS), tif="ioc"))


def _lock_and_retreat(market: Market) -> None:
    for _ in range(6):
        _quote("MAGPIE", [market.quote(1, 2, size=20)])
        _quote("MAGPIE", [market.quote(size=20)])


def _quote_too_wide(market: Market) -> None:
    for steps in (55, 62, 70):
        _quote("MAGPIE", [market.quote(-1, steps, size=20)])


def _trade_at_ten_times_the_price(market: Market) -> None:
    """The offers go for a moment, and two orders meet far above the close."""
    for participant in ("SLOTH", "MAGPIE"):
        _quote(participant, [QuoteEntry(market.symbol, market.price(-1), 20)])
    far = Price(10 * market.middle_cents)
    _order("STOAT", market, "sell", 10, far)
    _order("CUCKOO", market, "buy", 10, far)


def _send_an_order_that_nobody_handles(market: Market) -> None:
    """Its price is off the increment, so it goes to the manual queue. Its id is fixed, so repeats are refused."""
    _order("CUCKOO", market, "buy", 10, Price(market.middle_cents - 18), "odd-price")


TRICKS = (
    _show_size_and_pull_it,
    _trade_within_the_firm,
    _send_an_order_that_nobody_handles,
    _split_an_order,
    _split_orders_in_many_classes,
    _lock_and_retreat,
    _quote_too_wide,
    _trade_at_ten_times_the_price,
)


def _quote(participant: str, quotes: list[QuoteEntry]) -> None:
    if quotes:
        _send(MassQuote(ROOT, participant, [*quotes]))


def _order(participant: str, market: Market, side: str, size: int, price: Price, order_id: str = "") -> str:
    order_id = order_id or uuid4().hex[:8]
    _send(Order(market.symbol, participant, order_id, side, size, price))  # Entry gives it its participant's origin.
    return order_id


def _send(command: Order | Cancel | MassQuote) -> None:
    """A rejection is ignored: a visitor may have halted the class or suspended the participant."""
    client.submit(command_for(cast.robot(command.participant), wire.dump(command)))
