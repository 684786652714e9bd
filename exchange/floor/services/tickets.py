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
from exchange.console.limits import max_length
from exchange.engine.messages import wire
from exchange.engine.messages.answers import Summary
from exchange.engine.messages.base import Wire
from exchange.engine.messages.commands import Leg, Outcry
from exchange.engine.messages.events import Trade
from exchange.engine.messages.vocabulary import CLOSE
from exchange.floor import access, live_market, split_price
from exchange.floor.allocator import allocating_participant
from exchange.floor.explanations import sentence
from exchange.floor.models import Presence, Ticket
from exchange.floor.services.common import TOPIC, WAIT_S
from exchange.journal import clearing, client, outbox


@dataclass(frozen=True)
class Terms:
    series: str
    side: str
    legs: list[Leg]
    origin: str = ""
    delegated: bool = False
    closing: bool = False
    id: str = ""
    cleared: clearing.Clearing = clearing.NONE
    #: The legs as a program sent them, if one did.
    sent_legs: list[Wire] | None = None

    @property
    def stored_legs(self) -> list[Wire]:
        """The legs as the ticket keeps them and the API gives them back: each has a `crowd`, if only an empty one."""
        return self.sent_legs or [wire.dump(leg) | {"crowd": wire.plain(leg.crowd)} for leg in self.legs]


def new_id() -> str:
    return f"crowd-{secrets.token_hex(5)}"


def preview(user: User, terms: Terms) -> Ticket:
    """The ticket as it would be if it traded now, unsaved."""
    participant = access.active_participant(user)
    option_class = live_market.class_of(terms.series)
    summary = live_market.summary(option_class)
    _check_parties(participant, summary, terms)
    crowd = {code: Presence(row.role, row.location, row.visiting) for code, row in live_market.crowd(summary).items()}
    ticket = Ticket(
        option_class=option_class,
        symbol=terms.series,
        participant=participant,
        recorder=user,
        client_id=terms.id or new_id(),
        side=terms.side,
        origin=terms.origin or participant.origins[0],
        legs=terms.stored_legs,
        delegated=terms.delegated,
        crowd=wire.plain(crowd),
        created_at=timezone.now(),
    )
    _check_clearing(ticket, terms)
    try:
        _allocate(ticket, live_market.preview_trades(_command(ticket, terms)))
    except Refusal as refusal:
        message = _explained(ticket, refusal.code, refusal.message)
        raise Refusal(refusal.code, message, field=refusal.field, rule=refusal.rule, status=refusal.status) from None
    return ticket


def record(user: User, terms: Terms) -> Ticket:
    """Sent again with the same id and terms, it gives the first ticket and trades nothing more."""
    ticket = _earlier(user, terms)
    if ticket is None:
        try:
            ticket = _send(preview(user, terms), terms)
        except Refusal:
            if (
                ticket := _earlier(user, terms)
            ) is None:  # Unless the same ticket, sent twice, has traded in the meantime.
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
    if rejections := outbox.rejections_of(entry):
        ticket.status = Ticket.Status.REJECTED
        why = _explained(ticket, rejections[0].reason, sentence(rejections[0].message))
        ticket.rejection = why[: max_length(Ticket, "rejection")]
        audit.record(ticket.recorder, "ticket.rejected", ticket, f"No trade in {name}: {ticket.rejection}")
    else:
        ticket.status = Ticket.Status.TRADED
        _allocate(ticket, live_market.trades_in(outbox.events_of(entry)))
        legs = " and ".join(f"{leg.size:,} at {leg.price}" for leg in ticket.stated_legs)
        text = f"{ticket.participant} {'bought' if ticket.side == 'buy' else 'sold'} {legs} in {name}"
        audit.record(ticket.recorder, "ticket.traded", ticket, f"{text}; {ticket.allocator} allocates")
        if ticket.allocator != ticket.participant.code:
            allocators = User.objects.filter(participant__code=ticket.allocator)
            inbox.notify(allocators, f"You allocate {str(ticket).lower()}", text, ticket.get_absolute_url())
    ticket.save()
    live.changed(TOPIC)
    return ticket


def settle_all() -> None:
    for ticket in Ticket.objects.filter(outbox_entry__done_at__isnull=False):
        settle(ticket)


def barred(participant: Participant) -> Refusal | None:
    """Why the participant cannot record a trade in any crowd."""
    if participant.kind != Participant.Kind.RSQT:
        return None
    message = "An RSQT has no presence on the floor, and cannot trade in open outcry."
    return Refusal("not_in_crowd", message, rule="1014(b)(ii)(B)", status=403)


def obstacle(participant: Participant, summary: Summary) -> Refusal | None:
    """Why the participant cannot record a trade in this crowd."""
    if refusal := barred(participant):
        return refusal
    stands_here = live_market.stands_in_crowd(summary, participant.code)
    if participant.kind != Participant.Kind.BROKER and not stands_here:
        message = f"{participant} is not in the crowd of {summary.root}. Check in at its Crowd Area first."
        return Refusal("not_in_crowd", message, rule="1014(d)")
    return None


def _explained(ticket: Ticket, code: str, message: str) -> str:
    if code != "must_yield":
        return message
    return f"{message} {split_price.why_it_yields(ticket.option_class, ticket.side, ticket.stated_legs)}"


def _check_parties(participant: Participant, summary: Summary, terms: Terms) -> None:
    if refusal := obstacle(participant, summary):
        raise refusal
    if terms.origin and terms.origin not in participant.origins:
        message = f"{participant} enters only {' or '.join(participant.origins)} orders."
        raise Refusal("origin_not_allowed", message, field="origin", status=403)
    if terms.delegated and not (participant.kind == Participant.Kind.BROKER and summary.specialist):
        message = "Only a floor broker delegates the allocation, and only to the specialist."
        raise Refusal("invalid", message, field="delegated", rule="1014(g)(vi)")
    if any(entry.participant == participant.code for leg in terms.legs for entry in leg.crowd):
        raise Refusal("invalid", f"{participant} cannot take the other side of its own order.", field="legs")


def _check_clearing(ticket: Ticket, terms: Terms) -> None:
    if terms.closing and terms.cleared.open_close not in (None, CLOSE):
        raise Refusal("invalid", "An order that closes a position cannot be marked to open.", field="open_close")
    if terms.cleared != clearing.NONE:
        client.check(wire.dump(_command(ticket, terms)))


def _earlier(user: User, terms: Terms) -> Ticket | None:
    ticket = Ticket.objects.filter(participant=access.active_participant(user), client_id=terms.id).first()
    if ticket and (ticket.symbol, ticket.side, ticket.legs) != (terms.series, terms.side, terms.stored_legs):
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


def _command(ticket: Ticket, terms: Terms) -> Outcry:
    order = (ticket.symbol, ticket.participant.code, ticket.client_id, ticket.side)
    return Outcry(*order, terms.legs, ticket.origin, terms.closing, *terms.cleared)


def _allocate(ticket: Ticket, trades: list[Trade]) -> None:
    in_outcry = [trade for trade in trades if trade.how == "outcry"]
    broker = ticket.participant.code if ticket.participant.kind == Participant.Kind.BROKER else None
    ticket.trades = wire.plain(in_outcry)
    ticket.allocator, ticket.allocator_basis = allocating_participant(
        in_outcry, ticket.presences, broker, ticket.delegated
    )
