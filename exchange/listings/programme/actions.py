"""What the operator does to many programmes or requests at once, and the effect of each. The API shares them."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from django import forms

from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.bulk import BulkAction, Data, Effect, skip
from exchange.listings.models import OptionClass, StrikeRequest
from exchange.listings.programme import outlook, plans
from exchange.listings.programme.forms import FollowForm, GrantForm, RefusalForm, StopForm
from exchange.listings.programme.outlook import Outlook
from exchange.listings.services import programmes, strike_requests

Plan = Iterator[tuple[Any, Effect]]

WARNINGS = {
    plans.DOUBTED: "The price is far from the one before, so no strike is listed around it",
    plans.NO_PRICE: "The underlying has no close, so no strike is listed around one",
    plans.FULL: f"Some strikes are left out, to keep within {plans.MAX_SERIES:,} series",
    outlook.RUNS_OUT: "No series will be left",
}


def strike_range(each: Outlook) -> str:
    strikes = each.strikes
    return f"{strikes[0]} to {strikes[-1]}" if len(strikes) > 3 else ", ".join(strikes)


def _adds(each: Outlook) -> str:
    return f"{each.added:,} series, at {strike_range(each)}" if each.added else "no series to add"


def _terms(data: Data) -> Data:
    return {name: data.get(name) for name in programmes.TERMS}


def _plan_follow(user: User, classes: list[OptionClass], data: Data) -> Plan:
    later = data["when"] == "later"
    before = outlook.following(classes)
    after = [outlook.on_terms(*each, _terms(data)) for each in before]
    for old, new, each in zip(before, after, outlook.read(after, ahead=later), strict=True):
        change = f"{'Changes to' if old.programme else 'Begins to list by rule'}: {new.programme}"
        if programmes.same_terms(old, new):
            if later or not each.added:
                yield old.option_class, skip(f"Already on these terms: {old.programme}")
                continue
            change = f"Keeps its terms: {old.programme}"
        if each.plan.trouble:
            yield old.option_class, Effect(f"{change}. {WARNINGS[each.trouble]}", _adds(each), "warn")
        else:
            yield old.option_class, Effect(change, _adds(each))


def _follow(user: User, classes: list[OptionClass], data: Data) -> str:
    now = data["when"] == "now"
    count = programmes.follow(user, classes, data["reason"], list_now=now, **_terms(data))
    listed = f"Listed {count:,} series." if now else "What is missing is listed when the next day starts."
    return f"Set the programme of {sets.brief(classes)}. {listed}"


def _plan_stop(user: User, classes: list[OptionClass], data: Data) -> Plan:
    stops = Effect("No more series are added. Those that are listed stay until they expire", tone="warn")
    for each, programme in outlook.following(classes):
        yield each, stops if programme else skip("It does not list by rule")


def _stop(user: User, classes: list[OptionClass], data: Data) -> str:
    programmes.stop(user, classes, data["reason"])
    return f"Stopped listing {sets.brief(classes)} by rule."


def _plan_list(user: User, rows: list[Outlook], data: Data) -> Plan:
    for each in rows:
        if not each.programme:
            yield each, skip("It does not list by rule")
        elif not each.added:
            yield each, skip(WARNINGS.get(each.trouble, "There is nothing to add"))
        else:
            yield each, Effect("Tomorrow's additions are listed at once", _adds(each))


def _plan_accept(user: User, rows: list[Outlook], data: Data) -> Plan:
    doubted = [each.option_class for each in rows if each.trouble == plans.DOUBTED]
    accepted = {each.root: each for each in outlook.tomorrow(doubted, accept_prices=True)}
    for each in rows:
        if after := accepted.get(each.root):
            change = f"Strikes are listed around {formats.price(after.price_cents)}, and stay until they expire"
            yield each, Effect(change, _adds(after), "bad")
        else:
            yield each, skip("Its price is not in doubt")


def _list(user: User, rows: list[Outlook], data: Data, *, accept_prices: bool = False) -> str:
    count = programmes.list_ahead(user, [each.option_class for each in rows], accept_prices=accept_prices)
    return f"Listed {count:,} series in {sets.brief(rows)}."


def _pending(requests: Sequence[StrikeRequest]) -> list[StrikeRequest]:
    return [each for each in requests if each.status == StrikeRequest.Status.PENDING]


def _decided(requests: Sequence[StrikeRequest]) -> Plan:
    return ((each, skip(f"Already {each.status}")) for each in requests if each.status != StrikeRequest.Status.PENDING)


def _plan_grant(user: User, requests: list[StrikeRequest], data: Data) -> Plan:
    yield from _decided(requests)
    for each, missing in zip(pending := _pending(requests), strike_requests.missing_for(pending), strict=True):
        if missing is None:
            yield each, skip("Its expiry is no longer listed")
        elif missing:
            yield each, Effect(f"Granted, with {sum(map(len, missing.values())):,} series listed", each.answer)
        else:
            yield each, Effect("Granted, and already listed")


def _grant(user: User, requests: list[StrikeRequest], data: Data) -> str:
    strike_requests.grant(user, requests, data["reason"])
    return f"Granted {sets.counted(len(requests), strike_requests.NOUN)}."


def _plan_refuse(user: User, requests: list[StrikeRequest], data: Data) -> Plan:
    yield from _decided(requests)
    yield from ((each, Effect("Refused, and whoever asked is told why")) for each in _pending(requests))


def _refuse(user: User, requests: list[StrikeRequest], data: Data) -> str:
    strike_requests.refuse(user, requests, data["reason"])
    return f"Refused {sets.counted(len(requests), strike_requests.NOUN)}."


_action = partial(BulkAction, roles=[Role.OPERATOR])
FOLLOW = _action(
    "follow",
    "Set the programme",
    plan=_plan_follow,
    perform=_follow,
    form=FollowForm,
    previewed=[*programmes.TERMS, "when"],
    intro="The rule only adds. A series that is listed stays until it expires, or until you delist it.",
    button="Set the programme of {count}",
)
STOP = _action(
    "stop",
    "Stop listing by rule",
    plan=_plan_stop,
    perform=_stop,
    form=StopForm,
    button="Stop in {count}",
    tone="danger",
)
LIST_NOW = _action("list", "List now", plan=_plan_list, perform=_list, form=forms.Form, button="List now in {count}")
ACCEPT = _action(
    "accept",
    "Accept the price",
    plan=_plan_accept,
    perform=partial(_list, accept_prices=True),
    form=forms.Form,
    intro="If the price is a slip, go back and correct it under Trading day instead.",
    button="Accept the price in {count}",
    tone="danger",
)
GRANT = _action("grant", "Grant", plan=_plan_grant, perform=_grant, form=GrantForm)
REFUSE = _action("refuse", "Refuse", plan=_plan_refuse, perform=_refuse, form=RefusalForm, tone="danger")
