"""Recording a trade made in open outcry (Rule 1014(g))."""

import secrets
from contextlib import suppress
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.models import Participant, User
from exchange.console import formats, live
from exchange.console.errors import Refusal
from exchange.engine.messages.vocabulary import Message
from exchange.floor import access, live_market
from exchange.floor.allocator import allocating_participant
from exchange.floor.explanations import sentence
from exchange.floor.models import Ticket
from exchange.floor.services.common import TOPIC, WAIT_S
from exchange.journal import outbox


@dataclass(frozen=True)
class Terms:
    """`legs` are in the form of the engine's outcry command."""

    series: str
    side: str
    legs: list[Message]
    origin: str = ""
    delegated: bool = False
    closing: bool = False
    id: str = ""


def new_id() -> str:
    return f"crowd-{secrets.token_hex(5)}"


def preview(user: User, terms: Terms) -> Ticket:
    """The ticket as it would be if it traded now, unsaved."""
    participant = access.active_participant(user)
    option_class = live_market.class_of(terms.series)
    summary = live_market.summary(option_class)
    _check_parties(participant, summary, terms)
    ticket = Ticket(
        option_class=option_class,
        symbol=terms.series,
        participant=participant,
        recorder=user,
        client_id=terms.id or new_id(),
        side=terms.side,
        origin=terms.origin or participant.origins[0],
        legs=terms.legs,
        delegated=terms.delegated,
        crowd=live_market.crowd(summary),
        created_at=timezone.now(),
    )
    [tried] = live_market.previews([_command(ticket, terms)])
    if rejection := tried["rejection"]:
        raise live_market.refusal(rejection["reason"], rejection["message"], rejection.get("field"))
    _allocate(ticket, tried["events"])
    return ticket


def record(user: User, terms: Terms) -> Ticket:
    """Sent again with the same id and terms, it gives the first ticket and trades nothing more."""
    ticket = _earlier(user, terms)
    if ticket is None:
        try:
            ticket = _send(preview(user, terms), terms)
        except Refusal:
            if (ticket := _earlier(user, terms)) is None:  # Unless its twin has traded in the meantime.
                raise
    if ticket.outbox_entry:
        with suppress(Refusal):
            outbox.wait(ticket.outbox_entry, WAIT_S)
    ticket = settle(ticket)
    if ticket.status == Ticket.Status.REJECTED:
        raise Refusal("rejected", ticket.rejection, status=409)
    return ticket


@transaction.atomic
def settle(ticket: Ticket) -> Ticket:
    ticket = Ticket.objects.select_for_update().get(pk=ticket.pk)
    entry = ticket.outbox_entry
    if entry is None or entry.done_at is None:
        return ticket
    ticket.outbox_entry = None
    name = formats.series(ticket.symbol)
    if entry.rejections:
        ticket.status, ticket.rejection = Ticket.Status.REJECTED, sentence(entry.rejections[0]["message"])
        audit.record(ticket.recorder, "ticket.rejected", ticket, f"No trade in {name}: {ticket.rejection}")
    else:
        ticket.status = Ticket.Status.TRADED
        _allocate(ticket, entry.events)
        legs = " and ".join(f"{leg['size']:,} at {leg['price']}" for leg in ticket.legs)
        text = f"{ticket.participant} {'bought' if ticket.side == 'buy' else 'sold'} {legs} in {name}"
        audit.record(ticket.recorder, "ticket.traded", ticket, f"{text}; {ticket.allocator} allocates")
        if ticket.allocator != ticket.participant.code:
            allocators = User.objects.filter(participant__code=ticket.allocator)
            inbox.notify(allocators, f"You allocate {str(ticket).lower()}", text, ticket.get_absolute_url())
    ticket.save()
    live.changed(TOPIC)
    return ticket


def settle_all() -> None:
    for ticket in Ticket.objects.filter(status=Ticket.Status.SENT):
        settle(ticket)


def obstacle(participant: Participant, summary: Message) -> Refusal | None:
    """Why the participant cannot record a trade in this crowd."""
    if participant.kind == Participant.Kind.RSQT:
        message = "An RSQT has no presence on the floor, and cannot trade in open outcry."
        return Refusal("not_in_crowd", message, rule="1014(b)(ii)(B)", status=403)
    stands_here = live_market.crowd(summary).get(participant.code, {}).get("location") == "crowd"
    if participant.kind != Participant.Kind.BROKER and not stands_here:
        message = f"{participant} is not in the crowd of {summary['class']}. Check in at its Crowd Area first."
        return Refusal("not_in_crowd", message, rule="1014(d)")
    return None


def _check_parties(participant: Participant, summary: Message, terms: Terms) -> None:
    if refusal := obstacle(participant, summary):
        raise refusal
    if terms.origin and terms.origin not in participant.origins:
        message = f"{participant} enters only {' or '.join(participant.origins)} orders."
        raise Refusal("origin_not_allowed", message, field="origin", status=403)
    if terms.delegated and not (participant.kind == Participant.Kind.BROKER and summary["specialist"]):
        message = "Only a floor broker delegates the allocation, and only to the specialist."
        raise Refusal("invalid", message, field="delegated", rule="1014(g)(vi)")
    if any(entry["participant"] == participant.code for leg in terms.legs for entry in leg.get("crowd", [])):
        raise Refusal("invalid", f"{participant} cannot take the other side of its own order.", field="legs")


def _earlier(user: User, terms: Terms) -> Ticket | None:
    ticket = Ticket.objects.filter(participant=access.active_participant(user), client_id=terms.id).first()
    if ticket and (ticket.symbol, ticket.side, ticket.legs) != (terms.series, terms.side, terms.legs):
        raise Refusal("duplicate_id", f"{ticket} has this id, with other terms.", field="id", status=409)
    return ticket


@transaction.atomic
def _send(ticket: Ticket, terms: Terms) -> Ticket:
    Participant.objects.select_for_update(no_key=True).get(pk=ticket.participant_id)
    if earlier := _earlier(ticket.recorder, terms):
        return earlier
    ticket.trades, ticket.allocator, ticket.allocator_basis = [], "", ""
    key = f"floor-ticket:{ticket.participant_id}:{ticket.client_id}"
    ticket.outbox_entry = outbox.enqueue(ticket.option_class.root, [_command(ticket, terms)], key)
    ticket.save()
    return ticket


def _command(ticket: Ticket, terms: Terms) -> Message:
    order = {"participant": ticket.participant.code, "id": ticket.client_id, "side": ticket.side}
    more = {"origin": ticket.origin, "closing": terms.closing}
    return {"op": "outcry", "series": ticket.symbol, **order, "legs": ticket.legs, **more}


def _allocate(ticket: Ticket, events: list[Message]) -> None:
    ticket.trades = [event for event in events if event["event"] == "trade" and event["how"] == "outcry"]
    broker = ticket.participant.code if ticket.participant.kind == Participant.Kind.BROKER else None
    ticket.allocator, ticket.allocator_basis = allocating_participant(
        ticket.trades, ticket.crowd, broker, ticket.delegated
    )
