"""The demo's classes. They are off the calendar: `keep` runs their day, so that they trade at any hour."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from itertools import islice, product
from pathlib import Path

from django.db.models import Q
from django.utils import timezone

from exchange.console.errors import Refusal
from exchange.console.spreadsheets import MAX_BYTES
from exchange.engine.messages import symbols
from exchange.engine.messages.prices import Increments
from exchange.listings import calendar, services
from exchange.listings.chains import Chain, Hints, read_chain
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.programme import rule
from exchange.listings.services import NewSeries, circulars
from floorbook.demo import cast
from floorbook.demo.pricing import fair_cents

Phase = OptionClass.Phase

CROWD_AREAS = {
    "North Post": ("ANVL", "INKW", cast.FLOOR_CLASS.root),
    "East Post": ("BRMB", "CNDL"),
    "South Post": (cast.WATCHED_CLASS.root,),
    "Index Pit": ("DODO", "FABL"),
}
CHAIN_AREA = "Visitors' Post"
UNNAMED_ROOT = "CHAIN"
COMPONENTS = {"CNDL": 34, "ANVL": 22, "GULL": 18, "BRMB": 16, "INKW": 10}
OPEN_AT_ONCE = ("CNDL", "ANVL")  # Over half the index, so its specialist may engage the opening or wait for the rest.
#: Time enough for someone who has closed or started a class by hand to see the effect, and to take the next step.
PAUSE = timedelta(seconds=45)


def seed() -> None:
    areas: dict[str, CrowdArea] = {}
    for name, roots in CROWD_AREAS.items():
        areas |= dict.fromkeys(roots, CrowdArea.objects.create(name=name))
    for demo in cast.ALL_CLASSES:
        option_class = services.list_class(
            None,
            demo.root,
            name=demo.name,
            kind=demo.kind,
            crowd_area=areas.get(demo.root),
            params={"streaming": demo.streaming, "increments": demo.increments},
            underlying_close_cents=round(demo.spot * 100),
            scheduled=False,
        )
        if demo.kind == OptionClass.Kind.INDEX:
            services.set_components(None, option_class, {root: Decimal(share) for root, share in COMPONENTS.items()})
        _list_expiries(option_class, demo)
        services.start_day(None, option_class)
        _open(option_class)
    _publish_circulars()


def keep() -> None:
    """Give each class a new day, and new expiries, when the date changes; and reopen what was closed by hand."""
    demos = {demo.root: demo for demo in cast.ALL_CLASSES}
    for option_class in OptionClass.objects.filter(Q(root__in=demos) | Q(crowd_area__name=CHAIN_AREA), scheduled=False):
        _keep(option_class, demos.get(option_class.root))


def _keep(option_class: OptionClass, demo: cast.DemoClass | None) -> None:
    now = timezone.now()
    started_at, ended_at = option_class.day_started_at, option_class.day_ended_at
    if option_class.phase == Phase.CLOSED:
        if ended_at and now - ended_at < PAUSE:
            return
    elif started_at and timezone.localdate(started_at) < calendar.today():
        services.end_day(None, option_class)
    else:
        if option_class.phase == Phase.PRE_OPENING and started_at and now - started_at >= PAUSE:
            _open(option_class)
        return
    if demo and not hasattr(option_class, "programme"):
        _list_expiries(option_class, demo)
    services.start_day(None, option_class)
    _open(option_class)


def _open(option_class: OptionClass) -> None:
    """Open the underlying, or the next part of an index. The floor's class is opened by its own staging."""
    if option_class.root == cast.FLOOR_CLASS.root:
        return
    price_cents = option_class.underlying_open_cents or option_class.underlying_last_cents
    if waiting := list(option_class.components.filter(opened_at=None).values_list("symbol", flat=True)):
        first = [symbol for symbol in waiting if symbol in OPEN_AT_ONCE]
        services.open_components(None, option_class, first or waiting[:1])
        services.open_underlying(None, option_class, price_cents, option_class.percent_opened)
    else:
        services.open_underlying(None, option_class, price_cents)


def _list_expiries(option_class: OptionClass, demo: cast.DemoClass) -> None:
    """Keep `demo.expiries` months listed, each with strikes around the price of the day on which it is added."""
    listed = set(option_class.series.filter(listed=True).values_list("expiry", flat=True))
    spot = (option_class.underlying_last_cents or demo.spot * 100) / 100
    expiries = sorted(set(monthly_expiries(demo.expiries)) - listed)
    services.list_series(None, option_class, series_of(demo, spot, expiries, option_class.increments))


def series_of(demo: cast.DemoClass, spot: float, expiries: list[date], increments: str) -> Iterator[NewSeries]:
    """Calls and puts with strikes around `spot`, each of which closed at its fair value."""
    lowest = max(1, round(spot / demo.strike_step) - demo.strikes // 2)
    strikes = [step * demo.strike_step for step in range(lowest, lowest + demo.strikes)]
    prices, today = Increments(increments), calendar.today()
    for expiry, strike, right in product(expiries, strikes, "CP"):
        close = prices.at_or_above(fair_cents(right, strike, spot, demo.volatility, expiry, today))
        symbol = symbols.build(demo.root, expiry, right, round(strike * 1000))
        yield NewSeries(symbol, close, prices.below(close), prices.above(close))


def monthly_expiries(count: int) -> list[date]:
    """The next third Fridays, or the business day before one that is a holiday."""
    expiry_of = partial(rule.on_or_before, is_business_day=calendar.load().is_business_day)
    return [expiry_of(friday) for friday in islice(rule.months(calendar.today() + calendar.ONE_DAY, expiry_of), count)]


def _publish_circulars() -> None:
    committee = cast.account("options")
    circulars.publish(
        committee,
        title="Shorter wait for a quorum in the index and the fund",
        body="One 100% participant's quote may open a series one minute after the underlying has opened.",
        effective_on=calendar.today(),
        classes=list(OptionClass.objects.filter(root__in=CROWD_AREAS["Index Pit"])),
        params={"quorum_wait_ms": 60_000},
    )
    circulars.publish(
        committee,
        title="Enhanced specialist participation in CNDL",
        body="Members are asked to review their quoting systems before the effective date.",
        effective_on=calendar.add_business_days(calendar.today(), 5),
        classes=list(OptionClass.objects.filter(root="CNDL")),
        params={"enhanced_specialist": True},
    )


def list_chain(path: Path, say: Callable[[str], None] = print) -> list[str]:
    """List a chain file and start its day, with an old file's expiries moved forward. Returns the roots."""
    chain = _read(path, say)
    behind = calendar.first_live_expiry() - min(series.expiry for series in chain.series)
    if (weeks := -(-behind.days // 7)) > 0:
        say(f"      Moved the expiries of {path.name} forward by {weeks} weeks, so that none has expired")
        chain = chain.moved(weeks)
    area, _ = CrowdArea.objects.get_or_create(name=CHAIN_AREA)
    choices = {root: {"crowd_area": area} for root in chain.underlyings}
    for result in services.import_chain(None, chain, choices, scheduled=False):
        say(f"      {result}")
    for option_class in OptionClass.objects.filter(root__in=chain.underlyings, phase=Phase.CLOSED):
        services.start_day(None, option_class)
        _open(option_class)
    return sorted(chain.underlyings)


def _read(path: Path, say: Callable[[str], None]) -> Chain:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refusal("unreadable_file", f"{path} cannot be read: {error.strerror}.") from error
    try:
        return read_chain(data, path.name)
    except Refusal as refusal:
        if refusal.code != "class_needed":
            raise
    say(f"      {path.name} names no class, so it is listed as {UNNAMED_ROOT}")
    return read_chain(data, path.name, Hints(root=UNNAMED_ROOT))
