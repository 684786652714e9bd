"""A series: its book, its state and the prices around it. Prices are cents, and 0 stands for none."""

from mypy_extensions import i64, mypyc_attr

from exchange.engine.messages.vocabulary import CLOSED, NEVER
from exchange.engine.state.book import BookSide
from exchange.engine.state.entries import Quote, QuoteSide


@mypyc_attr(acyclic=True)
class Series:
    def __init__(self, symbol: str, listed_seq: i64, prev_close: i64) -> None:
        self.symbol = symbol
        self.listed_seq = listed_seq
        self.bids = BookSide(True)
        self.asks = BookSide(False)
        self.quotes: dict[str, Quote] = {}
        self.repriced: list[QuoteSide] = []  # Those that may yet be restored, oldest first.
        self.away_bid: i64 = 0
        self.away_ask: i64 = 0

        self.state = CLOSED
        self.blocked = ""
        self.since_ms: i64 = 0  # When it entered this state.
        self.round: i64 = 0  # How often it has entered `pre_open`; an approval to open it is good for one round.
        self.triggered_ms: i64 = NEVER
        self.delayed = False
        self.was_open = False  # It was halted today, having been open.
        self.wake_ms: i64 = NEVER  # Its one timer: the counting period, the two-minute mark or an imbalance notice.
        self.lock_price: i64 = 0
        self.lock_deadline_ms: i64 = NEVER

        self.prev_close = prev_close
        self.closing_bid: i64 = 0
        self.closing_ask: i64 = 0
        self.last: i64 = 0
        self.volume: i64 = 0

        # No stop order that waits to be elected has a nearer stop price than these.
        self.lowest_buy_stop: i64 = NEVER
        self.highest_sell_stop: i64 = 0

        # What the last `state` and `bbo` events said.
        self.told_state = CLOSED
        self.told_blocked = ""
        self.told_bid: i64 = 0
        self.told_bid_size: i64 = 0
        self.told_ask: i64 = 0
        self.told_ask_size: i64 = 0

        self.touched = False  # Since the engine's last `take_touched`.

        # For the length of one command or timer.
        self.unsettled = False
        self.traded_prices: list[int] = []

    def side(self, buy: bool) -> BookSide:
        return self.bids if buy else self.asks

    def national_bid(self) -> i64:
        ours = self.bids.best_price
        return ours if ours > self.away_bid else self.away_bid

    def national_ask(self) -> i64:
        ours = self.asks.best_price
        return self.away_ask if not ours or 0 < self.away_ask < ours else ours

    def nbbo_crossed(self) -> bool:
        return 0 < self.national_ask() < self.national_bid()

    def within_away(self, price: i64) -> bool:
        return price >= self.away_bid and (not self.away_ask or price <= self.away_ask)

    def within_protected_market(self, price: i64) -> bool:
        """The protected market is the NBBO or, while that is crossed, our own displayed market."""
        if self.nbbo_crossed():
            bid, ask = self.bids.best_price, self.asks.best_price
        else:
            bid, ask = self.national_bid(), self.national_ask()
        return price >= bid and (not ask or price <= ask)

    def locked(self) -> bool:
        return 0 < self.bids.best_price == self.asks.best_price

    def reaches_a_stop(self, bid: i64, ask: i64) -> bool:
        return bid >= self.lowest_buy_stop or 0 < ask <= self.highest_sell_stop

    def has_aons(self) -> bool:
        return self.bids.hidden is not None or self.asks.hidden is not None


def listing_order(series: Series) -> i64:
    return series.listed_seq
