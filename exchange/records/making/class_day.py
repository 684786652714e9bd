"""Following one class through a stretch of the journal."""

from exchange.engine.messages import commands
from exchange.engine.messages.commands import Command
from exchange.engine.messages.vocabulary import CLOSE, CLOSED, HALTED, INDEX, MARKET_MAKER, OPEN
from exchange.journal.batches import Record
from exchange.records.making import skimming
from exchange.records.making.carry import ClassState, LiveOrder, SeriesState
from exchange.records.making.skimming import Bbo, Event, cents_of, ms_of
from exchange.records.making.tally import Deal, Ruling, Side, SpreadMeter, Tally
from exchange.records.shapes import Halt

#: The commands that say something which their events do not.
FOLLOWED = {
    *("order", "outcry", "list_class", "assign", "unassign"),
    *("start_day", "end_day", "underlying_open", "engage_opening", "open_early"),
}


class ClassDay:
    def __init__(self, root: str, state: ClassState, partition: int, tally: Tally, market: SpreadMeter) -> None:
        self.root = root
        self.state = state
        self.partition = partition
        self.tally = tally
        self.market = market
        self.had_day = state.under_way
        self.series = dict(state.series)  # Every one that has had a day. One that has closed keeps its last quote.
        self.opened = {symbol for symbol, series in state.series.items() if series.has_opened}  # In any of its days.
        self.spreads = SpreadMeter(market.at_ms)
        self.waits_ms: list[int] = []  # To open.
        self.halts: list[Halt] = []
        self._halted = 0
        self._closing_in_crowd: set[tuple[str, int]] = set()  # During an outcry: participants and prices.
        for series in state.series.values():
            self._count_spread(market.at_ms, series, 1)
            if series.state == HALTED:
                self._count_halted(market.at_ms, 1)

    def read(self, record: Record) -> None:
        events = skimming.unpack_events(record.packed_events)
        if skimming.is_quote(record.packed_command) or skimming.op_of(record) not in FOLLOWED or _rejected(events):
            if events:
                self._follow(record.at_ms, events)
        else:
            # A close that came due first is ahead of the command, and frees the ids of the orders that it cancels.
            own = next((place for place, event in enumerate(events, 1) if type(event) is skimming.DayEnded), 0)
            if own:
                self._follow(record.at_ms, events[:own])
            self._before_events(record.at_ms, record.command)
            self._follow(record.at_ms, events[own:])
            self._after_events(record.command)

    def finish(self, at_ms: int) -> None:
        self.spreads.change(at_ms, 0, 0)
        if self._halted:
            self._count_halted(at_ms, -self._halted)

    def _before_events(self, at_ms: int, command: Command) -> None:
        state = self.state
        match command:
            case commands.Order():
                self._enter(command, command.size, command.open_close)
            case commands.Outcry():
                self._enter(
                    command, sum(leg.size for leg in command.legs), CLOSE if command.closing else command.open_close
                )
                self._closing_in_crowd = {
                    (each.participant, int(leg.price)) for leg in command.legs for each in leg.crowd if each.closing
                }
            case commands.ListClass():
                state.is_index = command.kind == INDEX
            case commands.Assign():
                state.roles[command.participant] = command.role
            case commands.StartDay():
                state.under_way = self.had_day = True
            case commands.UnderlyingOpen() if command.percent == 100 or not state.is_index:
                state.triggered_ms = state.triggered_ms or at_ms
            case commands.EngageOpening() | commands.OpenEarly(series=None):
                state.triggered_ms = state.triggered_ms or at_ms

    def _after_events(self, command: Command) -> None:
        match command:
            case commands.Outcry():
                self._closing_in_crowd = set()
            case commands.Unassign():
                self.state.roles.pop(command.participant, None)
            case commands.EndDay():
                self._end()

    def _end(self) -> None:
        self.state.under_way, self.state.triggered_ms = False, None

    def _enter(self, order: commands.Order | commands.Outcry, size: int, open_close: str | None) -> None:
        if open_close or order.account or order.clearing_firm:
            live = LiveOrder(size, order.account or "", open_close or "", order.clearing_firm or "")
            self.state.orders[order.participant, order.id] = live
        else:
            self.state.orders.pop((order.participant, order.id), None)

    def _follow(self, at_ms: int, events: list[Event]) -> None:
        live, width, count = self.state.series, 0, 0
        for event in events:
            if type(event) is not Bbo:
                self._follow_other(at_ms, event)
                continue
            bid, ask = cents_of(event.bid), cents_of(event.ask)
            if (series := live.get(event.series)) is None:
                if not (bid or ask):  # It has just closed.
                    continue
                series = self._add(event.series, SeriesState(OPEN, has_opened=True))  # Its opening was lost.
            if series.bid and series.ask:
                width -= series.ask - series.bid
                count -= 1
            if bid and ask:
                width += ask - bid
                count += 1
            series.bid, series.bid_size, series.ask, series.ask_size = bid, event.bid_size, ask, event.ask_size
        if width or count:
            self.spreads.change(at_ms, width, count)
            self.market.change(at_ms, width, count)

    def _follow_other(self, at_ms: int, event: Event) -> None:
        if type(event) is skimming.State:
            self._change_state(at_ms, event)
        elif type(event) is skimming.Trade:
            self._trade(event)
        elif type(event) is skimming.TradeCorrected:
            self.tally.rulings.append(Ruling(self.partition, event))
        elif type(event) is skimming.Cancelled:
            self._leave((event.participant, event.order), 0)
        elif type(event) is skimming.Replaced:
            self._leave((event.participant, event.order), event.size)
        elif type(event) is skimming.DayEnded:
            self._end()

    def _add(self, symbol: str, series: SeriesState) -> SeriesState:
        self.state.series[symbol] = self.series[symbol] = series
        self.had_day = True
        if series.has_opened:
            self.opened.add(symbol)
        return series

    def _change_state(self, at_ms: int, event: skimming.State) -> None:
        series, when_ms = self.state.series.get(event.series), ms_of(event.at)
        if series is None:
            if event.state == CLOSED:
                return
            series = self._add(event.series, SeriesState(CLOSED, when_ms))
        if (event.state == HALTED) != (series.state == HALTED):
            self._count_halted(when_ms, 1 if event.state == HALTED else -1)
        series.state = event.state
        if event.state == OPEN and not series.has_opened:
            series.has_opened = True
            self.opened.add(event.series)
            self.waits_ms.append(max(0, when_ms - max(series.since_ms, self.state.triggered_ms or when_ms)))
        elif event.state == CLOSED:  # The `bbo` that empties its quote comes after this.
            self._count_spread(at_ms, series, -1)
            del self.state.series[event.series]

    def _count_spread(self, at_ms: int, series: SeriesState, sign: int) -> None:
        if series.bid and series.ask:
            for meter in (self.spreads, self.market):
                meter.change(at_ms, sign * (series.ask - series.bid), sign)

    def _count_halted(self, at_ms: int, change: int) -> None:
        if not self._halted:
            self.halts.append(Halt(self.root, at_ms, at_ms, 0))
        self._halted += change
        halt = self.halts[-1]
        halt.until_ms, halt.series = max(halt.until_ms, at_ms), max(halt.series, self._halted)

    def _trade(self, event: skimming.Trade) -> None:
        cents = cents_of(event.price)
        buyer, seller = self._side(event.buyer, cents, event.size), self._side(event.seller, cents, event.size)
        self.tally.deals.append(Deal(event.n, event.at, event.series, cents, event.size, event.how, buyer, seller))
        if event.series not in self.series:  # It opens in this very command, or its opening was lost.
            self.series[event.series], self.had_day = SeriesState(OPEN), True
            self.opened.add(event.series)

    def _side(self, party: skimming.Party, cents: int, size: int) -> Side:
        code = party.participant
        role = self.state.roles.get(code, "") if party.origin == MARKET_MAKER else ""
        if party.order is None:
            return Side(code, role, party.origin, "", "", CLOSE if (code, cents) in self._closing_in_crowd else "")
        if (order := self.state.orders.get((code, party.order))) is None:
            return Side(code, role, party.origin, party.order)
        self._leave((code, party.order), order.leaves - size)
        return Side(code, role, party.origin, party.order, order.account, order.open_close, order.clearing_firm)

    def _leave(self, key: tuple[str, str], leaves: int) -> None:
        if leaves <= 0:
            self.state.orders.pop(key, None)
        elif order := self.state.orders.get(key):
            order.leaves = leaves


def _rejected(events: list[Event]) -> bool:
    return any(type(event) is skimming.Rejected and event.index is None for event in events)
