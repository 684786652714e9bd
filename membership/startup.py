"""What membership adds to the apps below it at start-up, and what it does when they change something."""

from django.db.models.signals import post_save

from exchange.accounts import audit, people
from exchange.accounts.access import STAFF
from exchange.accounts.models import Affiliation, Role
from exchange.console import formats, live, navigation, search
from exchange.listings import picker, signals
from exchange.listings.models import OptionClass
from membership import access, follow_ups, queues, selectors, withheld
from membership.meetings import agenda
from membership.search import find_applications, find_firms
from membership.services import check_ins, quorum, quote_size, schedule, ties
from membership.services.common import TOPIC


def register() -> None:
    readers, section = (*access.REVIEWERS, *access.APPLICANTS), "Membership"
    navigation.register(
        "Queue",
        "membership:queue",
        roles=access.REVIEWERS,
        section=section,
        order=10,
        count=lambda user: queues.count_waiting(user) + follow_ups.overdue_for(user).count(),
        topic=TOPIC,
        waiting="awaiting your review",
        home_for=access.REVIEWERS,
    )
    navigation.register(
        "Meetings",
        "membership:meetings",
        roles=access.SITTERS,
        section=section,
        order=15,
        count=agenda.count_waiting,
        topic=TOPIC,
        waiting="to hold, or with minutes to adopt",
    )
    formats.register_tones(planned="info", sitting="good", adjourned="warn")
    navigation.register(
        "Applications",
        "membership:applications",
        roles=readers,
        section=section,
        order=20,
        count=queues.count_for_applicant,
        topic=TOPIC,
        waiting="not yet submitted, or awaiting your answer",
        home_for=(Role.APPLICANT,),
    )
    navigation.register("Conditions", "membership:follow_ups", roles=readers, section=section, order=25)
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
    navigation.register(
        "Check-in", "membership:check_in", roles=(*check_ins.CHECK_IN_STAFF, Role.MARKET_MAKER), section=section
    )
    search.register("Firms", find_firms, roles=access.EVERYONE)
    search.register("Applications", find_applications, roles=readers)
    picker.register_groups(selectors.class_groups)
    audit.withhold(withheld.entries)
    people.warn_of_ties(quorum.warning_of_ties)
    live.guard(TOPIC, live.for_roles(*access.EVERYONE))
    formats.register_tones(
        verification="warn",
        certification="warn",
        committee="info",
        permitted="good",
        not_approved="bad",
        not_kept="bad",
    )

    post_save.connect(_suspend_conflicts, Affiliation)
    signals.classes_listed.connect(_phase_in_quote_size)
    signals.params_changed.connect(_phase_in_quote_size)
    signals.day_started.connect(_phase_in_quote_size)
    signals.classes_listed.connect(_follow_crowd_areas)
    signals.classes_moved.connect(_follow_crowd_areas)
    signals.day_ended.connect(_clear_floor)


def _suspend_conflicts(instance: Affiliation, raw: bool, **_: object) -> None:
    if not raw:
        ties.suspend_conflicts(instance.firm)


def _phase_in_quote_size(classes: list[OptionClass], **_: object) -> None:
    quote_size.apply(classes)


def _follow_crowd_areas(**_: object) -> None:
    schedule.follow_crowd_areas()


def _clear_floor(**_: object) -> None:
    check_ins.clear_after_close()
