"""The engine: a command in, events out. Time and seeds arrive in the commands, so a replay gives the same events."""

from typing import SupportsIndex

from mypy_extensions import i64

from exchange.engine import snapshots
from exchange.engine.messages import commands, fields, questions
from exchange.engine.messages.errors import Invalid, Refused
from exchange.engine.messages.params import Params
from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.times import format_time
from exchange.engine.messages.vocabulary import NEVER, Message
from exchange.engine.rules import dispatch, duty, orders, quotes, removal, settle, timers
from exchange.engine.state.option_class import OptionClass
from exchange.engine.state.series import Series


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
                option_class, series = self._listings.get(order.symbol) or self._look_up(
                    order.symbol, events, n, now_ms
                )
                timers.begin(option_class, events, n, now_ms)
                orders.submit(option_class, series, order)
                settle.one(option_class, series)
            elif op == "quote":
                code = fields.participant(message.get("participant"), "participant")
                terms = commands.read_quote(message, True)
                option_class, series = self._listings.get(terms.symbol) or self._look_up(
                    terms.symbol, events, n, now_ms
                )
                timers.begin(option_class, events, n, now_ms)
                quotes.submit(option_class, series, code, terms)
                settle.one(option_class, series)
            elif op == "cancel":
                root, code, order_id = commands.read_cancel(message)
                option_class = self._find(root)
                timers.begin(option_class, events, n, now_ms)
                order = orders.find(option_class, code, order_id)
                series = option_class.series[order.symbol]
                removal.cancel_order(option_class, series, order, "requested")
                settle.one(option_class, series)
            else:
                option_class = self._other(commands.read(message), events, n, now_ms)
        except (Invalid, Refused) as error:
            at = format_time(max(now_ms, self._clock_ms(command)))
            events.append({"event": "rejected", "n": n, "at": at, **dispatch.rejection(error)})
            return events
        if option_class.duty_changed or option_class.duty_changed_for_all:
            duty.tell(option_class)
        return events

    def _other(self, command: Message, events: list[Message], n: SupportsIndex, at_ms: i64) -> OptionClass:
        root: str = command["class"]
        op: str = command["op"]
        if op == "list_class" and root not in self._classes:
            params = Params(command.get("params", {}))
            option_class = self._classes[root] = OptionClass(root, command.get("kind", "equity"), params, self._touched)
            timers.begin(option_class, events, n, at_ms)
            return option_class
        option_class = self._find(root)
        if op == "resume":
            option_class.events, option_class.n = events, n
            dispatch.pull_stale_quotes(option_class, command["outage_ms"], at_ms)
        timers.begin(option_class, events, n, at_ms)
        dispatch.HANDLERS[op](option_class, command)
        settle.touched(option_class)
        if op == "delist_series":
            self._listings.pop(command["series"], None)
        return option_class

    def _find(self, root: str) -> OptionClass:
        option_class = self._classes.get(root)
        if option_class is None:
            raise Refused("unknown_class", f"{root} is not listed")
        return option_class

    def _look_up(self, symbol: str, events: list[Message], n: SupportsIndex, at_ms: i64) -> tuple[OptionClass, Series]:
        option_class = self._find(root_of(symbol))
        timers.begin(option_class, events, n, at_ms)  # The clock moves even if the series is unknown.
        listing = self._listings[symbol] = (option_class, option_class.find_series(symbol))
        return listing

    def _clock_ms(self, command: object) -> i64:
        """The clock of the class that a command, however malformed, seems to be for."""
        if not isinstance(command, dict):
            return 0
        symbol = command.get("series")
        root = root_of(symbol) if isinstance(symbol, str) else command.get("class")
        option_class = self._classes.get(root) if isinstance(root, str) else None
        return 0 if option_class is None else option_class.now_ms

    def ask(self, question: object) -> Message:
        """Answers a read-only question. A refusal is `{"error": reason, "message": ...}`."""
        try:
            values = questions.read(fields.record(question, "question"))
            option_class = self._find(values["class"])
            if "command" in values:
                return self._preview(option_class, values["command"])
            if "commands" in values:
                return {"previews": [self._preview(option_class, command) for command in values["commands"]]}
            return questions.answer(option_class, values)
        except (Invalid, Refused) as error:
            details = dispatch.rejection(error)
            return {"error": details.pop("reason"), **details}

    def _preview(self, option_class: OptionClass, command: Message) -> Message:
        """Runs the command on a copy of the one series that it concerns, or else of the whole class."""
        series: Series | None = questions.series_concerned(option_class, command)
        copy = Engine()
        copy.restore(snapshots.dump(option_class, series, [command["id"]] if "id" in command else []))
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
        option_class = snapshots.load(snapshot, self._touched)
        if option_class.root in self._classes:
            self._listings.clear()
        self._classes[option_class.root] = option_class

    def digest(self, root: str) -> str:
        """A hash of a class's state, equal in two engines that have had the same commands."""
        return snapshots.digest(self.snapshot(root))
