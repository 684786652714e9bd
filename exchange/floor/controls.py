"""The requests that are no opening: their commands, what each would do now, and when each is pointless."""

from collections.abc import Sequence
from dataclasses import dataclass

from exchange.engine.messages.vocabulary import Message
from exchange.floor import live_market
from exchange.floor.models import FloorRequest
from exchange.listings.models import OptionClass

Kind = FloorRequest.Kind

#: These can be narrowed to some series; the rest always concern the whole class.
_BY_SERIES: dict[str, Message] = {
    Kind.DELAY: {"op": "delay", "on": True},
    Kind.LIFT_DELAY: {"op": "delay", "on": False},
    Kind.HALT: {"op": "halt"},
    Kind.REOPEN: {"op": "reopen"},
    Kind.OPEN_EARLY: {"op": "open_early"},
}

#: What each does to the series that it changes, and what to say when there is none.
_WORDS: dict[str, tuple[str, str]] = {
    Kind.DELAY: ("Holds the opening of {count:,} series. Quotes and orders stay.", "No series is left to delay."),
    Kind.LIFT_DELAY: (
        "Lets {count:,} series open by auction, once the underlying has opened.",
        "No opening is delayed.",
    ),
    Kind.HALT: ("Halts {count:,} series and removes their quotes. Orders stay.", "No series is left to halt."),
    Kind.REOPEN: ("Reopens {count:,} series by auction, each as soon as it is quoted.", "No series is halted."),
    Kind.OPEN_EARLY: (
        "Opens {count:,} series by auction, each as soon as it is quoted, although the underlying has not opened.",
        "No series is waiting for the underlying.",
    ),
}


@dataclass(frozen=True)
class Effect:
    text: str
    pointless: bool = False


def by_series(kind: str) -> bool:
    return kind in _BY_SERIES


def commands(kind: str, root: str, series: Sequence[str], rots: Sequence[str]) -> list[Message]:
    """One for each series named, in their order; or one for the class."""
    if kind in _BY_SERIES:
        scopes = [{"series": symbol} for symbol in series] or [{"class": root}]
        return [_BY_SERIES[kind] | scope for scope in scopes]
    if kind in (Kind.LIMIT_ROTS, Kind.LIFT_ROT_LIMIT):
        return [{"op": "restrict", "class": root, "participants": list(rots) if kind == Kind.LIMIT_ROTS else None}]
    return [{"op": "set_params", "class": root, "params": {"auto_execution": kind == Kind.AUTO_EXECUTION_ON}}]


def effect(
    kind: str, option_class: OptionClass, summary: Message, series: Sequence[str], rots: Sequence[str]
) -> Effect:
    if kind in (Kind.AUTO_EXECUTION_OFF, Kind.AUTO_EXECUTION_ON):
        return _switch(kind == Kind.AUTO_EXECUTION_ON, summary)
    if not summary["day_started"]:
        return Effect(f"The day has not started in {option_class}.", pointless=True)
    if kind in (Kind.LIMIT_ROTS, Kind.LIFT_ROT_LIMIT):
        return _limit(sorted(rots) if kind == Kind.LIMIT_ROTS else None, summary)
    count = _count(kind, option_class, summary, series)
    does, nothing_to_do = _WORDS[kind]
    if count or (kind == Kind.LIFT_DELAY and summary["delayed"] and not series):
        return Effect(does.format(count=count))
    return Effect(nothing_to_do, pointless=True)


def changes(kind: str, row: Message) -> bool:
    """Whether the request would change an unopened series."""
    answers: dict[str, bool] = {
        Kind.DELAY: not row["delayed"],
        Kind.LIFT_DELAY: row["delayed"],
        Kind.HALT: row["state"] != "halted",
        Kind.REOPEN: row["state"] == "halted",
        Kind.OPEN_EARLY: not row["triggered"],
    }
    return answers[kind]


def _count(kind: str, option_class: OptionClass, summary: Message, series: Sequence[str]) -> int:
    if kind in (Kind.HALT, Kind.REOPEN):
        reasons = live_market.unopened(option_class, series, limit=0)["reasons"]
        halted: int = reasons.get("halted", 0)
        return halted if kind == Kind.REOPEN else int(len(series) or summary["series_count"]) - halted
    rows = live_market.unopened(option_class, series, limit=summary["series_count"])["series"]
    return sum(changes(kind, row) for row in rows)


def _switch(on: bool, summary: Message) -> Effect:
    if summary["params"]["auto_execution"] == on:
        return Effect(f"Automatic execution is already {'on' if on else 'off'}.", pointless=True)
    if on:
        return Effect("Marketable orders execute automatically again. Queued orders wait for the specialist.")
    return Effect("Every marketable order goes to the specialist's manual queue, and Book Sweep stops.")


def _limit(rots: list[str] | None, summary: Message) -> Effect:
    if rots == summary["permitted_rots"]:
        return Effect("No limit is in force." if rots is None else "That limit is already in force.", pointless=True)
    if rots is None:
        return Effect("Every ROT in the crowd may open and increase positions again.")
    who = f"only {', '.join(rots)}" if rots else "no ROT"
    return Effect(f"Until the close, {who} may open or increase positions in open outcry. The others may only close.")
