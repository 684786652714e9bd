"""A participant's own fills."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from django.db.models import Q, QuerySet
from django.utils import timezone

from exchange.accounts.models import User
from exchange.journal import clearing
from exchange.journal.models import Trade, Trades
from exchange.trading import access, labels


@dataclass(frozen=True)
class Fill:
    """A trade as one of its parties sees it."""

    trade: Trade
    side: str
    order: str | None
    basis: str

    @property
    def account(self) -> str:
        return cleared_as(self.trade, self.side, "account")


def cleared_as(trade: Trade, side: str, field: str) -> str:
    """One of `clearing.FIELDS`, of a side's order. For `both` it is the buyer's and the seller's, if they differ."""
    orders = [getattr(trade, f"{each}_order") for each in ("buy", "sell") if side in (each, "both")]
    values = dict.fromkeys(getattr(order, field, "") for order in orders)
    return " / ".join(value or "none" for value in values) if any(values) else ""


def fill_of(trade: Trade, code: str) -> Fill:
    party = trade.party("buyer" if trade.buyer == code else "seller")
    return Fill(trade, side_of(trade, code), party.order, party.basis)


def side_of(trade: Trade, code: str) -> str:
    return "both" if trade.buyer == trade.seller else "buy" if trade.buyer == code else "sell"


def party(user: User, trade: Trade, role: Literal["buyer", "seller"]) -> dict[str, str | None]:
    """The buyer or seller of a trade, unnamed unless `user` may know who it is."""
    stored = trade.party(role)
    names: dict[str, str | None] = {"participant": stored.participant, "order": stored.order, "origin": stored.origin}
    named = access.shown_name(user, stored.participant) is not None
    if not named:
        return {**dict.fromkeys(names), "basis": stored.basis}
    cleared = clearing.of(trade.buy_order if role == "buyer" else trade.sell_order)._asdict()
    return {**names, "basis": stored.basis, **{name: value for name, value in cleared.items() if value}}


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
