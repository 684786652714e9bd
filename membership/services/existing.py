"""Entering assignments that were granted before Floorbook kept the register.

They need no vote, so they must not become a way round one: each is marked, audited and reported to the committee.
"""

from collections.abc import Sequence
from datetime import date

from django.urls import reverse

from exchange.accounts import inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from membership import access, eligibility
from membership.models import Approval, Assignment
from membership.services import assignments
from membership.services.common import clean_text, membership_lock, record_all, some_of


def record(
    user: User | None,
    participant: Participant,
    classes: Sequence[OptionClass],
    role: str,
    *,
    directed: bool = False,
    effective_on: date | None = None,
    reason: str = "",
) -> list[Assignment]:
    """Enter existing assignments, skipping any already entered.

    No user means a seeding program, with no role to check.
    """
    if user is not None:
        require(user, *assignments.REGISTRARS)
    reason = clean_text(reason, "reason", required=False)
    with membership_lock():
        participant.refresh_from_db()
        return finish(user, [enter(user, participant, classes, role, directed, effective_on)], reason)


def enter(
    user: User | None,
    participant: Participant,
    classes: Sequence[OptionClass],
    role: str,
    directed: bool,
    since: date | None,
) -> list[Assignment]:
    """Check and then create the assignments. Call inside `membership_lock()`, and then call `finish`."""
    since = since or calendar.today()
    if since > calendar.today():
        raise Refusal("bad_date", "An existing assignment cannot begin in the future.", field="effective_on")
    assignments.check_kind(participant, role)
    if directed:
        assignments.check_directable(role)
    states = dict(participant.assignments.filter(role=role).values_list("option_class", "state"))  # The latest wins.
    new = [each for each in dict.fromkeys(classes) if states.get(each.pk, "ended") == Assignment.State.ENDED]
    if classes and not new:
        return []
    lacks_status = role in eligibility.STREAMING and _check_status(participant, role, by_staff=user is not None)
    if user is not None:
        access.require_impartial(user, participant)
        if ended := [each.root for each in new if each.pk in states]:
            message = f"{participant}'s assignment in {sets.brief(ended)} has ended here, so it must be granted anew."
            raise Refusal("needs_application", message, field="classes", status=409)
    assignments.check_grant(participant, new, role, since)
    if lacks_status:
        Approval.objects.create(participant=participant, capacity=role, effective_on=since, in_effect=True)
    return assignments.create(new, participant=participant, role=role, effective_on=since, directed=directed)


def finish(user: User | None, grants: Sequence[Sequence[Assignment]], reason: str) -> list[Assignment]:
    """Put what was entered on the record, start it, and tell the committee."""
    made = [assignment for grant in grants for assignment in grant]
    record_all(user, grants, "entered", "Entered as an existing assignment, with no vote", reason)
    if user and made:
        holders, roots = {each.participant.code for each in made}, {each.root for each in made}
        title = f"{user} entered existing assignments with no vote, for {some_of(holders, 6)}"
        body = f"In {sets.brief(roots)}.\n\n{reason}".strip()
        inbox.notify(inbox.with_role(Role.COMMITTEE), title, body, reverse("membership:assignments"), classes=roots)
    return assignments.start_if_due(made)


def _check_status(participant: Participant, role: str, *, by_staff: bool) -> bool:
    """Refuse a participant that has applied to the committee. Return whether its approval has still to be entered."""
    submitted = participant.applications.exclude(submitted_at=None)
    if approved := eligibility.approval_of(participant, role):
        barred = by_staff and submitted.filter(notices__isnull=False).exists()
    else:
        barred = participant.approvals.exists() or submitted.exists()
    if barred:
        message = f"{participant} has been before the committee, so it must apply for this."
        raise Refusal("needs_application", message, field="participant", rule="507(b)")
    return approved is None
