"""Stuck series across many classes, in one request to each partition."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Case, Q, When

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages import questions
from exchange.engine.messages.answers import Summary, Unopened
from exchange.engine.messages.symbols import root_of
from exchange.floor import access, duties, live_market
from exchange.floor.models import MarketRequest
from exchange.floor.selectors import unopened
from exchange.journal.models import ClassStatus
from exchange.listings.models import Series

#: How many classes the imbalances of the market are read from at a time. Each takes two questions.
MAX_CLASSES = 25
#: In a class with more unopened series than this, only those with orders are looked at.
FEW_SERIES = 50


@dataclass(frozen=True)
class Imbalances:
    #: The most urgent first.
    series: list[unopened.SeriesOpening]
    #: In the whole market, by the stored status.
    count: int
    #: Classes whose partition did not answer.
    unanswered: list[str]

    @property
    def not_shown(self) -> int:
        return max(0, self.count - len(self.series))


def imbalances(user: User, first: Sequence[str] = ()) -> Imbalances:
    """In the classes where most customer contracts wait. Classes whose root or specialist is in `first` come before."""
    named = Case(When(Q(root__in=first) | Q(specialist__in=first), then=0), default=1)
    ranked = access.watched(user).filter(reasons__has_key="imbalance").order_by(named, "-customer_contracts", "root")
    found = list(ranked.values_list("root", "reasons"))
    sizes = {root: sum(reasons.values()) for root, reasons in found[:MAX_CLASSES]}
    contracts = unopened.customer_contracts(sizes)
    with_orders = _by_class(sorted(contracts, key=lambda symbol: -contracts[symbol]))
    inquiries = [_look(root, with_orders[root] if size > FEW_SERIES else []) for root, size in sizes.items()]
    classes, unanswered = [], []
    for root, answer in zip(sizes, live_market.inquire_all(inquiries), strict=True):
        if isinstance(answer, Refusal):
            unanswered.append(root)
        else:
            classes.append((answer[0], [row for row in answer[1].series if row.reason == "imbalance"]))
    series = unopened.describe(unopened.SeriesOpening, user, classes, contracts)
    series.sort(key=lambda each: (-each.customer_contracts, -each.unfilled, each.symbol))
    return Imbalances(series, sum(reasons["imbalance"] for _, reasons in found), unanswered)


def duties_in(series: Sequence[str], classes: Sequence[str]) -> dict[str, list[duties.Duty]]:
    """Who must act in these series, and in the first 500 unopened ones of each class. The caller checks the role."""
    listed = Series.objects.filter(symbol__in=series, listed=True).values_list("symbol", flat=True)
    if unlisted := sorted(set(series) - set(listed)):
        raise Refusal("unknown_series", f"{unlisted[0][:32]} is not a listed series.", field="series")
    named, most = _by_class(list(dict.fromkeys(series))), live_market.MAX_SERIES
    asks = [questions.Unopened(root, limit=most) for root in dict.fromkeys(classes)]
    asks += [
        questions.Unopened(root, series=symbols[start : start + most])
        for root, symbols in named.items()
        for start in range(0, len(symbols), most)
    ]
    roots = {*classes, *named}
    specialists = dict(ClassStatus.objects.filter(root__in=roots).values_list("root", "specialist"))
    asked = set(MarketRequest.objects.filter(closed_at=None).values_list("symbol", flat=True))
    rows = live_market.inquire(live_market.Inquiry(asks, lambda *each: [row for one in each for row in one.series]))
    owed = {row.series: duties.of(row, specialists.get(root_of(row.series)), row.series in asked) for row in rows}
    return {symbol: each for symbol, each in owed.items() if each}


def _look(root: str, series: list[str]) -> live_market.Inquiry[tuple[Summary, Unopened]]:
    rows = questions.Unopened(root, series=series[: live_market.MAX_SERIES] or None, limit=live_market.MAX_SERIES)
    return live_market.Inquiry([questions.Summary(root), rows], lambda summary, answer: (summary, answer))


def _by_class(symbols: Sequence[str]) -> defaultdict[str, list[str]]:
    grouped: defaultdict[str, list[str]] = defaultdict(list)
    for symbol in symbols:
        grouped[root_of(symbol)].append(symbol)
    return grouped
