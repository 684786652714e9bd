"""Keeping the record of series that were added by rule or on request, and telling the members in one notice."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date, timedelta

from django.urls import reverse
from django.utils import timezone

from exchange.accounts import inbox
from exchange.accounts.access import TRADERS
from exchange.console import formats, sets
from exchange.journal import rows
from exchange.listings import calendar
from exchange.listings.models import Addition, OptionClass
from exchange.listings.programme import plans, rule

KEPT = timedelta(days=90)

#: The codes of the series added in each expiry.
Added = Mapping[date, Sequence[str]]


def announce(
    added: Mapping[OptionClass, Added],
    new_expiries: Mapping[OptionClass, Sequence[date]],
    *,
    expired: Collection[date] = (),
    requested: bool = False,
) -> None:
    """The notice never says who asked."""
    if not added:
        return
    now = timezone.now()
    records = [
        {
            "option_class_id": each.pk,
            "at": now.isoformat(),
            "requested": requested,
            "series_count": sum(map(len, added[each].values())),
            "strikes": _strikes(added[each]),
        }
        for each in sorted(added, key=str)
    ]
    Addition.objects.filter(at__lt=now - KEPT).delete()
    rows.append(Addition, records)
    count = sum(len(codes) for each in added.values() for codes in each.values())
    body = "They were listed at a member's request." if requested else "They were listed by rule."
    if expired:
        body += f" Expired since the last listing: {formats.plain(sorted(expired))}."
    inbox.notify(
        inbox.with_role(*TRADERS),
        f"{count:,} new series in {sets.brief(added)}",
        body,
        f"{reverse('listings:additions')}?day={calendar.today()}",
        classes={each.root: _detail(added[each], new_expiries.get(each, ())) for each in added},
    )


def _strikes(added: Added) -> dict[str, list[str]]:
    expiries = defaultdict(list)
    for expiry, codes in added.items():
        expiries["".join(codes)].append(expiry.isoformat())
    texts = {codes: [rule.strike_text(strike) for strike in plans.strikes_in(codes)] for codes in expiries}
    return {expiry: texts[codes] for codes in expiries for expiry in expiries[codes]}


def _detail(added: Added, new: Sequence[date]) -> str:
    if not new:
        return "New strikes"
    further = ", and new strikes" if len(added) > len(new) else ""
    return f"New {'expiry' if len(new) == 1 else 'expiries'} {formats.plain(list(new))}{further}"
