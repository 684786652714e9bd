"""Stages the floor's class so that something always waits: a request that lacks one approval, and stuck series.

Everyone here behaves well. The quotes are whole and narrow, and a series is stuck only because of what customers ask
or because its price has left Advice A-12's band.
"""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from django.utils import timezone
from msgspec.structs import replace

from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command, CrowdEntry, Leg
from exchange.engine.messages.prices import Increments, Price
from exchange.floor import checklist, kinds, live_market
from exchange.floor.models import Decision, FloorRequest, MarketAnswer, RequestedSeries
from exchange.floor.services import decisions, market_requests, requests, tickets
from exchange.journal import clock, outbox
from exchange.journal.models import Order
from exchange.listings import calendar, services
from exchange.listings.models import OptionClass, Series
from floorbook.demo import cast, opening_band
from floorbook.demo.pricing import fair_cents

QUOTERS = (cast.SPECIALIST, "TORT", "HARE")
QUOTE_SIZE = 20
#: More than all the quotes together, so that the opening must reach for a customer's offer far above them.
MARKET_ORDER_SIZE = 80
FLOOR_BROKER = "PIGEON"
OPENING_MOVE_CENTS = 15
#: A series that someone has opened stays open this long, so that they can see what they did.
PAUSE = timedelta(seconds=90)
REASON = "A customer's market order needs more than all the quotes, and the next offer is well above them."
EXEMPTION = "The ferry strike ended overnight; the price reflects real demand."


@dataclass(frozen=True)
class Stage:
    option_class: OptionClass
    #: Each listed series' bid and offer, in cents.
    markets: dict[str, tuple[int, int]]
    out_of_range: tuple[str, str]
    imbalanced: str
    #: Where the crowd trades, and where a stop order waits for the specialist.
    quiet: str
    outside_band: str
    #: Where the only offer beyond the quotes is at ten times their price.
    wild: str = ""

    @classmethod
    def read(cls) -> "Stage":
        option_class = OptionClass.objects.get(root=cast.FLOOR_CLASS.root)
        listed = list(option_class.series.filter(listed=True).order_by("expiry", "strike"))
        strike = min((series.strike for series in listed), key=lambda each: abs(float(each) - cast.FLOOR_CLASS.spot))
        calls, puts = (
            [each.symbol for each in listed if (each.strike, each.right) == (strike, right)] for right in "CP"
        )
        quotes = {series.symbol: _market(option_class, series) for series in listed}
        held = opening_band.chosen(listed)
        quotes[held.symbol] = opening_band.market(held, Increments(option_class.increments))
        return cls(option_class, quotes, (calls[0], calls[-1]), puts[0], puts[-1], held.symbol)

    @property
    def erroneous(self) -> str:
        """Where a trade awaits review."""
        return min(self.markets)

    def far_price_cents(self, symbol: str) -> int:
        percent = 1000 if symbol == self.wild else 135
        return Increments(self.option_class.increments).at_or_above(self.markets[symbol][1] * percent // 100)


def seed() -> None:
    """The engine is not running yet, so the first request is filed with its known result, without a preview."""
    stage = Stage.read()
    _begin_day(stage)
    symbol = stage.out_of_range[0]
    series = RequestedSeries(
        symbol=symbol,
        price_cents=stage.far_price_cents(symbol),
        round=1,
        volume=MARKET_ORDER_SIZE,
        outside_range=True,
        outside_band=True,
    )
    draft = requests.Draft(kinds.named("manual_open"), stage.option_class, cast.SPECIALIST, [series])
    request = requests.file(cast.robot(cast.SPECIALIST), draft, REASON)
    decisions.record(
        cast.account("official3"), request, {Decision.Kind.EXEMPTION: EXEMPTION, Decision.Kind.APPROVAL: ""}
    )


def keep() -> None:
    stage = Stage.read()
    if stage.option_class.phase == OptionClass.Phase.PRE_OPENING:
        _begin_day(stage)
    if stage.option_class.phase == OptionClass.Phase.UNDERLYING_OPEN:
        _send(stage, _quotes(stage))
        for step in (_restage, _ask_officials, _ask_crowd, _queue_a_stop, _trade_in_the_crowd):
            with suppress(Refusal):  # A visitor has changed the scene. The next turn starts from what they left.
                step(stage)
    _answer_in_the_crowds()


def _market(option_class: OptionClass, series: Series) -> tuple[int, int]:
    demo, increments = cast.FLOOR_CLASS, Increments(option_class.increments)
    fair = fair_cents(series.right, float(series.strike), demo.spot, demo.volatility, series.expiry, calendar.today())
    middle = increments.at_or_above(max(fair, 10))
    return increments.below(middle), increments.above(middle)


def _begin_day(stage: Stage) -> None:
    orders = [order for symbol in (*stage.out_of_range, stage.imbalanced) for order in _blocking_orders(stage, symbol)]
    orders.append(_order(stage.outside_band, cast.CUSTOMER_BROKER, "buy", opening_band.ORDER_SIZE))
    outbox.enqueue(stage.option_class.root, [*_quotes(stage), *orders, _stop_order(stage, 0), _stop_order(stage, 50)])
    services.open_underlying(None, stage.option_class, round(cast.FLOOR_CLASS.spot * 100) + OPENING_MOVE_CENTS)


def _send(stage: Stage, batch: list[Command]) -> None:
    outbox.wait(outbox.enqueue(stage.option_class.root, batch))


def _quotes(stage: Stage) -> list[Command]:
    return [
        commands.MassQuote(
            stage.option_class.root,
            code,
            [
                commands.QuoteEntry(symbol, Price(bid), QUOTE_SIZE, Price(ask), QUOTE_SIZE)
                for symbol, (bid, ask) in stage.markets.items()
            ],
        )
        for code in QUOTERS
    ]


def _order(symbol: str, participant: str, side: str, size: int, price: Price | None = None) -> commands.Order:
    return commands.Order(symbol, participant, f"floor-{secrets.token_hex(4)}", side, size, price)


def _blocking_orders(stage: Stage, symbol: str) -> list[Command]:
    buy = _order(symbol, cast.CUSTOMER_BROKER, "buy", MARKET_ORDER_SIZE)
    if symbol == stage.imbalanced:
        return [buy]
    rest = MARKET_ORDER_SIZE - QUOTE_SIZE * len(QUOTERS)
    return [buy, _order(symbol, FLOOR_BROKER, "sell", rest, price=Price(stage.far_price_cents(symbol)))]


def _stop_order(stage: Stage, below_offer_cents: int) -> Command:
    """With its stop price at the offer, it is elected as soon as the series is open."""
    stop_price = Price(max(1, stage.markets[stage.quiet][1] - below_offer_cents))
    return replace(_order(stage.quiet, cast.CUSTOMER_BROKER, "sell", 15), contingency="stop", stop_price=stop_price)


def _restage(stage: Stage) -> None:
    rows = {symbol: live_market.opening(symbol) for symbol in (*stage.out_of_range, stage.imbalanced)}
    none_left = all(rows[symbol].state == "open" for symbol in stage.out_of_range)
    for symbol, row in sorted(rows.items(), key=lambda item: item[1].since_ms):
        rested = timezone.now() - clock.to_datetime(row.since_ms) > PAUSE
        if row.state == "open" and (rested or (none_left and symbol in stage.out_of_range)):
            stick(stage, [symbol])
            return


def stick(stage: Stage, symbols: list[str]) -> None:
    """Halt series that have opened, let the orders gather again, and reopen them: all with the officials' consent."""
    carry(cast.SPECIALIST, stage.option_class, "halt", symbols, "Orders are arriving on one side only.")
    orders = [each for symbol in symbols for each in (*_clear_orders(stage, symbol), *_blocking_orders(stage, symbol))]
    _send(stage, [*_quotes(stage), *orders])
    carry(cast.SPECIALIST, stage.option_class, "reopen", symbols, "The orders are in.")


def _clear_orders(stage: Stage, symbol: str) -> list[Command]:
    left = Order.objects.filter(series=symbol, status=Order.Status.OPEN, client_id__startswith="floor-")
    return [commands.Cancel(stage.option_class.root, order.participant, order.client_id) for order in left]


def carry(specialist: str, option_class: OptionClass, kind: str, series: list[str], reason: str) -> None:
    """Make a request, and have the officials approve it."""
    request = requests.start(cast.robot(specialist), kind, option_class, reason, series)
    _give_all_but_one(request)
    decisions.approve(cast.account("official2"), request)


def _ask_officials(stage: Stage) -> None:
    """Keep one request waiting that lacks only one approval, which `official1` can give."""
    specialist = cast.robot(cast.SPECIALIST)
    waiting = stage.option_class.floor_requests.filter(status=FloorRequest.Status.PENDING, requester=specialist)
    if waiting.filter(deadline__gt=timezone.now() + PAUSE).exists():  # The next is made before this one expires.
        return
    rows = live_market.unopened_rows(stage.option_class, stage.out_of_range).values()
    wanted = [("manual_open", [row.series], REASON) for row in rows if row.reason == "out_of_range"]
    wanted += [
        ("reopen", [], "The news is out, and the market makers are ready."),
        ("lift_delay", [], "The cause of the delay has passed."),
        ("auto_execution_on", [], "The market is orderly again."),
        ("halt", [stage.quiet], "A news report about the ferries is pending."),
    ]
    for kind, series, reason in wanted:
        with suppress(Refusal):
            _give_all_but_one(requests.start(specialist, kind, stage.option_class, reason, series))
            return


def _give_all_but_one(request: FloorRequest) -> None:
    lacking = {need.code for need in checklist.lacking(request)}
    exemption = EXEMPTION if "exemption" in lacking else ""
    finding = "finding" in lacking and "answers" not in lacking
    decisions.approve(cast.account("official3"), request, exemption, finding)
    if "concurrence" in lacking:
        decisions.concur(cast.account("surveillance2"), request)


def _ask_crowd(stage: Stage) -> None:
    market_requests.send(cast.robot(cast.SPECIALIST), stage.imbalanced)


def _answer_in_the_crowds() -> None:
    """Those who stand in a crowd and have no quote there state a market at once, in any class."""
    owed = MarketAnswer.objects.silent().filter(request__closed_at=None, role="rot")
    for answer in owed.filter(participant__code__in={*cast.CROWD, *cast.SIMULATED}):
        request = answer.request
        increments = Increments(request.option_class.increments)
        bid = increments.at_or_above(Series.objects.get(symbol=request.symbol).prev_close_cents or 100)
        stated = market_requests.TwoSidedMarket(bid, QUOTE_SIZE, increments.above(increments.above(bid)), QUOTE_SIZE)
        with suppress(Refusal):
            market_requests.answer(cast.robot(answer.participant.code), request, stated)


def _queue_a_stop(stage: Stage) -> None:
    """Keep a stop at the offer waiting."""
    queued = Order.objects.filter(root=stage.option_class.root, status=Order.Status.MANUAL)
    if not queued.filter(stop_cents__gte=stage.markets[stage.quiet][1]).exists():
        _send(stage, [_stop_order(stage, 0)])


def _trade_in_the_crowd(stage: Stage) -> None:
    """One split-price trade a day, so that there is a ticket to read."""
    if stage.option_class.tickets.filter(created_at__gte=stage.option_class.day_started_at).exists():
        return
    bid = stage.markets[stage.quiet][0]
    crowd = [CrowdEntry(code, 50) for code in cast.CROWD]
    prices = (Increments(stage.option_class.increments).above(bid), bid)
    legs = [Leg(Price(cents), 50, crowd) for cents in prices]
    tickets.record(cast.robot(FLOOR_BROKER), tickets.Terms(stage.quiet, "buy", legs))
