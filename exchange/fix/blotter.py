"""One session's orders and quotes: FIX messages, answers and reports in; FIX messages and commands out. No I/O.

An order changes only as the private stream says, so its figures follow the engine's own sequence. An answer says only
whether a command was accepted, and under which number. A report is therefore held until the commands that may have
caused it are answered, and one that does not say enough is held until the journal has been asked.

A message is stored before its commands are sent, and until it is answered. After a crash it is handled again from the
start, under the same idempotency keys.
"""

import time
from collections import deque
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

from msgspec import to_builtins

from exchange.console.errors import Refusal
from exchange.engine.messages.base import Wire
from exchange.engine.messages.symbols import root_of
from exchange.fix import codec, queries, tags, unanswered, validation
from exchange.fix.codec import Message
from exchange.fix.queries import Background
from exchange.fix.tags import MsgType
from exchange.fix.translation import order, series_lists
from exchange.fix.translation.acted_on import ActedOn
from exchange.fix.translation.desk import Desk, Task
from exchange.fix.translation.mass_cancel import MassCancels
from exchange.fix.translation.order_entry import Arrival, OrderEntry
from exchange.fix.translation.order_reports import OrderReports
from exchange.fix.translation.quote_reports import QuoteReports
from exchange.fix.translation.quoting import Quoting
from exchange.fix.translation.register import Register
from exchange.fix.translation.turns import Turns
from exchange.fix.work import Lookup, Profile, Request, Saved, Work
from exchange.journal.client import Answer

REPORTS_PER_LOOKUP = 500

_QUESTIONS = (MsgType.ORDER_STATUS_REQUEST, MsgType.SECURITY_LIST_REQUEST, MsgType.SECURITY_DEFINITION_REQUEST)
_NO_BACKGROUND = Background()


class Blotter:
    def __init__(
        self, profile: Profile, saved: Mapping[str, Wire], number: int, clock: Callable[[], float] = time.time
    ) -> None:
        self.profile = profile
        self._desk = desk = Desk(profile, number, clock)
        register = Register(desk, saved)
        self._orders, self._quotes = OrderReports(desk, register), QuoteReports(desk, saved)
        self._turns = Turns(desk)
        self._held: deque[tuple[Wire, int]] = deque()  # Each with the ticket of the last message before it.
        self._backgrounds: dict[int, Background] = {}
        self._looking: Lookup | None = None
        self._unanswered = unanswered.Unanswered(desk.today)
        entry, quoting = OrderEntry(desk, register), Quoting(desk, self._quotes)
        mass_cancels, once = MassCancels(desk, register, saved), ActedOn(desk, saved).once
        self._handlers: dict[str, Callable[[Message, Arrival], Task]] = {
            MsgType.NEW_ORDER_SINGLE: entry.enter,
            MsgType.ORDER_CANCEL_REQUEST: entry.change,
            MsgType.ORDER_CANCEL_REPLACE_REQUEST: entry.change,
            MsgType.ORDER_STATUS_REQUEST: lambda message, _: entry.status(message),
            MsgType.ORDER_MASS_CANCEL_REQUEST: lambda each, _: once(each, tags.CL_ORD_ID, mass_cancels.cancel(each)),
            MsgType.MASS_QUOTE: lambda message, _: once(message, tags.QUOTE_ID, quoting.quote(message)),
            MsgType.QUOTE_CANCEL: lambda message, _: once(message, tags.QUOTE_ID, quoting.cancel(message)),
            MsgType.SECURITY_LIST_REQUEST: lambda message, _: series_lists.security_list(desk, message),
        }
        if profile.version == tags.FIX42:
            self._handlers[MsgType.SECURITY_DEFINITION_REQUEST] = lambda each, _: series_lists.definitions(desk, each)
        self._resume(saved)

    @property
    def number(self) -> int:
        """The last report of the private stream that has been dealt with."""
        return self._desk.number

    @property
    def backlog(self) -> int:
        """How many of the firm's messages still await their answer."""
        return len(self._turns.unfinished)

    @property
    def held(self) -> int:
        """How many reports wait for an answer or a lookup."""
        return len(self._held)

    def receive(self, message: Message) -> None:
        """An application message that has passed validation."""
        if message.msg_type not in self._handlers:
            self._reject(message, "3", f"We do not take messages of type {message.msg_type} in {self.profile.version}.")
        elif self.profile.drop_copy and message.msg_type not in _QUESTIONS:
            not_authorised = "6" if self.profile.version == tags.FIX44 else "0"
            self._reject(message, not_authorised, "read_only: This token may only read, so the session is a drop copy.")
        else:
            task = self._handlers[message.msg_type](message, Arrival(self._desk.today))
            self._unanswered.add(self._turns.add(task), message.raw)
            self._advance()

    def answered(self, request: Request, outcome: Answer | Refusal) -> None:
        """A refusal must mean that the command did not run."""
        self._turns.answered(request, outcome)
        self._advance()

    def found(self, lookup: Lookup, result: Any) -> None:
        """What `lookups.run` gave."""
        if lookup is self._looking:
            self._looking = None
            self._backgrounds = result
        else:
            self._turns.found(lookup, result)
        self._advance()

    def report(self, report: Wire) -> None:
        """The next report of the private stream."""
        self._held.append((report, self._turns.last_ticket))
        self._follow_reports()

    def take(self) -> Work:
        """What there is to do since the last call."""
        work, self._desk.work = self._desk.work, Work()
        return work

    def changes(self) -> dict[str, Saved | None]:
        """What to store, or with None to delete, in one commit with `number` and every message taken so far."""
        changed, self._desk.changed = self._desk.changed, {}
        changes = {key: Saved(to_builtins(each), each.is_open) if each else None for key, each in changed.items()}
        return changes | self._unanswered.changes(self._turns.unfinished)

    def _resume(self, saved: Mapping[str, Wire]) -> None:
        for row, day, raw in unanswered.stored_in(saved):
            message = codec.decode(raw)
            validation.validate(self.profile.version, message)  # For its groups.
            task = self._handlers[message.msg_type](message, Arrival(day, resumed=True))
            self._unanswered.resume(self._turns.add(task, resumed=True), row, day, raw)
        self._turns.add(self._orders.catch_up())
        self._advance()

    def _advance(self) -> None:
        self._turns.advance()
        self._follow_reports()

    def _follow_reports(self) -> None:
        while self._held and self._looking is None:
            report, ticket = self._held[0]
            root = report.get("class") or root_of(report.get("series") or "")
            if self._turns.holds_back(root, ticket):
                return
            known = self._backgrounds.pop(report["number"], None)
            if self._orders.needs_background(report) and (known is None or self._orders.has_let_go(known)):
                self._look_up()
                return
            self._held.popleft()
            self._follow(report, known or _NO_BACKGROUND)
            self._desk.number = report["number"]
            self._turns.advance()

    def _look_up(self) -> None:
        waiting = (report for report, _ in islice(self._held, REPORTS_PER_LOOKUP))
        reports = list(filter(self._orders.needs_background, waiting))
        self._looking = Lookup(queries.Backgrounds(self.profile.participant, reports, self.profile.drop_copy))
        self._desk.work.lookups.append(self._looking)

    def _follow(self, report: Wire, background: Background) -> None:
        match report["event"]:
            case event if event in order.EVENTS and report["order"] is not None:
                self._orders.follow(report, background)
            case "fill":
                self._quotes.fill(report)
            case "correction":
                self._quotes.correction(report, background)
            case "purged":
                self._quotes.purged(report)
            case "risk":
                self._quotes.risk(report)

    def _reject(self, message: Message, reason: str, text: str) -> None:
        fields = [(tags.REF_SEQ_NUM, message[tags.MSG_SEQ_NUM]), (tags.REF_MSG_TYPE, message.msg_type)]
        if name := message.get(tags.CL_ORD_ID) or message.get(tags.QUOTE_ID):
            fields.append((tags.BUSINESS_REJECT_REF_ID, name))
        fields += [(tags.BUSINESS_REJECT_REASON, reason), (tags.TEXT, text)]
        self._desk.send(MsgType.BUSINESS_MESSAGE_REJECT, fields)
