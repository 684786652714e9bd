"""A class's post: the crowd and its tickets."""

from dataclasses import dataclass

from django.db.models import Case, QuerySet, When

from exchange.accounts.models import User
from exchange.engine.messages.answers import ParticipantRow, Summary, Top
from exchange.engine.messages.why import Why
from exchange.floor import access, live_market
from exchange.floor.fills import Fill, fills
from exchange.floor.models import MarketAnswer, MarketRequest, Ticket
from exchange.floor.services import post
from exchange.floor.split_price import Condition, conditions, net_price
from exchange.journal.clock import to_datetime
from exchange.journal.models import Trade, TradeStatus
from exchange.listings.models import OptionClass


@dataclass(frozen=True)
class Member:
    """Someone who is assigned in a class or visiting it."""

    row: ParticipantRow
    on_wheel: bool
    may_join_wheel: bool


@dataclass(frozen=True)
class Post:
    option_class: OptionClass
    summary: Summary
    params: live_market.ClassParams
    members: dict[str, Member]

    @property
    def crowd(self) -> list[Member]:
        return [member for member in self.members.values() if member.row.location == "crowd" or member.on_wheel]


@dataclass(frozen=True)
class Allocation:
    size: int
    net_price: str
    split_price: bool
    one_increment: bool
    conditions: list[Condition]
    fills: list[Fill]


def post_state(option_class: OptionClass, summary: Summary | None = None) -> Post:
    summary = summary or live_market.summary(option_class)
    params = live_market.params(summary)
    members = {
        code: Member(row, code in summary.wheel, not params.streaming and post.may_join_wheel(row))
        for code, row in live_market.crowd(summary).items()
    }
    return Post(option_class, summary, params, members)


def sweepable(option_class: OptionClass, summary: Summary) -> list[Top]:
    """The series whose market stands locked because execution is disengaged."""
    tops = live_market.tops(option_class).values() if summary.disengaged else []
    return [top for top in tops if top.bid and top.bid == top.ask]


def allocation(user: User, ticket: Ticket) -> Allocation:
    """A ticket's fills and priority, whether it has traded or is only a preview."""
    legs, trades = ticket.stated_legs, ticket.trade_events
    in_crowd = {entry.participant for leg in legs for entry in leg.crowd}
    why = trades[0].why if trades else Why()
    other_side = why.sell if ticket.side == "buy" else why.buy
    return Allocation(
        size=ticket.size,
        net_price=net_price(legs),
        split_price=bool(other_side and other_side.split_price),
        one_increment=bool(other_side and other_side.one_increment),
        conditions=conditions(ticket.option_class, ticket.side, legs),
        fills=fills(user, trades, {ticket.participant.code, *in_crowd}),
    )


def corrected_trades(ticket: Ticket) -> list[Trade]:
    """Those of a ticket's trades that a ruling has busted or adjusted."""
    if not (made := ticket.trade_events):
        return []
    trades = Trade.objects.filter(root=ticket.option_class.root, at=to_datetime(made[0].at), n=made[0].n, how="outcry")
    return [trade for trade in trades.order_by("id") if trade.status != TradeStatus.STANDS]


def answers_owed(user: User) -> QuerySet[MarketAnswer]:
    return MarketAnswer.objects.silent().filter(participant=user.participant_id or 0, request__closed_at=None)


def requests_put_to(user: User) -> QuerySet[MarketRequest]:
    """The requests for a market that `user` has yet to answer, the most overdue first; then the latest others."""
    owed = Case(When(pk__in=answers_owed(user).values("request"), then="due_at"))
    return access.market_requests(user).order_by(owed.asc(nulls_last=True), "-id")
