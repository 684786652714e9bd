"""The specialist's work at the post: openings, the manual queue, the Wheel and Book Sweep."""

from collections.abc import Sequence
from contextlib import suppress

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.models import Role, User
from exchange.console import formats, live
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages.answers import ParticipantRow, Summary
from exchange.engine.messages.events import Trade
from exchange.engine.messages.prices import Price, format_price
from exchange.engine.messages.times import Time
from exchange.floor import access, live_market, notices
from exchange.floor.models import UnderlyingReport
from exchange.floor.services import post_commands
from exchange.floor.services.common import TOPIC, WAIT_S, require_reason
from exchange.journal import clock, outbox, reports
from exchange.journal.models import Order
from exchange.listings import calendar
from exchange.listings.models import OptionClass


def engage_opening(user: User, option_class: OptionClass) -> None:
    """Start an index's automatic opening, once enough of the index's value has opened."""
    access.require_specialist(user, live_market.summary(option_class))
    command = commands.EngageOpening(option_class.root)
    post_commands.run(user, option_class, command, "opening.engaged", f"Engaged the opening of {option_class}")


def start_rotation(user: User, option_class: OptionClass, series: Sequence[str]) -> None:
    """Take series out of the automatic opening. Orders that arrive from now on wait in the manual queue."""
    summary = live_market.summary(option_class)
    access.require_specialist(user, summary)
    live_market.require_listed(option_class, series)
    if not live_market.underlying_has_opened(summary):
        message = "A rotation starts once the underlying has opened, so that early market orders take part."
        raise Refusal("wrong_state", message, rule="Advice A-12", status=409)
    rows = live_market.unopened_rows(option_class, series)
    for symbol in series:
        if symbol not in rows or rows[symbol].state not in ("pre_open", "rotation"):
            raise Refusal("wrong_state", f"{formats.series(symbol)} is not waiting to open.", status=409)
    for symbol in dict.fromkeys(series):
        if rows[symbol].state == "pre_open":
            text = f"Started a rotation in {formats.series(symbol)}"
            post_commands.run(user, option_class, commands.StartRotation(symbol), "opening.rotation_started", text)


def report_underlying(user: User, option_class: OptionClass, note: str = "") -> UnderlyingReport:
    """Tell Market Surveillance that the underlying has not opened. A second report that day gives the first."""
    summary = live_market.summary(option_class)
    access.require_specialist(user, summary)
    if summary.underlying_open or not summary.day_started:
        raise Refusal("wrong_state", f"{option_class} is not waiting for its underlying.", status=409)
    with transaction.atomic():
        report, is_new = UnderlyingReport.objects.get_or_create(
            option_class=option_class,
            day=calendar.today(),
            defaults={"reporter": user, "note": note, "created_at": timezone.now()},
        )
        if is_new:
            title = f"The underlying of {option_class} has not opened"
            inbox.notify(inbox.with_role(Role.SURVEILLANCE), title, note, report.get_absolute_url())
            audit.record(user, "underlying.reported", report, f"Reported: {title}. {note}".strip())
            live.changed(TOPIC)
    return report


def fill(user: User, order: Order, price_cents: int, size: int, key: str | None = None) -> Order:
    """Trade a queued order by hand. Sent again with its `key`, a partial fill is not repeated."""
    option_class = _class_of(user, order)
    text = f"Filled {size:,} of {describe(order)} at {format_price(price_cents)}"
    post_commands.run(user, option_class, _fill_command(order, price_cents, size), "manual_order.filled", text, key)
    return _reread(order)


def preview_fill(user: User, order: Order, price_cents: int, size: int) -> list[Trade]:
    _class_of(user, order)
    trades = live_market.preview_trades(_fill_command(order, price_cents, size))
    return [trade for trade in trades if trade.how == "manual"]


def _fill_command(order: Order, price_cents: int, size: int) -> commands.ManualFill:
    return commands.ManualFill(order.root, order.participant, order.client_id, Price(price_cents), size)


def release(user: User, order: Order) -> Order:
    command = commands.Release(order.root, order.participant, order.client_id)
    post_commands.run(user, _class_of(user, order), command, "manual_order.released", f"Released {describe(order)}")
    return _reread(order)


def cancel(user: User, order: Order) -> Order:
    option_class = _class_of(user, order)
    _require_queued(order)
    post_commands.run(
        user, option_class, _cancel_command(order), "manual_order.cancelled", f"Cancelled {describe(order)}"
    )
    return _reread(order)


def send_away(user: User, order: Order, exchange: str) -> Order:
    """Record that the order went to another exchange. The record and its removal here commit together."""
    option_class = _class_of(user, order)
    require_reason(exchange, "exchange")
    key = f"floor-sent-away:{order.pk}"
    with transaction.atomic():
        OptionClass.objects.select_for_update(no_key=True).get(pk=option_class.pk)
        if outbox.waiting().filter(key=key).exists():
            return order
        order = _require_queued(order)
        entry = outbox.enqueue(order.root, [_cancel_command(order)], key)
        text = f"Sent {describe(order)} to {exchange}"
        audit.record(user, "manual_order.sent_away", option_class, text, order=order.pk, exchange=exchange)
        title = f"The specialist sent order {order.client_id} to {exchange}"
        notice = notices.SentAway(
            Time(clock.now_ms()), f"{title}.", order.series, order.client_id, order.leaves, exchange
        )
        reports.send([order.participant], notice)
        inbox.notify(User.objects.filter(participant__code=order.participant), title, text)
    with suppress(Refusal):
        outbox.wait(entry, WAIT_S)
    return _reread(order)


def set_wheel(user: User, option_class: OptionClass, on: bool, participant: str = "") -> None:
    """An ROT signs itself on or off, or the specialist does it at the post."""
    summary = live_market.summary(option_class)
    own_code = access.active_participant(user).code
    code = participant or own_code
    if code != own_code:
        access.require_specialist(user, summary)
    if on and live_market.params(summary).streaming:
        raise Refusal("wrong_state", f"{option_class} is a streaming class, which has no Wheel.", status=409)
    if on and not may_join_wheel(live_market.crowd(summary).get(code)):
        raise Refusal("not_in_crowd", f"{code} is not an assigned ROT in this crowd.", field="participant")
    command = commands.Wheel(option_class.root, code, on)
    text = f"Signed {code} {'on to' if on else 'off'} the Wheel in {option_class}"
    post_commands.run(user, option_class, command, "wheel.signed_on" if on else "wheel.signed_off", text)


def may_join_wheel(member: ParticipantRow | None) -> bool:
    return member is not None and (member.role, member.location, member.visiting) == ("rot", "crowd", False)


def sweep(user: User, option_class: OptionClass, symbol: str) -> None:
    """Book Sweep by hand, for when it is not engaged (Rule 1080(c)(iii))."""
    live_market.require_listed(option_class, [symbol])
    if not may_sweep(user, live_market.summary(option_class)):
        message = "Book Sweep is started by the specialist or, in a streaming class, by an RSQT or an SQT on the floor."
        raise Refusal("forbidden", message, rule="1080(c)(iii)", status=403)
    access.active_participant(user)
    text = f"Swept the book in {formats.series(symbol)}"
    post_commands.run(user, option_class, commands.Sweep(symbol), "book.swept", text)


def may_sweep(user: User, summary: Summary) -> bool:
    member = live_market.crowd(summary).get(user.participant.code if user.participant else "")
    streams = member is not None and (
        member.role == "rsqt" or (member.role == "sqt" and member.location != "off_floor")
    )
    return access.is_specialist(user, summary) or (streams and live_market.params(summary).streaming)


def _class_of(user: User, order: Order) -> OptionClass:
    option_class = OptionClass.objects.get(root=order.root)
    access.require_specialist(user, live_market.summary(option_class))
    return option_class


def _require_queued(order: Order) -> Order:
    """The engine would cancel a booked order just as well, and that is not the specialist's to do."""
    order = _reread(order)
    if order.status != Order.Status.MANUAL:
        raise Refusal("unknown_order", f"Order {order.client_id} is no longer in the manual queue.", status=409)
    return order


def _reread(order: Order) -> Order:
    return Order.objects.get(pk=order.pk)


def _cancel_command(order: Order) -> commands.Cancel:
    return commands.Cancel(order.root, order.participant, order.client_id)


def describe(order: Order) -> str:
    return f"{order.participant}'s order {order.client_id} to {order.side} {formats.series(order.series)}"
