"""Every kind of floor request. Stored requests name their kind by its code, so a code is never changed or removed."""

from collections.abc import Callable
from typing import TypeVar

from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.engine.messages import commands
from exchange.engine.messages.answers import OpeningRow, Summary, Unopened
from exchange.engine.messages.commands import Command
from exchange.floor import live_market, opening_prices
from exchange.floor.kinds.base import (
    NOT_TRADING,
    OFFICIALS,
    OFFICIALS_AFTERWARDS,
    OFFICIALS_AND_SURVEILLANCE,
    Change,
    Consent,
    Control,
    Effect,
    ManyClasses,
    Opening,
    RequestKind,
    SeriesControl,
    Terms,
    day_not_started,
)
from exchange.journal.models import ClassStatus
from exchange.listings.models import OptionClass

Definition = TypeVar("Definition", bound=type[RequestKind])

#: By code, in the order of this file.
KINDS: dict[str, RequestKind] = {}


def kind(code: str, label: str, *, rule: str, consent: Consent) -> Callable[[Definition], Definition]:
    """Add a definition to KINDS. One that leaves out a method fails here, at start-up."""

    def add(definition: Definition) -> Definition:
        if code in KINDS:
            raise ValueError(f"Two kinds of floor request are defined as {code!r}.")
        KINDS[code] = definition(code, label, rule, consent)
        return definition

    return add


def _in_series(status: ClassStatus, count: int, why_not: str) -> Change:
    if not status.day_started:
        return NOT_TRADING
    return Change(count) if count else Change(why_not=why_not)


@kind("manual_open", "Manual opening", rule="1017(f)", consent=OFFICIALS)
class ManualOpening(Opening):
    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return any(reason in unopened.reasons for reason in ("no_quote", "out_of_range", "rotation"))

    def class_button(self, status: ClassStatus) -> str:
        return "Ask to open" if status.reasons.keys() & {"no_quote", "out_of_range"} else ""

    def series_button(self, summary: Summary, row: OpeningRow) -> str:
        return "Ask to open" if self.could_open(summary, row) else ""

    def rule_obstacle(self, summary: Summary, row: OpeningRow, price_cents: int | None) -> Refusal | None:
        if opening_prices.needs_prior_approval(row, price_cents):
            return None
        name = formats.series(row.series)
        message = f"{name} is quoted and its price is in range, so only the specialist can open it by hand."
        return Refusal("wrong_kind", message, rule="1017(g)(i)", status=409)


@kind("specialist_open", "Opening by the specialist", rule="1017(g)(i)", consent=OFFICIALS_AFTERWARDS)
class SpecialistOpening(Opening):
    specialist_only = True
    needs_quorum = True
    form_button = "Notify Surveillance and open"

    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return "rotation" in unopened.reasons

    def class_button(self, status: ClassStatus) -> str:
        return "Open by hand" if status.rotation else ""

    def series_button(self, summary: Summary, row: OpeningRow) -> str:
        return "Open by hand" if self.could_open(summary, row) else ""

    def rule_obstacle(self, summary: Summary, row: OpeningRow, price_cents: int | None) -> Refusal | None:
        if opening_prices.needs_prior_approval(row, price_cents):
            name = formats.series(row.series)
            message = f"{name} lacks a quote or its price is out of range: two Floor Officials must approve beforehand."
            return Refusal("wrong_kind", message, rule="1017(f)", status=409)
        if not live_market.underlying_has_opened(summary):
            return Refusal("wrong_state", "The underlying has not opened.", rule=self.rule, status=409)
        return None


@kind("delay", "Delay the opening", rule="1047(c)", consent=OFFICIALS_AND_SURVEILLANCE)
class DelayOpening(SeriesControl, ManyClasses):
    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return unopened.count > unopened.reasons.get("delayed", 0)

    def command(self, root: str | None, series: str | None) -> Command:
        return commands.Delay(root, series, on=True)

    def changes(self, row: OpeningRow) -> bool:
        return not row.delayed

    def describe(self, count: int, terms: Terms, summary: Summary) -> Effect:
        if not count:
            return Effect("No series is left to delay.", pointless=True)
        return Effect(f"Holds the opening of {count:,} series. Quotes and orders stay.")

    def change_in(self, status: ClassStatus) -> Change:
        held = status.reasons.get("delayed", 0) + (status.halted if status.delayed else 0)
        return _in_series(status, status.unopened - held, "Already open or delayed")

    def describe_many(self, classes: str, series: int) -> str:
        return f"Holds the opening of {series:,} series in {classes}. Quotes and orders stay."


@kind("lift_delay", "Lift the delay", rule="1047(c)", consent=OFFICIALS_AND_SURVEILLANCE)
class LiftDelay(SeriesControl, ManyClasses):
    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return summary.delayed or "delayed" in unopened.reasons

    def class_button(self, status: ClassStatus) -> str:
        return "Ask to lift" if "delayed" in status.reasons else ""

    def series_button(self, summary: Summary, row: OpeningRow) -> str:
        return "Ask to lift" if row.delayed and row.state in ("pre_open", "rotation") else ""

    def command(self, root: str | None, series: str | None) -> Command:
        return commands.Delay(root, series, on=False)

    def changes(self, row: OpeningRow) -> bool:
        return row.delayed

    def describe(self, count: int, terms: Terms, summary: Summary) -> Effect:
        lifts_the_class_delay = summary.delayed and not terms.series
        if not count and not lifts_the_class_delay:
            return Effect("No opening is delayed.", pointless=True)
        return Effect(f"Lets {count:,} series open by auction, once the underlying has opened.")

    def change_in(self, status: ClassStatus) -> Change:
        if status.delayed:
            return Change(status.unopened - status.halted)
        return _in_series(status, status.reasons.get("delayed", 0), "Not delayed")

    def describe_many(self, classes: str, series: int) -> str:
        return f"Lets {series:,} series in {classes} open by auction, once their underlyings have opened."


@kind("halt", "Halt trading", rule="1047(c)", consent=OFFICIALS_AND_SURVEILLANCE)
class HaltTrading(SeriesControl, ManyClasses):
    announces = "halt"
    reads_rows = False

    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return summary.day_started and unopened.reasons.get("halted", 0) < summary.series_count

    def series_button(self, summary: Summary, row: OpeningRow) -> str:
        return "Ask to halt it" if row.state == "open" else ""

    def command(self, root: str | None, series: str | None) -> Command:
        return commands.Halt(root, series)

    def changes(self, row: OpeningRow) -> bool:
        return row.state != "halted"

    # A halt changes open series too, so it counts and lists more than the unopened ones.
    def count(self, terms: Terms, summary: Summary, unopened: Unopened) -> int:
        return (len(terms.series) or summary.series_count) - unopened.reasons.get("halted", 0)

    def candidates(self, option_class: OptionClass, summary: Summary) -> list[str]:
        return [symbol for symbol, top in live_market.tops(option_class).items() if top.state != "halted"]

    def describe(self, count: int, terms: Terms, summary: Summary) -> Effect:
        if not count:
            return Effect("No series is left to halt.", pointless=True)
        return Effect(f"Halts {count:,} series and removes their quotes. Orders stay.")

    def change_in(self, status: ClassStatus) -> Change:
        why_not = "Already halted" if status.halted else "No series is listed"
        return _in_series(status, status.series - status.closed - status.halted, why_not)

    def describe_many(self, classes: str, series: int) -> str:
        return f"Halts {series:,} series in {classes} and removes their quotes. Orders stay."


@kind("reopen", "Reopen after a halt", rule="1047(c)", consent=OFFICIALS_AND_SURVEILLANCE)
class ReopenAfterHalt(SeriesControl, ManyClasses):
    announces = "halt_ended"
    reads_rows = False

    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return "halted" in unopened.reasons

    def class_button(self, status: ClassStatus) -> str:
        return "Ask to reopen" if status.halted else ""

    def series_button(self, summary: Summary, row: OpeningRow) -> str:
        return "Ask to reopen" if self.changes(row) else ""

    def command(self, root: str | None, series: str | None) -> Command:
        return commands.Reopen(root, series)

    def changes(self, row: OpeningRow) -> bool:
        return row.state == "halted"

    def count(self, terms: Terms, summary: Summary, unopened: Unopened) -> int:
        return unopened.reasons.get("halted", 0)

    def describe(self, count: int, terms: Terms, summary: Summary) -> Effect:
        if not count:
            return Effect("No series is halted.", pointless=True)
        return Effect(f"Reopens {count:,} series by auction, each as soon as it is quoted.")

    def change_in(self, status: ClassStatus) -> Change:
        return _in_series(status, status.halted, "Not halted")

    def describe_many(self, classes: str, series: int) -> str:
        return f"Reopens {series:,} series in {classes} by auction, each as soon as it is quoted."


@kind("open_early", "Open before the underlying", rule="1047(c)", consent=OFFICIALS_AND_SURVEILLANCE)
class OpenBeforeUnderlying(SeriesControl, ManyClasses):
    offered_first = True

    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return summary.day_started and not summary.triggered and unopened.count > 0

    def class_button(self, status: ClassStatus) -> str:
        return "Ask to open early" if status.state == ClassStatus.State.WAITING else ""

    def command(self, root: str | None, series: str | None) -> Command:
        return commands.OpenEarly(root, series)

    def changes(self, row: OpeningRow) -> bool:
        return not row.triggered

    def describe(self, count: int, terms: Terms, summary: Summary) -> Effect:
        if not count:
            return Effect("No series is waiting for the underlying.", pointless=True)
        return Effect(
            f"Opens {count:,} series by auction, each as soon as it is quoted, although the underlying has not opened."
        )

    def change_in(self, status: ClassStatus) -> Change:
        return _in_series(status, status.reasons.get("not_triggered", 0), "Not waiting for the underlying")

    def describe_many(self, classes: str, series: int) -> str:
        return f"Opens {series:,} series in {classes} by auction, although their underlyings have not opened."


@kind("auto_execution_off", "Switch automatic execution off", rule="1080(e)", consent=OFFICIALS)
class AutoExecutionOff(ManyClasses):
    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return live_market.params(summary).auto_execution

    def commands(self, terms: Terms) -> list[Command]:
        return [commands.SetParams(terms.root, {"auto_execution": False})]

    def effect(self, terms: Terms, summary: Summary, unopened: Unopened) -> Effect:
        if not live_market.params(summary).auto_execution:
            return Effect("Automatic execution is already off.", pointless=True)
        return Effect("Every marketable order goes to the specialist's manual queue, and Book Sweep stops.")

    def change_in(self, status: ClassStatus) -> Change:
        return Change(status.series) if status.auto_execution else Change(why_not="Already off")

    def describe_many(self, classes: str, series: int) -> str:
        return f"In {classes}, every marketable order goes to the specialist's manual queue, and Book Sweep stops."


@kind("auto_execution_on", "Switch automatic execution on", rule="1080(e)", consent=OFFICIALS)
class AutoExecutionOn(ManyClasses):
    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return not live_market.params(summary).auto_execution

    def commands(self, terms: Terms) -> list[Command]:
        return [commands.SetParams(terms.root, {"auto_execution": True})]

    def effect(self, terms: Terms, summary: Summary, unopened: Unopened) -> Effect:
        if live_market.params(summary).auto_execution:
            return Effect("Automatic execution is already on.", pointless=True)
        return Effect("Marketable orders execute automatically again. Queued orders wait for the specialist.")

    def change_in(self, status: ClassStatus) -> Change:
        return Change(why_not="Already on") if status.auto_execution else Change(status.series)

    def describe_many(self, classes: str, series: int) -> str:
        return f"In {classes}, marketable orders execute automatically again. Queued orders wait for the specialist."


@kind("limit_rots", "Limit the ROTs in the crowd", rule="1014 Commentary .12", consent=OFFICIALS)
class LimitRots(Control):
    takes_rots = True

    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return summary.day_started and bool(live_market.rots(summary))

    def commands(self, terms: Terms) -> list[Command]:
        return [commands.Restrict(terms.root, list(terms.rots))]

    def effect(self, terms: Terms, summary: Summary, unopened: Unopened) -> Effect:
        if not summary.day_started:
            return day_not_started(terms)
        rots = sorted(terms.rots)
        if rots == summary.permitted_rots:
            return Effect("That limit is already in force.", pointless=True)
        who = f"only {', '.join(rots)}" if rots else "no ROT"
        return Effect(
            f"Until the close, {who} may open or increase positions in open outcry. The others may only close."
        )


@kind("lift_rot_limit", "Lift the limit on ROTs", rule="1014 Commentary .12", consent=OFFICIALS)
class LiftRotLimit(ManyClasses):
    def is_offered(self, summary: Summary, unopened: Unopened) -> bool:
        return summary.permitted_rots is not None

    def commands(self, terms: Terms) -> list[Command]:
        return [commands.Restrict(terms.root, None)]

    def effect(self, terms: Terms, summary: Summary, unopened: Unopened) -> Effect:
        if not summary.day_started:
            return day_not_started(terms)
        if summary.permitted_rots is None:
            return Effect("No limit is in force.", pointless=True)
        return Effect("Every ROT in the crowd may open and increase positions again.")

    def change_in(self, status: ClassStatus) -> Change:
        return _in_series(status, status.series if status.restricted else 0, "No limit is in force")

    def describe_many(self, classes: str, series: int) -> str:
        return f"In {classes}, every ROT in the crowd may open and increase positions again."
