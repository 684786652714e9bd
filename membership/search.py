"""What the search box finds among firms and applications."""

from collections.abc import Iterator

from django.db.models import Q
from django.urls import reverse

from exchange.accounts.models import User
from exchange.console import search
from membership import access


def find_firms(user: User, text: str) -> Iterator[search.Hit]:
    own = Q(code__folded_startswith=text) | Q(name__folded_contains=text)
    theirs = Q(participants__code__folded_startswith=text) | Q(participants__name__folded_contains=text)
    for firm in access.firms(user).filter(own | theirs).distinct()[: search.MAX_HITS]:
        yield search.Hit(firm.name, reverse("membership:firm", args=[firm.code]), firm.code)


def find_applications(user: User, text: str) -> Iterator[search.Hit]:
    number = text.lower().removeprefix("application").strip(" #")
    matches = Q(participant__code__folded_startswith=text) | Q(participant__name__folded_contains=text)
    matches |= (
        Q(pk=number) if number.isascii() and number.isdigit() else Q(participant__firm__name__folded_contains=text)
    )
    for each in access.applications(user).filter(matches)[: search.MAX_HITS]:
        detail = f"{each.seeks} · {each.get_stage_display()}"
        yield search.Hit(f"{each}: {each.participant.name}", each.get_absolute_url(), detail)
