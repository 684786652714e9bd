"""What there is to show of a live request without trying it on the book again: its figures at the last review."""

from collections.abc import Iterable, Mapping, Sequence

from exchange.engine.messages import questions
from exchange.engine.messages.answers import Top
from exchange.floor import shown
from exchange.floor.live_market import Inquiry
from exchange.floor.models import FloorRequest, RequestedSeries
from exchange.floor.services import lifecycle


def as_reviewed(request: FloorRequest) -> Inquiry[shown.Shown]:
    """Beside the market as it is now."""
    if request.status not in (FloorRequest.Status.PENDING, FloorRequest.Status.RATIFYING):
        return Inquiry([], shown.Shown)
    if not request.is_opening:
        return lifecycle.weigh(request).then(lambda effect: shown.in_class(request.option_class, effect.text))
    return tops(request.only_class.root, _covered(request)).then(lambda found: as_stored(request, found))


def as_stored(request: FloorRequest, market: Mapping[str, Top] | None = None) -> shown.Shown:
    """It asks the engine nothing."""
    lines = shown.lines_of(volumes(_covered(request)), market or {}) if request.is_opening else ()
    return shown.in_class(request.option_class, request.outcome, lines)


def tops(root: str, series: Sequence[RequestedSeries]) -> Inquiry[dict[str, Top]]:
    if not series:
        return Inquiry([], dict)
    ask = questions.Tops(root, series=[each.symbol for each in series])
    return Inquiry([ask], lambda answer: {top.series: top for top in answer.series})


def volumes(series: Iterable[RequestedSeries]) -> list[tuple[RequestedSeries, int]]:
    return [(each, each.volume) for each in series]


def _covered(request: FloorRequest) -> list[RequestedSeries]:
    return [series for series in request.series.all() if not series.is_left_out]
