"""A study in sentences."""

from collections.abc import Iterable, Mapping
from typing import Any

from exchange.console import formats, sets
from exchange.engine.messages.base import Wire
from exchange.engine.messages.vocabulary import OPEN
from exchange.floor.explanations import UNOPENED_REASONS
from exchange.listings.selectors import Setting
from exchange.studies.comparison import proposal, results
from exchange.studies.models import Share, Study

CONTRACTS = ("contract", "contracts")
COMMANDS = ("command", "commands")
KINDS = {"trades": "Trades", "opening": "Opening", "refusal": "Refusal", "customers": "Customers' fills"}
FEW_DAYS = 3
FEW_CHANGES = 6


def settings(params: Mapping[str, Any], were: Mapping[str, Iterable[Any]]) -> list[Setting]:
    return [
        Setting(each, each.show(params[name]), " / ".join(map(each.show, were.get(name, ()))))
        for name, each in proposal.PARAMETERS.items()
        if name in params
    ]


def title(params: Mapping[str, Any]) -> str:
    return "; ".join(f"{each.parameter.label}: {each.value}" for each in settings(params, {})) or "Nothing changed"


def days(study: Study) -> str:
    if len(study.days) <= FEW_DAYS:
        return formats.plain(study.days)
    return f"{len(study.days)} days from {formats.day(study.days[0])} to {formats.day(study.days[-1])}"


def scope(study: Study) -> str:
    return f"{days(study)} in {sets.brief(study.roots)}"


def headline(study: Study) -> str:
    """The first of a finished study's findings."""
    totals = study.figures
    if study.same:
        return f"No difference: the {sets.counted(totals.commands, COMMANDS)} had the same outcome under both."
    if not totals.moved:
        return "Every trade would have been the same, but not everything else."
    return (
        f"{sets.counted(totals.moved, CONTRACTS)} would have traded differently: with someone else, at another price "
        f"or time, or under one set of rules only. {_volume(totals.volume)}"
    )


def findings(study: Study) -> list[str]:
    """Totals only. They name no participant and no role, since a role may be one firm, so any member may read them."""
    totals = study.figures
    if study.same:
        return [headline(study)]
    return [headline(study), _customers(totals.customers), _openings(totals), *_refusals(totals)]


def winners(roles: Iterable[Share]) -> str:
    """For the committee alone."""
    changes = [
        f"{role.get_role_display()} {'gain' if role.change > 0 else 'lose'} "
        f"{sets.counted(abs(role.change), CONTRACTS)}."
        for role in roles
        if role.change
    ]
    return " ".join(changes) or "No kind of market maker or dealer gains or loses contracts as a whole."


def _volume(volume: results.Pair) -> str:
    if volume.change:
        return f"Volume goes from {volume.before:,} to {volume.after:,}."
    return f"Volume stays at {volume.before:,}."


def _customers(customers: results.Customers) -> str:
    cost, filled = customers.extra_cost, customers.bought.contracts.change + customers.sold.contracts.change
    price = f"are {formats.dollars(abs(cost))} {'worse' if cost > 0 else 'better'} off" if cost else "pay the same"
    if not filled:
        return f"Customers {price}."
    contracts = f"{sets.counted(abs(filled), CONTRACTS)} {'more' if filled > 0 else 'fewer'}"
    return f"Customers {price} on the same fills, and trade {contracts}."


def _openings(totals: results.Totals) -> str:
    if not totals.openings_changed:
        return "No opening changes."
    verb = "changes" if totals.openings_changed == 1 else "change"
    return f"{totals.openings_changed:,} of {sets.counted(totals.openings, ('opening', 'openings'))} {verb}."


def _refusals(totals: results.Totals) -> list[str]:
    counts = {"refused": totals.newly_refused, "accepted": totals.newly_accepted}
    return [f"{sets.counted(count, COMMANDS)} would newly be {what}." for what, count in counts.items() if count]


def command(sent: Wire) -> str:
    who, op = sent.get("participant"), sent["op"]
    if op == "order":
        return f"{who}'s order to {sent['side']} {sent['size']:,} at {sent.get('price') or 'the market'}"
    if op == "tick":
        return "A timer fell due"
    name = op.replace("_", " ")
    return f"{who}'s {name}" if who else name.capitalize()


def event(happened: Wire) -> str:
    """A series' new state, or any other event's name and plain fields."""
    if happened["event"] == "state":
        if blocked := happened.get("blocked"):
            return f"The series cannot open: {_reason(blocked)}"
        return (
            "The series opens" if happened["state"] == OPEN else f"Its state is {happened['state'].replace('_', '-')}"
        )
    details = [
        f"{name.replace('_', ' ')} {formats.plain(value).replace('_', ' ')}"
        for name, value in happened.items()
        if name not in ("event", "n", "at", "class", "series") and isinstance(value, str | int)
    ]
    return f"{happened['event'].replace('_', ' ').capitalize()}{': ' * bool(details)}{', '.join(details)}"


def changes(by_participant: Mapping[str, int]) -> str:
    """The largest of them, gains first."""
    largest = sorted(by_participant.items(), key=lambda pair: -abs(pair[1]))[:FEW_CHANGES]
    shown = ", ".join(f"{code} {formats.signed(change)}" for code, change in sorted(largest, key=lambda pair: -pair[1]))
    more = len(by_participant) - len(largest)
    return f"{shown} and {more} more" if more else shown


def _reason(blocked: str) -> str:
    return UNOPENED_REASONS.get(blocked, blocked).lower()


def opening(run: Wire) -> str:
    if not run["opened_at"]:
        return f"Did not open: {_reason(run['blocked'])}" if run["blocked"] else "Did not open"
    traded = f"{run['size']:,} at {run['price']}" if run["price"] else "no trade"
    return f"Opened at {formats.clock(run['opened_at'])}, {traded}"
