"""Moving a request from waiting to closed. Every step holds the request's row lock, so each happens once."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.console.formats import price
from exchange.engine.messages.commands import Command
from exchange.engine.messages.times import Time
from exchange.floor import checklist, kinds, live_market, trials
from exchange.floor.explanations import sentence
from exchange.floor.models import FloorRequest, RequestedSeries
from exchange.floor.services.common import TOPIC, WAIT_S
from exchange.journal import clock, outbox
from exchange.journal.models import OutboxEntry, Trade
from exchange.listings.models import OptionClass

Status = FloorRequest.Status
RATIFY_WITHIN = timedelta(minutes=5)  # Rule 1017(g)(i).
#: An approved opening outlasts a restart of the engine, but not a long outage.
RUNS_WITHIN = timedelta(minutes=5)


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
    if request.status == Status.PENDING:
        request.outbox_entry = outbox.enqueue(
            request.option_class.root, _commands(request), f"floor-request:{request.pk}"
        )
        request.status = Status.EXECUTING
        request.save()
    return request


def finish(request: FloorRequest) -> FloorRequest:
    """Give the engine a moment to carry out what has just been committed. If it takes longer, `review` follows up."""
    if request.outbox_entry is None:
        return request
    with suppress(Refusal):
        outbox.wait(request.outbox_entry, WAIT_S)
    return _settle(request)


def review(request: FloorRequest) -> FloorRequest:
    """Bring a live request up to date with the clock and the book."""
    if request.status == Status.EXECUTING:
        request = _settle(request)
    if request.status in (Status.PENDING, Status.RATIFYING) and timezone.now() > request.deadline:
        return _close_if_overdue(request)
    if request.status != Status.PENDING:
        return request
    kind = request.definition
    if isinstance(kind, kinds.Opening):
        return _note_openings(request, trials.try_out(request.option_class, kind, waiting_series(request)))
    effect = effect_of(request, kind)
    return _close_as_stale(request, effect.text) if effect.pointless else request


def review_all() -> None:
    for request in FloorRequest.objects.with_details().filter(status__in=FloorRequest.LIVE):
        with suppress(Refusal):  # One partition being down must not hold up the others' requests.
            review(request)


def end_day(classes: Sequence[OptionClass], **_: object) -> None:
    pending = FloorRequest.objects.filter(option_class__in=classes, status=Status.PENDING)
    for request in pending.select_related("option_class"):
        _close_as_stale(request, f"The day has ended in {request.option_class}.")


def effect_of(request: FloorRequest, kind: kinds.Control) -> kinds.Effect:
    return kind.effect(_terms(request), live_market.summary(request.option_class))


def waiting_series(request: FloorRequest) -> list[RequestedSeries]:
    return [series for series in request.series.all() if series.status == RequestedSeries.Status.WAITING]


def close(user: User | None, request: FloorRequest, status: FloorRequest.Status, outcome: str) -> FloorRequest:
    request.status, request.outcome, request.closed_at = status, outcome, timezone.now()
    request.save()
    audit.record(user, f"floor_request.{status}", request, f"{request.title}. {outcome}")
    told = [] if user == request.requester else [request.requester]
    if request.executed_at and status != Status.DONE:
        told += inbox.with_role(Role.SURVEILLANCE)
    inbox.notify(told, f"{request.title}: {status.label.lower()}", outcome, request.get_absolute_url())
    live.changed(TOPIC)
    return request


def too_late(request: FloorRequest) -> Refusal:
    code = "stale" if request.status == Status.STALE else "wrong_state"
    return Refusal(code, f"{request}: {request.get_status_display().lower()}. {request.outcome}".strip(), status=409)


def _terms(request: FloorRequest) -> kinds.Terms:
    return kinds.Terms(request.option_class, [series.symbol for series in waiting_series(request)], request.rots)


def _commands(request: FloorRequest) -> Sequence[Command]:
    kind = request.definition
    if isinstance(kind, kinds.Opening):
        valid_until = Time(clock.to_ms(timezone.now() + RUNS_WITHIN))
        return [kind.command(series, valid_until) for series in waiting_series(request)]
    return kind.commands(_terms(request))


@transaction.atomic
def _close_if_overdue(request: FloorRequest) -> FloorRequest:
    request = lock(request)
    if timezone.now() <= request.deadline:
        return request
    if request.status == Status.PENDING:
        return close(None, request, Status.EXPIRED, "It was not approved in time. Nothing was done.")
    if request.status == Status.RATIFYING:
        outcome = f"{request.outcome} Two Floor Officials did not approve within five minutes. The trades stand."
        return close(None, request, Status.LAPSED, outcome)
    return request


@transaction.atomic
def _close_as_stale(request: FloorRequest, why: str) -> FloorRequest:
    request = lock(request)
    return (
        close(None, request, Status.STALE, f"{why} Nothing was done.") if request.status == Status.PENDING else request
    )


def _note_openings(request: FloorRequest, tried: list[trials.Trial]) -> FloorRequest:
    changed = [each for each in tried if each.fault or each.volume != each.series.volume]
    if not changed:
        return request
    with transaction.atomic():
        request = lock(request)
        if request.status != Status.PENDING:
            return request
        waiting = {series.pk: series for series in waiting_series(request)}
        for each in changed:
            if series := waiting.get(each.series.pk):
                series.volume, series.note = each.volume, each.fault
                series.status = RequestedSeries.Status.STALE if each.fault else series.status
        RequestedSeries.objects.bulk_update(waiting.values(), ["volume", "note", "status"])
        if waiting_series(request):
            return advance(request)
        return close(None, request, Status.STALE, f"{_stale_text(request)} Nothing traded on this request.")


@transaction.atomic
def _settle(request: FloorRequest) -> FloorRequest:
    """Record what the engine made of the commands."""
    request = lock(request)
    entry = request.outbox_entry
    if entry is None or entry.done_at is None:
        return request
    request.outbox_entry, request.n = None, entry.n
    _note_results(request, entry)
    if len(entry.rejections) >= len(entry.commands):
        why = _stale_text(request) or sentence(outbox.rejections_of(entry)[0].message)
        return close(None, request, Status.STALE, f"{why} Nothing traded on this request.")
    request.executed_at, request.outcome = entry.done_at, _done_text(request)
    if not request.definition.consent.afterwards:
        return close(None, request, Status.DONE, request.outcome)
    request.status, request.deadline = Status.RATIFYING, entry.done_at + RATIFY_WITHIN
    request.save()
    audit.record(None, "floor_request.opened", request, f"{request.title}. {request.outcome}")
    live.changed(TOPIC)
    return request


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
    notes = list(dict.fromkeys(series.note for series in request.series.all() if series.note))
    return notes[0] if len(notes) == 1 else "The book has moved in every series." if notes else ""


def _done_text(request: FloorRequest) -> str:
    done = [series for series in request.series.all() if series.status == RequestedSeries.Status.DONE]
    stale = len(request.series.all()) - len(done)
    left_out = f" {stale} series went stale and {'was' if stale == 1 else 'were'} left alone." if stale else ""
    if not request.is_opening:
        return f"Carried out.{left_out}"
    volume = sum(series.volume for series in done)
    if len(done) > 1:
        return f"Opened {len(done)} series, with {volume:,} contracts.{left_out}"
    return f"Opened with {f'{volume:,} at {price(done[0].price_cents)}' if volume else 'no trade'}.{left_out}"
