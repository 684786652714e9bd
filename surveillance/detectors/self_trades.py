"""Trades in which both sides belong to one firm or to affiliates (house rule)."""

from exchange.engine.messages import events
from exchange.engine.messages.vocabulary import CUSTOMER
from surveillance.findings import HOUSE_RULE, Severity
from surveillance.watching.detector import JournalDetector, listens
from surveillance.watching.streaks import StreakKind

SELF_TRADE = StreakKind(
    "self_trade",
    "Trading with oneself or an affiliate",
    HOUSE_RULE,
    Severity.HIGH,
    suspicion=True,
    did="traded {} with itself or an affiliate",
    chart_label="Contracts",
    threshold="Any trade with no customer on either side",
)


class SelfTrades(JournalDetector):
    @listens
    def on_trade(self, trade: events.Trade) -> None:
        buyer, seller = trade.buyer, trade.seller
        # A customer's order changes the beneficial owner whoever carries it.
        if CUSTOMER in (buyer.origin, seller.origin):
            return
        if self.context.affiliated(buyer.participant, seller.participant):
            text = f"{buyer.participant} bought {trade.size} at {trade.price} from {seller.participant}"
            taker = seller if trade.aggressor == "sell" else buyer
            evidence = self.watched.evidence(trade.series, text)
            self.streaks.add(SELF_TRADE, taker.participant, [(evidence, trade.size)])
