"""What a consent covers: the series and prices that were seen, and little more than their volume. The rule is ours."""

from collections.abc import Iterator, Sequence

from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.floor.models import Decision, FloorRequest, RequestedSeries
from exchange.floor.shown import Shown
from exchange.listings import figures

#: How many changed series a sentence names.
NAMED = 3


def growth_percent() -> int:
    return int(figures.in_force()["approval_growth_percent"])


def is_tied_to_volume(request: FloorRequest, kind: Decision.Kind) -> bool:
    """An exemption or a finding is about the price, unless nothing else stands between the request and its trade."""
    waits_to_trade = request.is_opening and request.status == FloorRequest.Status.PENDING
    return waits_to_trade and (kind == Decision.Kind.APPROVAL or request.definition.consent.afterwards)


def require_still_true(request: FloorRequest, seen: Shown, percent: int) -> None:
    if changes := _changes(request, seen, percent):
        raise Refusal("preview_changed", f"{changes} Nothing was recorded: decide on the new figures.", status=409)


def max_volumes(request: FloorRequest) -> dict[str, int]:
    """By series, the most contracts that every consent covers."""
    most: dict[str, int] = {}
    for _, seen, percent in _tied(request):
        for line in seen.priced:
            allowed = _grown(line.volume, percent)
            most[line.series] = min(allowed, most.get(line.series, allowed))
    return most


def set_aside_outgrown(request: FloorRequest) -> None:
    """The caller holds the request's lock, and has brought its series' volumes up to date."""
    by_cause: dict[str, list[Decision]] = {}
    for decision, seen, percent in _tied(request):
        if changes := _changes(request, seen, percent):
            by_cause.setdefault(changes, []).append(decision)
    for changes, outgrown in by_cause.items():
        set_aside(request, outgrown, changes)


def set_aside(request: FloorRequest, decisions: Sequence[Decision], because: str) -> None:
    """They stay in the record and no longer count. Their givers are told, and may give them again."""
    if not decisions:
        return
    Decision.objects.filter(pk__in=[each.pk for each in decisions]).update(
        set_aside_at=timezone.now(), set_aside_because=because
    )
    whose = ", ".join(f"{each.user}'s {each.kind}" for each in decisions)
    audit.record(None, "floor_request.asked_again", request, f"Set aside {whose}. {because}")
    body = f"{because} What you gave no longer counts, and you may give it again."
    inbox.notify([each.user for each in decisions], f"Decide again: {request.title}", body, request.get_absolute_url())


def _tied(request: FloorRequest) -> Iterator[tuple[Decision, Shown, int]]:
    for decision in request.decisions.all():
        if decision.counts and decision.growth_percent is not None and decision.preview:
            yield decision, decision.preview, decision.growth_percent


def _grown(volume: int, percent: int) -> int:
    return volume * (100 + percent) // 100


def _changes(request: FloorRequest, seen: Shown, percent: int) -> str:
    """In sentences, the largest first: what would now open that `seen` does not cover. Empty if it covers all."""
    if not request.is_opening:
        return ""
    lines = {line.series: line for line in seen.lines}
    waiting = [series for series in request.series.all() if series.status == RequestedSeries.Status.WAITING]
    found = []
    for series in sorted(waiting, key=lambda each: -each.volume):
        line = lines.get(series.symbol)
        if line is None or line.price_cents != series.price_cents:
            found.append(f"{_would_open(series)}, which was not shown.")
        elif series.volume > _grown(line.volume, percent):
            found.append(f"{_would_open(series)}, up from {line.volume:,}.")
    more = [f"{len(found) - NAMED} more series changed too."] if len(found) > NAMED else []
    return " ".join(found[:NAMED] + more)


def _would_open(series: RequestedSeries) -> str:
    trade = f"{series.volume:,} at {formats.price(series.price_cents)}" if series.price_cents else "with no trade"
    return f"{formats.series(series.symbol)} would now open {trade}"
