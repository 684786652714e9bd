"""The engine: a command in, events out. Time and seeds arrive in the commands, so a replay gives the same events.

`run` and `answer` take and give typed messages. `apply` and `ask` are the same for outside programs, in wire form.
"""

from contextlib import suppress
from typing import Any, TypeVar

from mypy_extensions import i64, mypyc_attr

from exchange.engine import snapshots
from exchange.engine.answers import dispatch as answering
from exchange.engine.answers import market, status
from exchange.engine.messages import answers, commands, fields, make, questions, reading, versions, wire
from exchange.engine.messages.base import Message, Wire
from exchange.engine.messages.commands import Command
from exchange.engine.messages.errors import Invalid, Refused
from exchange.engine.messages.events import Duty, Event, Rejected
from exchange.engine.messages.params import Params
from exchange.engine.messages.questions import Question
from exchange.engine.messages.status import Status
from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.times import Time
from exchange.engine.messages.vocabulary import CLOSED, NEVER
from exchange.engine.rules import dispatch, duty, orders, quotes, settle, timers
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series

A = TypeVar("A", bound=Message)


@mypyc_attr(acyclic=True)
class _Listing:
    def __init__(self, option_class: OptionClass, series: Series) -> None:
        self.option_class = option_class
        self.series = series


class Engine:
    def __init__(self) -> None:
        self._classes: dict[str, OptionClass] = {}
        self._listings: dict[str, _Listing] = {}  # By symbol, filled as they are used.
        self._touched: list[Series] = []

    def run(self, command: Command, n: int, at_ms: i64) -> list[Event]:
        """Carries out command number `n` at the time given, and returns its events."""
        events: list[Event] = []
        try:
            if type(command) is make.Quote:
                symbol, code, bid, bid_size, ask, ask_size, quote_id, _ = make.values_of(command)
                option_class, series = self._begin_on(symbol, events, n, at_ms)
                quotes.submit(option_class, series, code, bid, bid_size, ask, ask_size, quote_id)
                settle.one(option_class, series)
            elif type(command) is make.Order:
                order = orders.inbound(command)
                option_class, series = self._begin_on(order.symbol, events, n, at_ms)
                orders.submit(option_class, series, order)
                settle.one(option_class, series)
            elif type(command) is make.Cancel:
                option_class = self._find(command.root)
                timers.begin(option_class, events, n, at_ms)
                settle.one(option_class, orders.cancel(option_class, command))
            else:
                option_class = self._run_other(command, events, n, at_ms)
        except Refused as error:
            events.append(Rejected(n, self._time_in(command.for_class, at_ms), error.reason, error.message))
            return events
        if option_class.duty_changed or option_class.duty_changed_for_all:
            duty.tell(option_class)
        return events

    def _run_other(self, command: Command, events: list[Event], n: int, at_ms: i64) -> OptionClass:
        root = command.for_class
        if type(command) is commands.ListClass and root not in self._classes:
            rules = command.rules or versions.LATEST
            listed = self._classes[root] = OptionClass(root, command.kind, Params(command.params), rules, self._touched)
            timers.begin(listed, events, n, at_ms)
            return listed
        option_class = self._find(root)
        option_class.events, option_class.n = events, n
        if type(command) is commands.Resume:
            dispatch.pull_stale_quotes(option_class, command.outage_ms, at_ms)
        if type(command) is not commands.SetClose:  # It may have waited, and no timer must fire by the old close.
            timers.begin(option_class, events, n, at_ms)
        dispatch.HANDLERS[type(command)](option_class, command)
        settle.touched(option_class)
        if type(command) is commands.DelistSeries:
            self._listings.pop(command.series, None)
        return option_class

    def _find(self, root: str) -> OptionClass:
        option_class = self._classes.get(root)
        if option_class is None:
            raise Refused("unknown_class", f"{root} is not listed")
        return option_class

    def _begin_on(self, symbol: str, events: list[Event], n: int, at_ms: i64) -> tuple[OptionClass, Series]:
        """Starts a command on one series. Its class's clock moves even if the series is unknown."""
        listing = self._listings.get(symbol)
        if listing is not None:
            timers.begin(listing.option_class, events, n, at_ms)
            return listing.option_class, listing.series
        option_class = self._find(root_of(symbol))
        timers.begin(option_class, events, n, at_ms)
        series = option_class.find_series(symbol)
        self._listings[series.symbol] = _Listing(option_class, series)
        return option_class, series

    def _time_in(self, root: str, at_ms: int) -> Time:
        """The time of a rejection, which is never behind its class's clock."""
        option_class = self._classes.get(root)
        return Time(max(at_ms, 0 if option_class is None else int(option_class.now_ms)))

    def read_and_run(self, sent: object, n: int, at_ms: int | None = None) -> tuple[Command | None, list[Event]]:
        """As `apply`, but gives typed events, and the command too unless it is malformed."""
        if at_ms is not None and isinstance(sent, dict) and "at" in sent:
            sent = {name: value for name, value in sent.items() if name != "at"}
        try:
            command = reading.command(sent)
        except Invalid as error:
            return None, [self._malformed(sent if isinstance(sent, dict) else {}, error, n, at_ms or 0)]
        return command, self.run(command, n, int(command.at or 0) if at_ms is None else at_ms)

    def _malformed(self, sent: Wire, error: Invalid, n: int, at_ms: int) -> Rejected:
        """The rejection has the time, and goes by the class, that the command seems to give."""
        if "at" in sent:
            try:
                at_ms = fields.time(sent["at"], "at")
            except Invalid as bad_time:
                error = bad_time
        symbol = sent.get("series")
        root = root_of(symbol) if isinstance(symbol, str) else sent.get("class")
        at = self._time_in(root if isinstance(root, str) else "", at_ms)
        return Rejected(n, at, "invalid", error.message, error.field)

    def apply(self, command: object, n: int, at_ms: int | None = None) -> list[Wire]:
        """Checks and carries out command number `n`. `at_ms`, if given, replaces the command's `at`."""
        events: list[Wire] = wire.plain(self.read_and_run(command, n, at_ms)[1])
        return events

    def answer(self, question: Question[A]) -> A:
        """Answers a read-only question, or raises Refused."""
        option_class = self._find(question.for_class)
        answer: Any
        if isinstance(question, questions.Preview):
            answer = _preview(option_class, question.command)
        elif isinstance(question, questions.Previews):
            answer = answers.Previews([_preview(option_class, command) for command in question.commands])
        else:
            answer = answering.ANSWERS[type(question)](option_class, question)
        typed: A = answer
        return typed

    def ask(self, question: object) -> Wire:
        """Checks and answers a read-only question. A refusal is `{"error": reason, "message": ...}`."""
        try:
            return wire.dump(self.answer(reading.question(question)))
        except Invalid as fault:
            return {"error": "invalid", "message": fault.message, "field": fault.field}
        except Refused as refusal:
            return {"error": refusal.reason, "message": refusal.message}

    def status(self, root: str) -> Status | None:
        """The class at a glance, or None if it is not listed."""
        option_class = self._classes.get(root)
        return None if option_class is None else status.of(option_class)

    def __contains__(self, root: str) -> bool:
        return root in self._classes

    def roots(self) -> list[str]:
        return list(self._classes)

    def rules(self, root: str) -> int:
        """The version of the rules that a class runs under."""
        return self._classes[root].rules

    def close_before_today(self, root: str, symbol: str) -> int | None:
        """The previous close, in cents or 0, of a series that has traded in a day that has not ended. Else None."""
        series = self._classes[root].series.get(symbol)
        return None if series is None or series.state == CLOSED or not series.volume else series.prev_close

    def next_timer_ms(self, root: str) -> int | None:
        """When the class next needs a `tick`, if no other command comes first."""
        due_ms = timers.next_due_ms(self._classes[root])
        return None if due_ms == NEVER else due_ms

    def take_touched(self) -> set[str]:
        """The series whose book, state, away market or opening figures may have changed since the last call."""
        for series in self._touched:
            series.touched = False
        symbols = {series.symbol for series in self._touched}
        self._touched.clear()
        return symbols

    def snapshot(self, root: str) -> Wire:
        """A class's whole state as versioned plain data, fit for JSON or MessagePack."""
        return snapshots.dump(self._classes[root], None, None)

    def restore(self, snapshot: Wire) -> None:
        """Adds the snapshot's class, or replaces it. The snapshot may be of any earlier version."""
        option_class = snapshots.load(snapshot, self._touched)
        if option_class.root in self._classes:
            self._listings.clear()
        self._classes[option_class.root] = option_class

    def digest(self, root: str) -> str:
        """A hash of a class's state, equal in two engines that have had the same commands."""
        return snapshots.digest(self.snapshot(root))


def _preview(option_class: OptionClass, command: Command) -> answers.Preview:
    """Runs the command on a copy of the one series that it concerns, or else of the whole class."""
    series = _series_concerned(option_class, command)
    order_id: str | None = getattr(command, "id", None)
    copy = Engine()
    copy.restore(snapshots.dump(option_class, series, [] if order_id is None else [order_id]))
    events = [event for event in copy.run(command, 0, int(command.at or 0)) if type(event) is not Duty]
    rejections = [event for event in events if isinstance(event, Rejected)]
    copied = copy._find(option_class.root)
    book = None
    if series is not None and series.symbol in copied.series:
        book = market.book(copied, questions.Book(series=series.symbol))
    return answers.Preview(events, rejections[0] if rejections else None, book)


def _series_concerned(option_class: OptionClass, command: Command) -> Series | None:
    if isinstance(command, commands.LiveOrderCommand):
        with suppress(Refused):
            return option_class.series[orders.find(option_class, command.participant, command.id).symbol]
        return None
    return option_class.series.get(getattr(command, "series", None) or "")
