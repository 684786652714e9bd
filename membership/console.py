"""Membership's entries in the sidebar and in search."""

from collections.abc import Iterator

from django.db.models import Q
from django.urls import reverse

from exchange.accounts.access import STAFF
from exchange.accounts.models import Role, User
from exchange.console import formats, navigation, search
from membership import access, queues
from membership.services.common import TOPIC
from membership.services.floor import DOORKEEPERS


def find_firms(user: User, text: str) -> Iterator[search.Hit]:
    own = Q(code__istartswith=text) | Q(name__icontains=text)
    theirs = Q(participants__code__istartswith=text) | Q(participants__name__icontains=text)
    for firm in access.firms(user).filter(own | theirs).distinct()[: search.MAX_HITS]:
        yield search.Hit(firm.name, reverse("membership:firm", args=[firm.code]), firm.code)


def find_applications(user: User, text: str) -> Iterator[search.Hit]:
    number = text.lower().removeprefix("application").strip(" #")
    matches = Q(participant__code__istartswith=text) | Q(participant__name__icontains=text)
    matches |= Q(pk=number) if number.isascii() and number.isdigit() else Q(participant__firm__name__icontains=text)
    for each in access.applications(user).filter(matches)[: search.MAX_HITS]:
        detail = f"{each.seeks} · {each.get_stage_display()}"
        yield search.Hit(f"{each}: {each.participant.name}", each.get_absolute_url(), detail)


def register() -> None:
    readers, section = (*access.REVIEWERS, *access.APPLICANTS), "Membership"
    navigation.register(
        "Queue",
        "membership:queue",
        roles=access.REVIEWERS,
        section=section,
        order=10,
        count=queues.count_waiting,
        topic=TOPIC,
        waiting="awaiting your review",
        home_for=access.REVIEWERS,
    )
    navigation.register(
        "Applications",
        "membership:applications",
        roles=readers,
        section=section,
        order=20,
        count=queues.count_questions,
        topic=TOPIC,
        waiting="awaiting your answer to a question",
        home_for=(Role.APPLICANT,),
    )
    navigation.register("Assignments", "membership:assignments", roles=access.EVERYONE, section=section, order=30)
    navigation.register(
        "Transfers",
        "membership:transfers",
        roles=(Role.COMMITTEE,),
        section=section,
        order=35,
        count=queues.count_transfers,
        topic=TOPIC,
        waiting="awaiting permission",
    )
    navigation.register("Register", "membership:firms", roles=STAFF, section=section, order=40)
    navigation.register("My firm", "membership:own_firm", roles=access.MEMBERS, section=section, order=40)
    navigation.register("Check-in", "membership:check_in", roles=(*DOORKEEPERS, Role.MARKET_MAKER), section=section)
    search.register("Firms", find_firms, roles=access.EVERYONE)
    search.register("Applications", find_applications, roles=readers)
    formats.TONES |= {"verification": "warn", "certification": "warn", "committee": "info", "permitted": "good"}
