"""The requests that wait for someone, and what each would do."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from django.db.models import Q, QuerySet
from django.utils import timezone

from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.console.search import MAX_HITS, Hit
from exchange.engine.messages.answers import EntryRow, LevelRow
from exchange.engine.messages.prices import Price
from exchange.floor import access, class_effects, explanations, kinds, live_market, opening_prices, trials
from exchange.floor.fills import Fill, fills
from exchange.floor.models import Decision, FloorRequest, RequestedSeries
from exchange.floor.services import lifecycle, requests
from exchange.journal.models import Trade
from exchange.listings.models import OptionClass

Status = FloorRequest.Status
LEVELS_LEFT = 3
MAX_TRADES = 1000


@dataclass(frozen=True)
class OpeningPreview:
    """What opening one series would do. The trial's trades name every party, so only `fills` may be shown."""

    trial: trials.Trial
    band: opening_prices.Band | None
    fills: list[Fill]

    @property
    def price(self) -> Price | None:
        return Price(self.trial.series.price_cents) if self.trial.series.price_cents else None

    @property
    def why_unopened(self) -> str:
        return explanations.why_unopened(self.trial.row)[0] if self.trial.row else ""

    @property
    def volume_after(self) -> int:
        return sum(trade.size for trade in self.trial.trades) - self.trial.volume

    @property
    def bids_left(self) -> list[LevelRow]:
        return _levels(self.trial.book.bids) if self.trial.book else []

    @property
    def asks_left(self) -> list[LevelRow]:
        return _levels(self.trial.book.asks) if self.trial.book else []


@dataclass(frozen=True)
class RequestPreview:
    effect: str = ""
    openings: Sequence[OpeningPreview] = ()
    #: How many series there are beyond `openings`.
    more: int = 0
    #: Who was filled. None until an opening has been carried out.
    fills: list[Fill] | None = None
    #: Of a request for many classes, as far as the reader may see them.
    classes: class_effects.ClassesEffect | None = None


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


def request_preview(user: User, request: FloorRequest, limit: int = live_market.MAX_SERIES) -> RequestPreview:
    return live_market.inquire(_preview(user, request, limit))


def request_previews(user: User, requests: Sequence[FloorRequest], limit: int) -> list[RequestPreview | Refusal]:
    return live_market.inquire_all([_preview(user, request, limit) for request in requests])


def _preview(user: User, request: FloorRequest, limit: int) -> live_market.Inquiry[RequestPreview]:
    """What a waiting request would do if it were approved now; for an opening that is over, who was filled."""
    if request.classes:
        effect = classes_effect(user, request)
        return live_market.Inquiry([], lambda: RequestPreview(effect.text, classes=effect))
    if request.is_opening and request.executed_at:
        symbols = [series.symbol for series in request.series.all()]
        traded = Trade.objects.filter(
            series__in=symbols, how="opening", n__lte=request.n or 0, at__gte=request.executed_at
        )
        filled = fills(user, [trade.as_event() for trade in traded[:MAX_TRADES]])
        return live_market.Inquiry([], lambda: RequestPreview(fills=filled))
    if request.status != Status.PENDING or timezone.now() > request.deadline:
        return live_market.Inquiry([], RequestPreview)
    kind = request.definition
    if not isinstance(kind, kinds.Opening):
        return kind.weigh(lifecycle.terms_of(request)).then(lambda effect: RequestPreview(effect.text))
    waiting = sorted(lifecycle.waiting_series(request), key=lambda series: (not series.needs_exemption, -series.volume))
    trying = trials.try_out(request.only_class, kind, waiting[:limit])
    return trying.then(lambda tried: _openings_preview(user, request.only_class, waiting, tried))


def classes_effect(user: User, request: FloorRequest) -> class_effects.ClassesEffect:
    """Of a request for many classes: what it would do now or, once it no longer waits, which classes it covered."""
    roots = access.roots_seen(user, request)
    if request.status == Status.PENDING:
        effect = lifecycle.classes_effect(request, roots, class_effects.statuses(roots))
    else:
        left_alone = {root: request.left_alone[root] for root in roots if root in request.left_alone}
        effect = class_effects.ClassesEffect("", [root for root in roots if root not in left_alone], 0, left_alone)
    return replace(effect, is_part=len(roots) < len(request.classes))


def draft_preview(user: User, draft: requests.Draft, limit: int = live_market.MAX_SERIES) -> RequestPreview:
    if not isinstance(draft.kind, kinds.Opening):
        return RequestPreview(draft.effect)
    return _openings_preview(user, draft.option_class, draft.series, draft.tried[:limit])


def _openings_preview(
    user: User, option_class: OptionClass, wanted: Sequence[RequestedSeries], tried: Sequence[trials.Trial]
) -> RequestPreview:
    volume = sum(series.volume for series in wanted)
    effect = f"Opens {len(wanted)} series, with {f'{volume:,} contracts' if volume else 'no trade'}."
    return RequestPreview(
        effect, [_opening_preview(user, option_class, each) for each in tried], len(wanted) - len(tried)
    )


def _opening_preview(user: User, option_class: OptionClass, trial: trials.Trial) -> OpeningPreview:
    band = opening_prices.band(option_class, trial.row) if trial.row else None
    return OpeningPreview(trial, band, fills(user, [trade for trade in trial.trades if trade.how == "opening"]))


def _levels(entries: Sequence[EntryRow]) -> list[LevelRow]:
    sizes: Counter[Price] = Counter()
    for entry in entries:
        if entry.price and not entry.aon:
            sizes[entry.price] += entry.size
    return [LevelRow(price, size) for price, size in list(sizes.items())[:LEVELS_LEFT]]


def find_requests(user: User, text: str) -> list[Hit]:
    number = text.lower().removeprefix("floor").strip().removeprefix("request").strip(" #")
    is_number = number.isdecimal() and len(number) < 10
    wanted = Q(pk=number) if is_number else access.naming(user, text.upper())
    found = access.floor_requests(user).filter(wanted)[:MAX_HITS]
    return [Hit(each.title, each.get_absolute_url(), f"{each} · {each.get_status_display()}") for each in found]
