"""Moving a request from waiting to closed. Every step holds the request's row lock, so each happens once."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from django.db.models import F, Min, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from exchange.accounts import audit
from exchange.console import live, sets
from exchange.console.errors import Refusal
from exchange.console.formats import price
from exchange.engine.messages.commands import Command
from exchange.engine.messages.times import Time
from exchange.floor import checklist, class_effects, kinds, live_market, trials
from exchange.floor.explanations import sentence
from exchange.floor.models import FloorRequest, RequestedSeries
from exchange.floor.services import announcements, consents
from exchange.floor.services.closing import close, close_all
from exchange.floor.services.common import TOPIC, WAIT_S
from exchange.journal import clock, outbox
from exchange.journal.models import ClassStatus, OutboxEntry, Trade
from exchange.listings.models import OptionClass
from exchange.trading.services import halts

Status = FloorRequest.Status
RATIFY_WITHIN = timedelta(minutes=5)  # Rule 1017(g)(i).
#: An approved opening outlasts a restart of the engine, but not a long outage.
RUNS_WITHIN = timedelta(minutes=5)
#: Each periodic review holds this many pending requests against the book, in turn. A decision reviews its own.
REVIEWED_AT_ONCE = 50

#: What the book says of a pending request.
Seen = kinds.Effect | list[trials.Trial]


def lock(request: FloorRequest) -> FloorRequest:
    return FloorRequest.objects.with_details().select_for_update(of=["self"], no_key=True).get(pk=request.pk)


def advance(request: FloorRequest) -> FloorRequest:
    """Take a locked request to its next stage, if it lacks nothing for that."""
    live.changed(TOPIC)
    request = lock(request)
    if checklist.lacking(request):
        return request
    if request.status == Status.RATIFYING:
        return close(None, request, Status.DONE, f"{request.outcome} Two Floor Officials approved in time.")
    if request.status == Status.PENDING and (waiting_series(request) or not request.is_opening):
        if request.classes:
            request.outbox_entries.add(*(entry.pk for entry in outbox.enqueue_all(_commands(request))))
        else:
            key = f"floor-request:{request.pk}"
            request.outbox_entry = outbox.enqueue(request.only_class.root, _commands(request), key)
        request.status = Status.EXECUTING
        request.save()
    return request


def finish(request: FloorRequest) -> FloorRequest:
    """Give the engine a moment to carry out what has just been committed. If it takes longer, `review` follows up."""
    if request.status != Status.EXECUTING:
        return request
    with suppress(Refusal):
        outbox.wait_all(_entries(request), WAIT_S)
    return _settle_in_turn(request)


def review(request: FloorRequest) -> FloorRequest:
    """Bring a live request up to date with the clock and the book."""
    if request.status == Status.EXECUTING:
        request = _settle_in_turn(request)
    if request.status not in (Status.PENDING, Status.RATIFYING):
        return request
    if timezone.now() > request.deadline:
        _close_overdue(FloorRequest.objects.filter(pk=request.pk))
    elif request.status == Status.PENDING:
        _follow({request: live_market.inquire(_look(request, class_effects.statuses(request.classes)))})
    return FloorRequest.objects.with_details().get(pk=request.pk)


def review_all() -> None:
    """While nothing changes, its queries and its requests to the engine do not grow with the floor requests."""
    _settle_all(FloorRequest.objects.all())
    _close_overdue(FloorRequest.objects.all())
    pending = FloorRequest.objects.with_details().filter(status=Status.PENDING)
    turn = list(pending.order_by(F("reviewed_at").asc(nulls_first=True), "pk")[:REVIEWED_AT_ONCE])
    if not turn:
        return
    with transaction.atomic():  # One that is being decided just now keeps its place in the line.
        free = FloorRequest.objects.filter(pk__in=[each.pk for each in turn])
        free = free.select_for_update(skip_locked=True, no_key=True)
        FloorRequest.objects.filter(pk__in=free.values("pk")).update(reviewed_at=timezone.now())
    statuses = class_effects.statuses(root for each in turn for root in each.classes)
    seen = zip(turn, live_market.inquire_all([_look(each, statuses) for each in turn]), strict=True)
    _follow({request: found for request, found in seen if not isinstance(found, Refusal)})


def end_day(classes: Sequence[OptionClass], **_: object) -> None:
    leave_alone(FloorRequest.objects.all(), [each.root for each in classes], "The day has ended")


@transaction.atomic
def leave_alone(requests: QuerySet[FloorRequest], roots: Sequence[str], why: str) -> None:
    """Take these classes out of pending requests. One that has no other class goes stale."""
    pending, taken, emptied = requests.filter(status=Status.PENDING), set(roots), []
    for request in pending.filter(classes__overlap=roots).select_for_update(no_key=True).order_by("pk"):
        request.left_alone |= dict.fromkeys(taken.intersection(request.roots_covered), why)
        if request.roots_covered:
            request.save(update_fields=["left_alone"])
            live.changed(TOPIC)
        else:
            emptied.append(request.pk)
    stale = pending.filter(Q(option_class__root__in=roots) | Q(pk__in=emptied))
    close_all(stale, Status.STALE, lambda _: f"{why}. Nothing was done.")


def classes_effect(
    request: FloorRequest, roots: Sequence[str], statuses: Mapping[str, ClassStatus]
) -> class_effects.ClassesEffect:
    """What a request for many classes would do now, in these of them."""
    return class_effects.weigh(kinds.named_for_many(request.kind), roots, statuses, request.left_alone)


def weigh(
    request: FloorRequest, statuses: Mapping[str, ClassStatus] | None = None
) -> live_market.Inquiry[kinds.Effect]:
    """What a request for a control would do now. Many classes take one query, or none if their `statuses` are given."""
    kind = request.definition
    if isinstance(kind, kinds.Opening):
        raise LookupError("An opening is tried out, not weighed.")
    if not request.classes:
        return kind.weigh(terms_of(request))
    found = class_effects.statuses(request.classes) if statuses is None else statuses
    effect = classes_effect(request, request.classes, found)
    return live_market.Inquiry([], lambda: kinds.Effect(effect.text, pointless=not effect.changed))


def terms_of(request: FloorRequest) -> kinds.Terms:
    return kinds.Terms(request.only_class.root, [series.symbol for series in waiting_series(request)], request.rots)


def waiting_series(request: FloorRequest) -> list[RequestedSeries]:
    return [series for series in request.series.all() if series.status == RequestedSeries.Status.WAITING]


def too_late(request: FloorRequest) -> Refusal:
    code = "stale" if request.status == Status.STALE else "wrong_state"
    return Refusal(code, f"{request}: {request.get_status_display().lower()}. {request.outcome}".strip(), status=409)


def _commands(request: FloorRequest) -> Sequence[Command]:
    kind = request.definition
    if isinstance(kind, kinds.Opening):
        valid_until = Time(clock.to_ms(timezone.now() + RUNS_WITHIN))
        most = consents.max_volumes(request)
        return [kind.command(series, valid_until, most.get(series.symbol)) for series in waiting_series(request)]
    if request.classes:
        return [command for root in request.roots_covered for command in kind.commands(kinds.Terms(root))]
    return kind.commands(terms_of(request))


def _entries(request: FloorRequest) -> list[OutboxEntry]:
    """Those that have not been settled."""
    if request.classes:
        return list(request.outbox_entries.order_by("pk"))
    return [request.outbox_entry] if request.outbox_entry else []


def _close_overdue(requests: QuerySet[FloorRequest]) -> None:
    overdue = requests.filter(status__in=(Status.PENDING, Status.RATIFYING), deadline__lt=timezone.now())
    if not overdue.exists():
        return
    expired = "It was not approved in time. Nothing was done."
    lapsed = "Two Floor Officials did not approve within five minutes. The trades stand."
    close_all(overdue.filter(status=Status.PENDING), Status.EXPIRED, lambda _: expired)
    close_all(overdue.filter(status=Status.RATIFYING), Status.LAPSED, lambda each: f"{each.outcome} {lapsed}")


def _look(request: FloorRequest, statuses: Mapping[str, ClassStatus]) -> live_market.Inquiry[Seen]:
    kind = request.definition
    if isinstance(kind, kinds.Opening):
        return trials.try_out(request.only_class, kind, waiting_series(request))
    return weigh(request, statuses)


def _follow(seen: Mapping[FloorRequest, Seen]) -> None:
    """Note what has changed for some pending requests, and close together those that have gone stale."""
    stale = {}
    for request, found in seen.items():
        if isinstance(found, kinds.Effect):
            if found.pointless:
                stale[request.pk] = f"{found.text} Nothing was done."
        elif why := _note_openings(request, found):
            stale[request.pk] = f"{why} Nothing traded on this request."
    if stale:
        pending = FloorRequest.objects.filter(pk__in=stale, status=Status.PENDING)
        close_all(pending, Status.STALE, lambda each: stale[each.pk])


def _note_openings(request: FloorRequest, tried: list[trials.Trial]) -> str:
    """Gives the reason if no series is left to open."""
    changed = [each for each in tried if each.fault or each.volume != each.series.volume]
    if not changed:
        return "" if tried else _stale_text(request)
    with transaction.atomic():
        request = lock(request)
        if request.status != Status.PENDING:
            return ""
        waiting = {series.pk: series for series in waiting_series(request)}
        for each in changed:
            if series := waiting.get(each.series.pk):
                series.volume, series.note = each.volume, each.fault
                series.status = RequestedSeries.Status.STALE if each.fault else series.status
        RequestedSeries.objects.bulk_update(waiting.values(), ["volume", "note", "status"])
        if not waiting_series(request):
            return _stale_text(request)
        consents.set_aside_outgrown(request)
        advance(request)
        return ""


def _settle_all(requests: QuerySet[FloorRequest]) -> None:
    """Those that the engine has run, in the order in which they were sent. Then the members hear of any halts."""
    has_run = Q(outbox_entry__done_at__isnull=False) | Q(outbox_entries__done_at__isnull=False)
    sent = Min(Coalesce("outbox_entry", "outbox_entries"))
    for request in requests.filter(has_run, status=Status.EXECUTING).annotate(sent=sent).order_by("sent"):
        _settle(request)
    halts.send_news()


def _settle_in_turn(request: FloorRequest) -> FloorRequest:
    """Members must hear of a halt before its end, even if the process that sent the halt has died."""
    if not request.definition.is_announced:
        return _settle(request)
    _settle_all(FloorRequest.objects.filter(kind__in=[each.code for each in kinds.KINDS.values() if each.is_announced]))
    return FloorRequest.objects.with_details().get(pk=request.pk)


@transaction.atomic
def _settle(request: FloorRequest) -> FloorRequest:
    """Record what the engine made of the commands."""
    request = lock(request)
    if request.classes:
        return _settle_classes(request)
    entry = request.outbox_entry
    if entry is None or entry.done_at is None:
        return request
    request.outbox_entry, request.n = None, entry.n
    _note_results(request, entry)
    if len(entry.rejections) >= len(entry.commands):
        why = _stale_text(request) or sentence(outbox.rejections_of(entry)[0].message)
        return close(None, request, Status.STALE, f"{why} Nothing traded on this request.")
    request.executed_at, request.outcome = entry.done_at, _done_text(request)
    announcements.carried_out(request, request.roots, entry.done_at)
    if not request.definition.consent.afterwards:
        return close(None, request, Status.DONE, request.outcome)
    request.status, request.deadline = Status.RATIFYING, entry.done_at + RATIFY_WITHIN
    request.save()
    audit.record(None, "floor_request.opened", request, f"{request.title}. {request.outcome}")
    live.changed(TOPIC)
    return request


def _settle_classes(request: FloorRequest) -> FloorRequest:
    """Each partition is settled as soon as it has run its share, so one that is down holds up no other."""
    entries = _entries(request)
    done = [entry for entry in entries if entry.done_at]
    if not done:
        return request
    request.outbox_entries.remove(*done)
    refused = outbox.rejections_by_class(done)
    request.left_alone |= dict.fromkeys(refused, "Nothing was left to do")
    if changed := {outbox.class_of(sent) for entry in done for sent in entry.commands} - refused.keys():
        request.executed_at = max(entry.done_at for entry in done if entry.done_at)
        announcements.carried_out(request, sorted(changed), request.executed_at)
    if len(done) < len(entries):
        request.save()
        live.changed(TOPIC)
        return request
    if not request.roots_covered:
        return close(None, request, Status.STALE, "Nothing was left to do in any of its classes.")
    left_out = f" {sets.counted(len(request.left_alone), ('class was', 'classes were'))} left alone."
    outcome = f"Carried out in {sets.counted(len(request.roots_covered))}.{left_out if request.left_alone else ''}"
    return close(None, request, Status.DONE, outcome)


def _note_results(request: FloorRequest, entry: OutboxEntry) -> None:
    """The entry's commands took consecutive sequence numbers, one for each waiting series."""
    waiting = waiting_series(request)
    first_n = (entry.n or 0) - len(entry.commands) + 1
    rejections = {rejection.n: rejection for rejection in outbox.rejections_of(entry)}
    volumes: Counter[tuple[int, str]] = Counter()
    trades = Trade.objects.filter(series__in=[series.symbol for series in waiting], n__gte=first_n, how="opening")
    for n, symbol, size in trades.values_list("n", "series", "size"):
        volumes[n, symbol] += size
    for n, series in enumerate(waiting, first_n):
        if n in rejections:
            series.status, series.volume = RequestedSeries.Status.STALE, 0
            series.note = trials.fault(series, rejections[n])
        else:
            series.status, series.volume = RequestedSeries.Status.DONE, volumes[n, series.symbol]
    RequestedSeries.objects.bulk_update(waiting, ["status", "volume", "note"])


def _stale_text(request: FloorRequest) -> str:
    stale = RequestedSeries.Status.STALE
    notes = list(dict.fromkeys(series.note for series in request.series.all() if series.status == stale))
    return notes[0] if len(notes) == 1 else "The book has moved in every series." if notes else ""


def _done_text(request: FloorRequest) -> str:
    done = [series for series in request.series.all() if series.status == RequestedSeries.Status.DONE]
    dropped = sum(series.status == RequestedSeries.Status.DROPPED for series in request.series.all())
    stale = len(request.series.all()) - len(done) - dropped
    left_out = f" {stale} series went stale and {'was' if stale == 1 else 'were'} left alone." if stale else ""
    left_out += f" {dropped} series {'was' if dropped == 1 else 'were'} dropped." if dropped else ""
    if not request.is_opening:
        return f"Carried out.{left_out}"
    volume = sum(series.volume for series in done)
    if len(done) > 1:
        return f"Opened {len(done)} series, with {volume:,} contracts.{left_out}"
    return f"Opened with {f'{volume:,} at {price(done[0].price_cents)}' if volume else 'no trade'}.{left_out}"
