"""Passing a halt or a reopening on to the members, once the engine has carried it out."""

from collections.abc import Sequence
from datetime import datetime

from exchange.floor.models import FloorRequest, RequestedSeries
from exchange.trading.services import halts


def carried_out(request: FloorRequest, roots: Sequence[str], at: datetime) -> None:
    """In these classes. A request for many may get here once for each partition."""
    scope = _scope(request, roots)
    if request.definition.announces == halts.Event.HALT:
        halts.begin(scope, request.reason, at, request.pk)
    elif request.definition.announces == halts.Event.HALT_ENDED:
        halts.end(scope, request.reason, at)


def finished(request: FloorRequest) -> None:
    """In all of its classes. This happens once, so each person gets one notice."""
    halts.notify(request.definition.announces, _scope(request, request.roots_covered), request.reason)


def _scope(request: FloorRequest, roots: Sequence[str]) -> halts.Scope:
    done = [series.symbol for series in request.series.all() if series.status == RequestedSeries.Status.DONE]
    return halts.Scope(roots, done)
