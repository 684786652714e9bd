"""The requests that wait for someone, and what each would do."""

from collections.abc import Sequence

from django.db.models import Q, QuerySet
from django.utils import timezone

from exchange.accounts.models import Role, User
from exchange.console import formats
from exchange.console.formats import price
from exchange.console.search import MAX_HITS, Hit
from exchange.engine.messages.vocabulary import Message
from exchange.floor import access, explanations, fills, kinds, live_market, opening_prices, trials
from exchange.floor.models import Decision, FloorRequest, RequestedSeries
from exchange.floor.services import lifecycle, requests
from exchange.journal.models import Trade
from exchange.listings.models import OptionClass

Status = FloorRequest.Status
LEVELS_LEFT = 3
MAX_TRADES = 1000


def awaiting(user: User) -> QuerySet[FloorRequest]:
    """The live requests on which `user` has yet to give its approval or concurrence."""
    waiting = access.floor_requests(user).filter(status__in=(Status.PENDING, Status.RATIFYING))
    if not user.has_role(*access.DECIDERS):
        return waiting
    if not user.has_role(Role.OFFICIAL):
        codes = [kind.code for kind in kinds.KINDS.values() if kind.consent.concurrence]
        waiting = waiting.filter(kind__in=codes).exclude(decisions__kind=Decision.Kind.CONCURRENCE)
    counted = Decision.objects.filter(user=user, kind__in=(Decision.Kind.APPROVAL, Decision.Kind.CONCURRENCE))
    return waiting.exclude(requester=user).exclude(pk__in=counted.values("request"))


def request_preview(user: User, request: FloorRequest, limit: int = live_market.MAX_SERIES) -> Message:
    """What a waiting request would do if it were approved now; for an opening that is over, who was filled."""
    if request.is_opening and request.executed_at:
        symbols = [series.symbol for series in request.series.all()]
        traded = Trade.objects.filter(
            series__in=symbols, how="opening", n__lte=request.n or 0, at__gte=request.executed_at
        )
        return {
            "effect": "",
            "openings": [],
            "fills": fills.fills(user, [trade.event for trade in traded[:MAX_TRADES]]),
        }
    if request.status != Status.PENDING or timezone.now() > request.deadline:
        return {"effect": "", "openings": []}
    kind = request.definition
    if not isinstance(kind, kinds.Opening):
        return {"effect": lifecycle.effect_of(request, kind).text, "openings": []}
    waiting = sorted(lifecycle.waiting_series(request), key=lambda series: (not series.needs_exemption, -series.volume))
    tried = trials.try_out(request.option_class, kind, waiting[:limit])
    return _openings_preview(user, request.option_class, waiting, tried)


def draft_preview(user: User, draft: requests.Draft, limit: int = live_market.MAX_SERIES) -> Message:
    if not isinstance(draft.kind, kinds.Opening):
        return {"effect": draft.effect, "openings": []}
    return _openings_preview(user, draft.option_class, draft.series, draft.tried[:limit])


def _openings_preview(
    user: User, option_class: OptionClass, wanted: Sequence[RequestedSeries], tried: Sequence[trials.Trial]
) -> Message:
    volume = sum(series.volume for series in wanted)
    return {
        "effect": f"Opens {len(wanted)} series, with {f'{volume:,} contracts' if volume else 'no trade'}.",
        "openings": [_opening_preview(user, option_class, each) for each in tried],
        "more": len(wanted) - len(tried),
    }


def _opening_preview(user: User, option_class: OptionClass, tried: trials.Trial) -> Message:
    series, row, book = tried.series, tried.row, tried.book
    band = row and opening_prices.band_cents(option_class, row)
    return {
        "series": series.symbol,
        "name": formats.series(series.symbol),
        "stuck": explanations.why_unopened(row)[0] if row else "",
        "price": price(series.price_cents) if series.price_cents else None,
        "volume": tried.volume,
        "fault": tried.fault,
        "range_low": row and row["range_low"],
        "range_high": row and row["range_high"],
        "band_low": price(band[0]) if band else None,
        "band_high": price(band[1]) if band else None,
        "prev_close": row and row["prev_close"],
        "outside_range": series.outside_range,
        "outside_band": series.outside_band,
        "fills": fills.fills(user, [trade for trade in tried.trades if trade["how"] == "opening"]),
        "volume_after": sum(trade["size"] for trade in tried.trades) - tried.volume,
        "bids_left": _levels(book["bids"]) if book else [],
        "asks_left": _levels(book["asks"]) if book else [],
    }


def _levels(entries: Sequence[Message]) -> list[Message]:
    sizes: dict[str, int] = {}
    for entry in entries:
        if entry["price"] and not entry["aon"]:
            sizes[entry["price"]] = sizes.get(entry["price"], 0) + entry["size"]
    return [{"price": level, "size": size} for level, size in list(sizes.items())[:LEVELS_LEFT]]


def find_requests(user: User, text: str) -> list[Hit]:
    number = text.lower().removeprefix("floor").strip().removeprefix("request").strip(" #")
    wanted = Q(pk=number) if number.isdecimal() and len(number) < 10 else Q(option_class__root=text.upper())
    found = access.floor_requests(user).filter(wanted)[:MAX_HITS]
    return [Hit(each.title, each.get_absolute_url(), f"{each} · {each.get_status_display()}") for each in found]
