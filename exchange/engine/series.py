"""A series: its book, its state and the prices around it. Prices are cents, and 0 stands for none."""

from exchange.engine.book import BookSide
from exchange.engine.entries import Quote, QuoteSide
from exchange.engine.words import CLOSED, NEVER


class Series:
    def __init__(self, symbol: str, listed_seq: int, prev_close: int) -> None:
        self.symbol = symbol
        self.listed_seq = listed_seq
        self.bids = BookSide(True)
        self.asks = BookSide(False)
        self.quotes: dict[str, Quote] = {}
        self.repriced: list[QuoteSide] = []  # Those that may yet be restored, oldest first.
        self.away_bid = 0
        self.away_ask = 0

        self.state = CLOSED
        self.blocked = ""
        self.since_ms = 0  # When it entered this state.
        self.round = 0  # How often it has entered `pre_open`; an approval to open it is good for one round.
        self.triggered_ms = NEVER
        self.delayed = False
        self.wake_ms = NEVER  # Its one timer: the counting period, the two-minute mark or the next imbalance notice.
        self.lock_price = 0
        self.lock_deadline_ms = NEVER

        self.prev_close = prev_close
        self.closing_bid = 0
        self.closing_ask = 0
        self.last = 0
        self.volume = 0

        # What the last `state` and `bbo` events said.
        self.told_state = CLOSED
        self.told_blocked = ""
        self.told_bid = 0
        self.told_bid_size = 0
        self.told_ask = 0
        self.told_ask_size = 0

        # For the length of one command or timer.
        self.unsettled = False
        self.traded_prices: list[int] = []

    def side(self, buy: bool) -> BookSide:
        return self.bids if buy else self.asks

    def national_bid(self) -> int:
        ours = self.bids.best
        return ours.price if ours is not None and ours.price > self.away_bid else self.away_bid

    def national_ask(self) -> int:
        ours = self.asks.best
        return ours.price if ours is not None and not 0 < self.away_ask < ours.price else self.away_ask

    def nbbo_crossed(self) -> bool:
        return 0 < self.national_ask() < self.national_bid()

    def within_away(self, price: int) -> bool:
        return price >= self.away_bid and (not self.away_ask or price <= self.away_ask)

    def within_protected_market(self, price: int) -> bool:
        """The protected market is the NBBO or, while that is crossed, our own displayed market."""
        if self.nbbo_crossed():
            bid, ask = self.bids.best_price(), self.asks.best_price()
        else:
            bid, ask = self.national_bid(), self.national_ask()
        return price >= bid and (not ask or price <= ask)

    def locked(self) -> bool:
        bid = self.bids.best
        ask = self.asks.best
        return bid is not None and ask is not None and bid.price == ask.price

    def has_aons(self) -> bool:
        return self.bids.hidden is not None or self.asks.hidden is not None


def listing_order(series: Series) -> int:
    return series.listed_seq
