"""The requests that wait for someone, and what each would do."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from django.db.models import Q, QuerySet
from django.utils import timezone

from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.console.search import MAX_HITS, Hit
from exchange.engine.messages.answers import EntryRow, LevelRow, Top
from exchange.engine.messages.prices import Price
from exchange.floor import access, class_effects, explanations, kinds, live_market, opening_prices, shown, trials
from exchange.floor.fills import Fill, fills
from exchange.floor.models import Decision, FloorRequest, RequestedSeries
from exchange.floor.services import lifecycle, outlook, requests
from exchange.journal.models import ClassStatus, Trade
from exchange.listings.models import OptionClass

Status = FloorRequest.Status
LEVELS_LEFT = 3
IN_DETAIL = 5
MAX_TRADES = 10_000
#: In a queue, a larger batch is not tried again for each reader: it shows the volumes of its last review.
TRIED_IN_A_QUEUE = 12


@dataclass(frozen=True)
class OpeningPreview:
    """What opening one series would do. The trial's trades name every party, so only `fills` may be shown."""

    trial: trials.Trial
    line: shown.Line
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
    #: What a consent given on this preview covers: every series that would open, or that has.
    seen: shown.Shown = field(default_factory=shown.Shown)
    #: `seen`, to be sent back with the consent. Empty when there is nothing to consent to.
    token: str = ""
    #: Why the engine could not be asked. `seen` then has the figures of the last review.
    failure: Refusal | None = None
    #: Who was filled. None until an opening has been carried out.
    fills: list[Fill] | None = None
    #: Of a request for many classes, as far as the reader may see them.
    classes: class_effects.ClassesEffect | None = None

    @property
    def faulty(self) -> list[OpeningPreview]:
        return [opening for opening in self.openings if opening.trial.fault]

    @property
    def in_detail(self) -> list[OpeningPreview]:
        """The worst of those that trade, or the only one."""
        sound = [opening for opening in self.openings if not opening.trial.fault]
        return [opening for opening in sound if opening.price or len(sound) == 1][:IN_DETAIL]


def awaiting(user: User) -> QuerySet[FloorRequest]:
    """The live requests on which `user` has yet to give its approval or concurrence."""
    waiting = access.floor_requests(user).filter(status__in=(Status.PENDING, Status.RATIFYING))
    if not user.has_role(*access.DECIDERS):
        return waiting
    if not user.has_role(Role.OFFICIAL):
        codes = [kind.code for kind in kinds.KINDS.values() if kind.consent.concurrence]
        waiting = waiting.filter(kind__in=codes).exclude(decisions__kind=Decision.Kind.CONCURRENCE)
        waiting = waiting.exclude(requester=user)
    consents = (Decision.Kind.APPROVAL, Decision.Kind.CONCURRENCE)
    counted = Decision.objects.filter(user=user, kind__in=consents, set_aside_at=None)
    return waiting.exclude(pk__in=counted.values("request"))


def request_preview(user: User, request: FloorRequest) -> RequestPreview:
    """What a waiting request would do if it were approved now; for an opening that is over, who was filled."""
    [preview] = _previews(user, [request], live_market.MAX_SERIES)
    if not (request.is_opening and request.executed_at):
        return preview
    symbols = [series.symbol for series in request.series.all() if series.status == RequestedSeries.Status.DONE]
    opened = Trade.objects.effective().filter(series__in=symbols, how="opening")
    traded = opened.filter(n__lte=request.n or 0, at__gte=request.executed_at)[:MAX_TRADES]
    return replace(preview, failure=None, fills=fills(user, [trade.as_effective_event() for trade in traded]))


def queue_previews(user: User, requests: Sequence[FloorRequest]) -> list[RequestPreview]:
    """Its queries and its requests to the engine do not grow with the queue."""
    return _previews(user, requests, TRIED_IN_A_QUEUE)


def _previews(user: User, requests: Sequence[FloorRequest], most_tried: int) -> list[RequestPreview]:
    statuses = class_effects.statuses(root for each in requests for root in each.classes)
    found = live_market.inquire_all([_preview(user, each, most_tried, statuses) for each in requests])
    return [_sealed(request, preview) for request, preview in zip(requests, found, strict=True)]


def _sealed(request: FloorRequest, found: RequestPreview | Refusal) -> RequestPreview:
    preview = RequestPreview(seen=outlook.as_stored(request), failure=found) if isinstance(found, Refusal) else found
    if request.status not in (Status.PENDING, Status.RATIFYING):
        return preview
    if request.is_opening and request.status == Status.PENDING and (preview.failure or not preview.seen.lines):
        return preview
    return replace(preview, token=shown.seal(request, preview.seen))


def _preview(
    user: User, request: FloorRequest, most_tried: int, statuses: Mapping[str, ClassStatus]
) -> live_market.Inquiry[RequestPreview]:
    if request.classes:
        effect = classes_effect(user, request, statuses)
        preview = RequestPreview(effect.text, seen=shown.Shown(effect.text), classes=effect)
        return live_market.Inquiry([], lambda: preview)
    if request.status == Status.RATIFYING:
        return outlook.as_reviewed(request).then(lambda seen: RequestPreview(seen=seen))
    if request.status != Status.PENDING or timezone.now() > request.deadline:
        return live_market.Inquiry([], RequestPreview)
    kind, waiting = request.definition, lifecycle.waiting_series(request)
    if not isinstance(kind, kinds.Opening) or len(waiting) > most_tried:
        return outlook.as_reviewed(request).then(lambda seen: RequestPreview(seen.effect, seen=seen))
    option_class = request.only_class
    both = trials.try_out(option_class, kind, waiting).beside(outlook.tops(option_class.root, waiting))
    return both.then(lambda answers: _openings_preview(user, option_class, *answers))


def classes_effect(
    user: User, request: FloorRequest, statuses: Mapping[str, ClassStatus] | None = None
) -> class_effects.ClassesEffect:
    """Of a request for many classes: what it would do now or, once it no longer waits, which classes it covered."""
    roots = access.roots_seen(user, request)
    if request.status == Status.PENDING:
        effect = lifecycle.classes_effect(
            request, roots, class_effects.statuses(roots) if statuses is None else statuses
        )
    else:
        left_alone = {root: request.left_alone[root] for root in roots if root in request.left_alone}
        effect = class_effects.ClassesEffect("", [root for root in roots if root not in left_alone], 0, left_alone)
    return replace(effect, is_part=len(roots) < len(request.classes))


def draft_preview(user: User, draft: requests.Draft) -> RequestPreview:
    if not isinstance(draft.kind, kinds.Opening):
        return RequestPreview(draft.effect)
    tops = live_market.inquire(outlook.tops(draft.option_class.root, draft.series))
    return _openings_preview(user, draft.option_class, draft.tried, tops)


def _openings_preview(
    user: User, option_class: OptionClass, tried: Sequence[trials.Trial], tops: Mapping[str, Top]
) -> RequestPreview:
    by_symbol = {trial.series.symbol: trial for trial in tried}
    rows = [trial.row for trial in tried if trial.row]
    lines = shown.lines_of([(trial.series, trial.volume) for trial in tried], tops, rows)
    seen = shown.in_class(option_class, lines=tuple(line for line in lines if not by_symbol[line.series].fault))
    openings = [_opening_preview(user, by_symbol[line.series], line) for line in lines]
    return RequestPreview(seen.effect, openings, seen)


def _opening_preview(user: User, trial: trials.Trial, line: shown.Line) -> OpeningPreview:
    band = opening_prices.band(trial.row) if trial.row else None
    return OpeningPreview(trial, line, band, fills(user, [trade for trade in trial.trades if trade.how == "opening"]))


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
