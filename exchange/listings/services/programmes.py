"""Listing by rule: putting classes on a programme, and adding what it calls for.

A run compares a class with the rule in the caller's transaction, so it may be repeated, cut short or run late.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from django.db import transaction
from django.urls import reverse

from exchange.accounts import audit, inbox
from exchange.accounts.models import Role, User
from exchange.console import live, sets
from exchange.console.errors import Refusal
from exchange.journal import rows
from exchange.listings import calendar
from exchange.listings.models import OptionClass, Programme, Series
from exchange.listings.programme import outlook, plans, rule
from exchange.listings.programme.outlook import Following, Outlook
from exchange.listings.services import additions
from exchange.listings.services.common import authorize, because, lock
from exchange.listings.services.listing import NewClass, list_classes
from exchange.listings.services.series import list_series_in

#: Of what a person asks for in one step. The start of a day has no limit, or the exchange could run out.
MAX_SERIES_AT_ONCE = 250_000
TERMS = tuple(asdict(rule.Terms()))
_MEMORY = ("ran_on", "price_cents", "doubted_cents", "doubted_on", "moved")
_CHOICES: dict[str, Sequence[object]] = {
    "cycle": list(rule.CYCLES),
    "weeklies": range(rule.MAX_WEEKLIES + 1),
    "strike_interval": list(rule.STRIKE_INTERVALS),
    "strikes_each_side": range(1, rule.MAX_STRIKES_EACH_SIDE + 1),
}


@transaction.atomic
def follow(
    user: User | None, classes: Iterable[OptionClass], reason: str = "", *, list_now: bool = True, **terms: Any
) -> int:
    """Put classes on a programme, or change its terms. Returns how many series that listed."""
    authorize(user, Role.OPERATOR)
    _check(terms)
    before = outlook.following(lock(classes))
    after = [outlook.on_terms(*each, terms) for each in before]
    _store(user, [new for old, new in zip(before, after, strict=True) if not same_terms(old, new)], reason)
    return _list(user, _within_limit(outlook.read(after))) if list_now else 0


@transaction.atomic
def stop(user: User | None, classes: Iterable[OptionClass], reason: str = "") -> None:
    """Take classes off their programmes. What is listed stays until it expires."""
    authorize(user, Role.OPERATOR)
    stopped = [each for each, programme in outlook.following(lock(classes)) if programme]
    Programme.objects.filter(option_class__in=stopped).delete()
    audit.record_all(
        audit.draft(user, "programme.stopped", each, because(f"Stopped listing {each} by rule", reason))
        for each in stopped
    )
    live.changed("listings")


@transaction.atomic
def list_ahead(user: User | None, classes: Iterable[OptionClass], *, accept_prices: bool = False) -> int:
    """List tomorrow's additions at once. Returns how many there were."""
    authorize(user, Role.OPERATOR)
    outlooks = outlook.tomorrow(lock(classes), accept_prices=accept_prices)
    return _list(user, _within_limit([each for each in outlooks if each.programme]))


def run(locked: Sequence[OptionClass]) -> None:
    """As these classes' day starts."""
    if classes := [each for each in outlook.following(locked) if each.programme]:
        _list(None, outlook.read(classes))


def plan_classes(wanted: Sequence[NewClass], **terms: Any) -> list[Outlook]:
    """The series that each of these new classes would be given."""
    _check(terms)
    if twice := [root for root, count in Counter(new.root for new in wanted).items() if count > 1]:
        raise Refusal("invalid", f"Named twice: {sets.brief(twice)}.", field="classes")
    if unpriced := [new.root for new in wanted if not new.underlying_close_cents]:
        message = f"Listing by rule needs the underlying's price, which is missing for {sets.brief(unpriced)}."
        raise Refusal("invalid", message, field="price")
    if taken := list(OptionClass.objects.filter(root__in=[new.root for new in wanted])):
        message = f"{sets.brief(taken)} {'is' if len(taken) == 1 else 'are'} already listed."
        raise Refusal("already_listed", message, field="root", status=409)
    classes = (OptionClass(root=new.root, underlying_close_cents=new.underlying_close_cents) for new in wanted)
    return _within_limit(outlook.read([outlook.on_terms(each, None, terms) for each in classes]))


@transaction.atomic
def list_from_prices(user: User | None, wanted: Sequence[NewClass], **terms: Any) -> list[Outlook]:
    """List classes on a programme, with their first series, from each one's root and its underlying's close."""
    authorize(user, Role.OPERATOR)
    outlooks = plan_classes(wanted, **terms)
    classes = list_classes(user, wanted, {each.root: each.symbols for each in outlooks})
    for each, option_class in zip(outlooks, classes, strict=True):
        each.option_class = option_class
    _store(user, [Following(each.option_class, each.programme) for each in outlooks], "")
    _record(outlooks)
    return outlooks


def same_terms(old: Following, new: Following) -> bool:
    return old.programme is not None and new.programme is not None and old.programme.terms == new.programme.terms


def _check(terms: dict[str, Any]) -> None:
    for name, value in terms.items():
        if value is not None and value not in _CHOICES[name]:
            choices = ", ".join(map(str, _CHOICES[name]))
            raise Refusal("invalid", f"Choose one of {choices}.", field=name)


def _within_limit(outlooks: list[Outlook]) -> list[Outlook]:
    if (count := sum(each.added for each in outlooks)) > MAX_SERIES_AT_ONCE:
        message = f"That is {count:,} series, and one step lists at most {MAX_SERIES_AT_ONCE:,}. Take fewer classes."
        raise Refusal("too_many", message, field="classes")
    return outlooks


def _store(user: User | None, changed: Sequence[Following], reason: str) -> None:
    programmes, entries = [], []
    for option_class, programme in changed:
        if programme:
            programme.option_class_id = option_class.pk
            programmes.append(programme)
            text = because(f"Set {option_class} to list by rule ({programme})", reason)
            entries.append(audit.draft(user, "programme.set", option_class, text, **asdict(programme.terms)))
    rows.update([each for each in programmes if each.pk], TERMS)
    Programme.objects.bulk_create([each for each in programmes if not each.pk])
    audit.record_all(entries)
    live.changed("listings")


def _list(user: User | None, outlooks: Sequence[Outlook]) -> int:
    wanted = {each.option_class: each.symbols for each in outlooks if each.added}
    count = len(list_series_in(user, wanted)) if wanted else 0
    _record(outlooks)
    return count


def _record(outlooks: Sequence[Outlook]) -> None:
    adding = [each for each in outlooks if each.added]
    additions.announce(
        {each.option_class: each.plan.additions for each in adding},
        {each.option_class: each.plan.new_expiries for each in adding},
        expired=_expired_since_last_run(outlooks) if adding else (),
    )
    programmes, doubted, today = [], [], calendar.today()
    for each in outlooks:
        if programme := each.programme:
            if each.trouble == plans.DOUBTED and programme.doubted_cents != each.price_cents:
                doubted.append(each.root)
            programme.remember(each.plan.memory)
            programme.ran_on = today
            programmes.append(programme)
    rows.update(programmes, _MEMORY)
    if doubted:
        inbox.notify(
            inbox.with_role(Role.OPERATOR),
            f"Check the underlying's close in {sets.brief(doubted)}",
            "It is far from the last price, so no strike was listed around it. Correct it, or accept it.",
            f"{reverse('listings:tomorrow')}?show=exceptions",
            classes=doubted,
        )
    live.changed("listings")


def _expired_since_last_run(outlooks: Sequence[Outlook]) -> list[date]:
    runs = {
        each.option_class.pk: each.programme.ran_on for each in outlooks if each.programme and each.programme.ran_on
    }
    if not runs:
        return []
    gone = Series.objects.filter(option_class__in=runs, expiry__gte=min(runs.values()), expiry__lt=calendar.today())
    return list(gone.order_by().values_list("expiry", flat=True).distinct())
