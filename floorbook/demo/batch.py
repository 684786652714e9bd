"""Keeps a batch of openings before the officials, with one price in it that should be dropped."""

from contextlib import suppress
from dataclasses import replace

from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.floor import live_market
from exchange.floor.models import FloorRequest
from exchange.floor.services import requests
from exchange.listings.models import OptionClass
from floorbook.demo import cast, floor

REASON = "Market orders need more than the quotes in each of these calls."


def keep() -> None:
    stage = floor.Stage.read()
    last = stage.option_class.floor_requests.filter(reason=REASON).first()
    if stage.option_class.phase != OptionClass.Phase.UNDERLYING_OPEN or (last and not _has_rested(last)):
        return
    taken = [*stage.out_of_range, stage.erroneous]
    calls = stage.option_class.series.filter(listed=True, right="C").exclude(symbol__in=taken)
    symbols = list(calls.order_by("strike", "expiry").values_list("symbol", flat=True))
    with suppress(Refusal):  # A visitor has changed the scene. The next turn starts from what they left.
        rows = live_market.unopened_rows(stage.option_class, symbols).values()
        stuck = {row.series for row in rows if row.reason == "out_of_range"}
        if opened := [symbol for symbol in symbols if symbol not in stuck]:
            floor.stick(replace(stage, wild=symbols[-1]), opened)
        requests.start(cast.account("official2"), "manual_open", stage.option_class, REASON, symbols)


def _has_rested(request: FloorRequest) -> bool:
    return request.closed_at is not None and timezone.now() - request.closed_at > floor.PAUSE
