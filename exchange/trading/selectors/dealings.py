"""A participant's own fills."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from django.db.models import Q, QuerySet
from django.utils import timezone

from exchange.accounts.models import User
from exchange.journal.models import Trade, Trades
from exchange.trading import access, labels


@dataclass(frozen=True)
class Fill:
    """A trade as one of its parties sees it."""

    trade: Trade
    side: str
    order: str | None
    basis: str


def fill_of(trade: Trade, code: str) -> Fill:
    party = trade.party("buyer" if trade.buyer == code else "seller")
    side = "both" if trade.buyer == trade.seller else "buy" if trade.buyer == code else "sell"
    return Fill(trade, side, party.order, party.basis)


def party(user: User, trade: Trade, role: Literal["buyer", "seller"]) -> dict[str, str | None]:
    """The buyer or seller of a trade, unnamed unless `user` may know who it is."""
    stored = trade.party(role)
    names: dict[str, str | None] = {"participant": stored.participant, "order": stored.order, "origin": stored.origin}
    named = access.shown_name(user, stored.participant) is not None
    return {**(names if named else dict.fromkeys(names)), "basis": stored.basis}


def midnight() -> datetime:
    return labels.day_span(timezone.localdate())[0]


def today(trades: QuerySet[Trade]) -> QuerySet[Trade]:
    return trades.filter(at__gte=midnight())


def trades_of(code: str) -> Trades:
    return Trade.objects.filter(Q(buyer=code) | Q(seller=code))


def average(total_cents: int, contracts: int) -> str | None:
    """An average price, to as many as four places."""
    if not contracts:
        return None
    text = f"{total_cents / contracts / 100:.4f}"
    return text[:-2] + text[-2:].rstrip("0")
