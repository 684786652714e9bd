"""Rule 507(a): the committee asks every eligible SQT and RSQT to apply."""

from collections.abc import Sequence
from datetime import date

from django.db.models import QuerySet

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from membership import eligibility
from membership.models import Solicitation
from membership.services import assignments
from membership.services.common import clean_text, from_today, membership_lock, people_of


def eligible() -> QuerySet[Participant]:
    """Everyone registered as an SQT or RSQT, approved yet or not, that is in good standing."""
    streaming = Participant.objects.filter(kind__in=eligibility.STREAMING, active=True, firm__good_standing=True)
    return streaming.exclude(permit__good_standing=False)


def solicit(user: User, classes: Sequence[OptionClass], closes_on: date, note: str = "") -> Solicitation:
    require(user, Role.COMMITTEE)
    closes_on, note = from_today(closes_on, "closes_on"), clean_text(note, "note", required=False)
    if not classes:
        raise Refusal("required", "Name at least one class.", field="classes")
    assignments.check_streaming(classes)
    with membership_lock():
        invited = list(eligible())
        solicitation = Solicitation.objects.create(
            closes_on=closes_on, note=note, issued_by=user, notified=len(invited)
        )
        solicitation.classes.set(classes)
        title = f"Applications invited for {sets.brief(classes)}"
        body = f"The committee invites applications by {formats.day(closes_on)} (Rule 507(a)).\n\n{note}".strip()
        inbox.notify(people_of(invited), title, body, solicitation.get_absolute_url(), email=True, classes=classes)
        audit.record(
            user, "solicitation.issued", solicitation, title, notified=len(invited), classes=sets.roots_of(classes)
        )
    return solicitation
