"""Rulings on trades, as commands. `Trade.status` and `Trade.corrections` show them once the engine has run them."""

from collections.abc import Iterable
from typing import NamedTuple

from exchange.engine.messages import commands, events
from exchange.engine.messages.prices import price_or_none
from exchange.journal import outbox
from exchange.journal.models import OutboxEntry, Trade, TradeStatus


class Outcome(NamedTuple):
    """How a trade is to stand, whatever was ruled before."""

    trade: Trade
    status: TradeStatus
    adjusted_cents: int = 0


def bust(trade: Trade) -> Outcome:
    return Outcome(trade, TradeStatus.BUSTED)


def adjust(trade: Trade, price_cents: int) -> Outcome:
    if price_cents < 1:
        raise ValueError("A trade cannot be adjusted to less than 0.01.")
    return restore(trade) if price_cents == trade.price_cents else Outcome(trade, TradeStatus.ADJUSTED, price_cents)


def restore(trade: Trade) -> Outcome:
    """The trade stands again as it was made."""
    return Outcome(trade, TradeStatus.STANDS)


def queue(review: int, outcomes: Iterable[Outcome]) -> list[OutboxEntry]:
    """Call in the transaction of the ruling. The trades may be of any classes; each partition gets its share once."""
    return outbox.enqueue_all([_command(review, outcome) for outcome in outcomes])


def _command(review: int, outcome: Outcome) -> commands.CorrectTrade:
    made = outcome.trade.as_event()
    return commands.CorrectTrade(
        series=made.series,
        trade=outcome.trade.pk,
        review=review,
        status=outcome.status.value,
        adjusted_price=price_or_none(outcome.adjusted_cents),
        price=made.price,
        size=made.size,
        buyer=_party(made.buyer),
        seller=_party(made.seller),
        how=made.how,
        aggressor=made.aggressor,
        trade_n=outcome.trade.n,
        traded_at=made.at,
    )


def _party(party: events.TradeParty) -> commands.Party:
    return commands.Party(party.participant, party.basis, party.origin, party.order)
