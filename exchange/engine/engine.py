"""The engine: a command in, events out. Time and seeds arrive in the commands, so a replay gives the same events."""

from typing import SupportsIndex

from mypy_extensions import i64

from exchange.engine import (
    commands,
    dispatch,
    duty,
    fields,
    orders,
    questions,
    quotes,
    removal,
    settle,
    snapshots,
    timers,
)
from exchange.engine.errors import Invalid, Refused
from exchange.engine.option_class import OptionClass
from exchange.engine.params import Params
from exchange.engine.series import Series
from exchange.engine.symbols import root_of
from exchange.engine.times import format_time
from exchange.engine.words import NEVER, Message


class Engine:
    def __init__(self) -> None:
        self._classes: dict[str, OptionClass] = {}
        self._listings: dict[str, tuple[OptionClass, Series]] = {}  # By symbol, filled as they are used.
        self._touched: list[Series] = []

    def apply(self, command: object, n: SupportsIndex, at_ms: int | None = None) -> list[Message]:
        """Carries out command number `n` and returns its events. `at_ms`, if given, replaces the command's `at`.

        `n` is an int. It is only copied into events, and as `int` the compiled engine would unpack and repack it.
        """
        events: list[Message] = []
        now_ms: i64 = 0 if at_ms is None else at_ms
        try:
            message = command if isinstance(command, dict) else fields.record(command, "command")
            if at_ms is None and "at" in message:
                now_ms = fields.time(message["at"], "at")
            named = message.get("op")
            op = named if isinstance(named, str) else ""
            if op == "order":
                order = commands.read_order(message)
                cls, series = self._listings.get(order.symbol) or self._look_up(order.symbol, events, n, now_ms)
                timers.begin(cls, events, n, now_ms)
                orders.submit(cls, series, order)
                settle.one(cls, series)
            elif op == "quote":
                code = fields.participant(message.get("participant"), "participant")
                terms = commands.read_quote(message, True)
                cls, series = self._listings.get(terms.symbol) or self._look_up(terms.symbol, events, n, now_ms)
                timers.begin(cls, events, n, now_ms)
                quotes.submit(cls, series, code, terms)
                settle.one(cls, series)
            elif op == "cancel":
                root, code, order_id = commands.read_cancel(message)
                cls = self._find(root)
                timers.begin(cls, events, n, now_ms)
                order = orders.find(cls, code, order_id)
                series = cls.series[order.symbol]
                removal.cancel_order(cls, series, order, "requested")
                settle.one(cls, series)
            else:
                cls = self._other(commands.read(message), events, n, now_ms)
        except (Invalid, Refused) as error:
            at = format_time(max(now_ms, self._clock_ms(command)))
            events.append({"event": "rejected", "n": n, "at": at, **dispatch.rejection(error)})
            return events
        if cls.duty_changed or cls.duty_changed_for_all:
            duty.tell(cls)
        return events

    def _other(self, command: Message, events: list[Message], n: SupportsIndex, at_ms: i64) -> OptionClass:
        root: str = command["class"]
        op: str = command["op"]
        if op == "list_class" and root not in self._classes:
            params = Params(command.get("params", {}))
            cls = self._classes[root] = OptionClass(root, command.get("kind", "equity"), params, self._touched)
            timers.begin(cls, events, n, at_ms)
            return cls
        cls = self._find(root)
        if op == "resume":
            cls.events, cls.n = events, n
            dispatch.pull_stale_quotes(cls, command["outage_ms"], at_ms)
        timers.begin(cls, events, n, at_ms)
        dispatch.HANDLERS[op](cls, command)
        settle.touched(cls)
        if op == "delist_series":
            self._listings.pop(command["series"], None)
        return cls

    def _find(self, root: str) -> OptionClass:
        cls = self._classes.get(root)
        if cls is None:
            raise Refused("unknown_class", f"{root} is not listed")
        return cls

    def _look_up(self, symbol: str, events: list[Message], n: SupportsIndex, at_ms: i64) -> tuple[OptionClass, Series]:
        cls = self._find(root_of(symbol))
        timers.begin(cls, events, n, at_ms)  # The clock moves even if the series is unknown.
        listing = self._listings[symbol] = (cls, cls.find_series(symbol))
        return listing

    def _clock_ms(self, command: object) -> i64:
        """The clock of the class that a command, however malformed, seems to be for."""
        if not isinstance(command, dict):
            return 0
        symbol = command.get("series")
        root = root_of(symbol) if isinstance(symbol, str) else command.get("class")
        cls = self._classes.get(root) if isinstance(root, str) else None
        return 0 if cls is None else cls.now_ms

    def ask(self, question: object) -> Message:
        """Answers a read-only question. A refusal is `{"error": reason, "message": ...}`."""
        try:
            values = questions.read(fields.record(question, "question"))
            cls = self._find(values["class"])
            if "command" in values:
                return self._preview(cls, values["command"])
            if "commands" in values:
                return {"previews": [self._preview(cls, command) for command in values["commands"]]}
            return questions.answer(cls, values)
        except (Invalid, Refused) as error:
            details = dispatch.rejection(error)
            return {"error": details.pop("reason"), **details}

    def _preview(self, cls: OptionClass, command: Message) -> Message:
        """Runs the command on a copy of the one series that it concerns, or else of the whole class."""
        series: Series | None = questions.series_concerned(cls, command)
        copy = Engine()
        copy.restore(snapshots.dump(cls, series, [command["id"]] if "id" in command else []))
        events = [event for event in copy.apply(command, 0) if event["event"] != "duty"]
        refusals = [event for event in events if event["event"] == "rejected"]
        book = None if series is None else copy.ask({"ask": "book", "series": series.symbol})
        return {"events": events, "rejection": refusals[0] if refusals else None, "book": book}

    def roots(self) -> list[str]:
        return list(self._classes)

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

    def snapshot(self, root: str) -> Message:
        """A class's whole state as versioned plain data, fit for JSON or MessagePack."""
        return snapshots.dump(self._classes[root], None, None)

    def restore(self, snapshot: Message) -> None:
        """Adds the snapshot's class, or replaces it."""
        cls = snapshots.load(snapshot, self._touched)
        if cls.root in self._classes:
            self._listings.clear()
        self._classes[cls.root] = cls

    def digest(self, root: str) -> str:
        """A hash of a class's state, equal in two engines that have had the same commands."""
        return snapshots.digest(self.snapshot(root))
