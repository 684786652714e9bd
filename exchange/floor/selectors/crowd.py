"""A class's post: the manual queue, the crowd and its tickets."""

from collections.abc import Sequence

from django.db.models import QuerySet

from exchange.accounts.models import User
from exchange.console import formats
from exchange.engine.messages.vocabulary import Message
from exchange.floor import access, explanations, fills, live_market, split_price
from exchange.floor.models import MarketAnswer, Ticket
from exchange.floor.services import post
from exchange.journal.models import Order
from exchange.listings.models import OptionClass


def manual_orders(user: User) -> QuerySet[Order]:
    """The queues of the classes that `user` watches."""
    queued = Order.objects.filter(status=Order.Status.MANUAL)
    classes = OptionClass.objects.filter(root__in=queued.values("root"))
    return queued.filter(root__in=[each.root for each in classes if access.watches(user, live_market.summary(each))])


def manual_queue(orders: Sequence[Order]) -> list[Message]:
    """Those of `orders` that the engine still has in a queue, with the market that each faces."""
    rows = {
        (root, row["participant"], row["order"]): row
        for root in {order.root for order in orders}
        for row in live_market.ask({"ask": "manual_queue", "class": root})["orders"]
    }
    queue = []
    for order in orders:
        if row := rows.get((order.root, order.participant, order.client_id)):
            text, rule = explanations.MANUAL_REASONS[row["reason"]]
            text = f"A {row['contingency']} order" if row["contingency"] else text
            more = {"id": order.pk, "root": order.root, "name": formats.series(order.series)}
            queue.append(row | more | {"explanation": text, "rule": rule})
    return queue


def post_state(option_class: OptionClass, summary: Message | None = None) -> Message:
    summary = summary or live_market.summary(option_class)
    members = [{"participant": code, **member} for code, member in live_market.crowd(summary).items()]
    for member in members:
        member["on_wheel"] = member["participant"] in summary["wheel"]
        member["may_join_wheel"] = not summary["params"]["streaming"] and post.may_join_wheel(member)
    crowd = [member for member in members if member["location"] == "crowd" or member["on_wheel"]]
    return {"option_class": option_class, "summary": summary, "crowd": crowd}


def sweepable(option_class: OptionClass, summary: Message) -> list[Message]:
    """The series whose market stands locked because execution is disengaged."""
    tops = live_market.tops(option_class).values() if summary["disengaged"] else []
    locked = [top for top in tops if top["bid"] and top["bid"] == top["ask"]]
    return [top | {"name": formats.series(top["series"])} for top in locked]


def allocation(user: User, ticket: Ticket) -> Message:
    """A ticket's fills and priority, whether it has traded or is only a preview."""
    in_crowd = {entry["participant"] for leg in ticket.legs for entry in leg.get("crowd", [])}
    why = ticket.trades[0]["why"] if ticket.trades else {}
    figures = why.get("sell" if ticket.side == "buy" else "buy", {})
    return {
        "size": sum(leg["size"] for leg in ticket.legs),
        "net_price": split_price.net_price(ticket.legs),
        "split_price": figures.get("split_price", False),
        "one_increment": figures.get("one_increment", False),
        "conditions": split_price.conditions(ticket.option_class, ticket.side, ticket.legs),
        "fills": fills.fills(user, ticket.trades, {ticket.participant.code, *in_crowd}),
    }


def answers_owed(user: User) -> QuerySet[MarketAnswer]:
    return MarketAnswer.objects.silent().filter(participant=user.participant_id or 0, request__closed_at=None)
