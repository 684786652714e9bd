"""What the operator does to many classes at once, and the effect of each. The page and the API share them."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Exists, OuterRef
from django.utils import timezone

from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.bulk import BulkAction, Data, Effect, skip
from exchange.listings import calendar, services
from exchange.listings.calendar import Calendar
from exchange.listings.forms.day import OpeningsForm
from exchange.listings.models import OptionClass, Series
from exchange.listings.services.underlyings import FULLY_OPEN_PERCENT

Phase = OptionClass.Phase
Plan = Iterator[tuple[OptionClass, Effect]]

#: An opening sale this far from the previous close may be a slip of the keyboard (our own figure).
LARGE_MOVE = 0.1


def _plan_start(user: User, classes: list[OptionClass], data: Data) -> Plan:
    closes = _moment(calendar.load().end_of_day(timezone.now()))
    live = Series.objects.filter(option_class=OuterRef("pk"), listed=True, expiry__gte=calendar.first_live_expiry())
    empty = set(OptionClass.objects.filter(~Exists(live)).values_list("pk", flat=True))
    for each in classes:
        if each.phase != Phase.CLOSED:
            yield each, skip("The day has already started")
        elif each.pk in empty:
            yield each, Effect("Pre-opening begins, but there is no series to trade", tone="warn")
        elif each.scheduled:
            yield each, Effect(f"Pre-opening begins, and the calendar ends the day on {closes}")
        else:
            yield each, Effect("Pre-opening begins, and the day lasts until you end it")


def _start(user: User, classes: list[OptionClass], data: Data) -> str:
    return f"Started the day in {sets.brief(services.start_days(user, classes, data['reason']))}."


def _plan_end(user: User, classes: list[OptionClass], data: Data) -> Plan:
    for each in classes:
        if each.phase == Phase.CLOSED:
            yield each, skip("Already closed")
        elif each.phase == Phase.PRE_OPENING:
            yield each, Effect("Pre-opening ends: every quote is removed and every day order cancelled", tone="warn")
        else:
            yield each, Effect("Trading stops: every quote is removed and every day order cancelled", tone="bad")


def _end(user: User, classes: list[OptionClass], data: Data) -> str:
    return f"Ended the day in {sets.brief(services.end_days(user, classes, data['reason']))}."


def _plan_openings(user: User, classes: list[OptionClass], data: Data) -> Plan:
    sales = data["sales"] or {}
    for each in sorted(classes, key=lambda each: -abs(_move(each, sales.get(each.root)))):
        yield each, _opening(each, sales.get(each.root))


def _opening(option_class: OptionClass, sale_cents: int | None) -> Effect:
    if option_class.phase != Phase.PRE_OPENING:
        return skip("The day has not started" if option_class.phase == Phase.CLOSED else "Already reported open")
    what = "The whole index" if option_class.kind == OptionClass.Kind.INDEX else "The underlying"
    if not (sale_cents := sale_cents or option_class.underlying_open_cents):
        return Effect(f"{what} opens with no opening sale, so Advice A-12 has no move to measure", tone="warn")
    if not (close_cents := option_class.underlying_close_cents):
        return Effect(f"{what} opens with no previous close to check its price by", formats.price(sale_cents), "warn")
    move = _move(option_class, sale_cents)
    detail = f"{formats.price(sale_cents)}, {move:+.1%} from {formats.price(close_cents)}"
    if abs(move) >= LARGE_MOVE:
        return Effect(f"{what} opens {LARGE_MOVE:.0%} or more from its previous close", detail, "bad")
    return Effect(f"{what} opens", detail)


def _move(option_class: OptionClass, sale_cents: int | None) -> float:
    close_cents = option_class.underlying_close_cents
    return sale_cents / close_cents - 1 if sale_cents and close_cents else 0


def _open(user: User, classes: list[OptionClass], data: Data) -> str:
    readings = [services.Reading(each, data["sales"].get(each.root), percent=FULLY_OPEN_PERCENT) for each in classes]
    services.post_readings(user, readings, data["reason"])
    unused = data["sales"].keys() - {each.root for each in classes}
    passed_over = f" Passed over the price for {sets.brief(unused)}." if unused else ""
    return f"Reported the underlying open in {sets.brief(classes)}.{passed_over}"


def _plan_put_on(user: User, classes: list[OptionClass], data: Data) -> Plan:
    now, days = timezone.now(), calendar.load()
    for each in classes:
        yield each, skip("Already on the calendar") if each.scheduled else _on_calendar(each, now, days)


def _on_calendar(option_class: OptionClass, now: datetime, days: Calendar) -> Effect:
    started_at, ended_at = option_class.day_started_at, option_class.day_ended_at
    if option_class.phase != Phase.CLOSED and started_at:
        if (closes_at := days.end_of_day(started_at)) <= now:
            return Effect("Its close has passed, so its day ends at once", tone="bad")
        return Effect(f"The calendar ends its day on {_moment(closes_at)}")
    pre_opening = days.next_session(now).pre_opening
    if now >= pre_opening and (ended_at is None or ended_at < pre_opening):
        return Effect("The session is under way, so its day starts at once", tone="warn")
    return Effect("The calendar starts its day at the next pre-opening")


def _put_on(user: User, classes: list[OptionClass], data: Data) -> str:
    services.update_classes(user, classes, data["reason"], scheduled=True)
    return f"Put {sets.brief(classes)} on the calendar."


def _plan_take_off(user: User, classes: list[OptionClass], data: Data) -> Plan:
    for each in classes:
        if not each.scheduled:
            yield each, skip("Already run by hand")
        elif each.phase == Phase.CLOSED:
            yield each, Effect("It stays closed until you start its day")
        else:
            yield each, Effect("It does not close until you end its day", tone="warn")


def _take_off(user: User, classes: list[OptionClass], data: Data) -> str:
    services.update_classes(user, classes, data["reason"], scheduled=False)
    return f"Took {sets.brief(classes)} off the calendar."


def _moment(at: datetime) -> str:
    local = timezone.localtime(at)
    return f"{local.day} {local:%b} at {local:%H:%M}"


_ROLES = [Role.OPERATOR]
START = BulkAction("start", "Start", roles=_ROLES, plan=_plan_start, perform=_start, button="Start the day in {count}")
OPEN = BulkAction(
    "open",
    "Report open",
    roles=_ROLES,
    plan=_plan_openings,
    perform=_open,
    form=OpeningsForm,
    previewed=["sales"],
    intro="Once an underlying has opened, its series open as soon as they can. That cannot be undone.",
    button="Report open in {count}",
)
END = BulkAction(
    "end", "End", roles=_ROLES, plan=_plan_end, perform=_end, button="End the day in {count}", tone="danger"
)
PUT_ON = BulkAction(
    "put_on",
    "Put on the calendar",
    roles=_ROLES,
    plan=_plan_put_on,
    perform=_put_on,
    button="Put {count} on the calendar",
)
TAKE_OFF = BulkAction(
    "take_off", "Run by hand", roles=_ROLES, plan=_plan_take_off, perform=_take_off, button="Run {count} by hand"
)
ALL = (START, OPEN, END, PUT_ON, TAKE_OFF)
