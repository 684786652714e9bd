"""A condition that was not kept, or a test that was not done, and the sanction for it."""

from collections.abc import Sequence

from django.db import models
from django.db.models import QuerySet

from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import sets
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from membership import eligibility
from membership.models import Assignment, FollowUp, Ground
from membership.services import follow_ups, tenure
from membership.services.common import clean_text, membership_lock


class Sanction(models.TextChoices):
    SUSPEND = "suspend", "Suspend it in these classes"
    TERMINATE = "terminate", "Terminate it in these classes"
    NONE = "none", "Record it, with no sanction"


def at_stake(follow_up: FollowUp) -> QuerySet[Assignment]:
    return eligibility.held(follow_up.participant, follow_up.application.capacity)


def not_kept(
    user: User, follow_up: FollowUp, sanction: str, reason: str, classes: Sequence[OptionClass] = ()
) -> FollowUp:
    """Close it as not kept and apply the sanction, both or neither. With no `classes`, all that the firm holds."""
    require(user, Role.COMMITTEE)
    reason = clean_text(reason, "reason")
    if sanction not in Sanction.values:
        raise Refusal("invalid", "The sanction is suspend, terminate or none.", field="sanction")
    with membership_lock():
        follow_up = follow_ups.reread(user, follow_up)
        ground = Ground.TECHNOLOGY if follow_up.kind == FollowUp.Kind.TEST else Ground.CONDITIONS
        outcome = "no sanction"
        if sanction != Sanction.NONE:
            suspending = sanction == Sanction.SUSPEND
            held = _reached(follow_up, classes, suspending)
            (tenure.suspend if suspending else tenure.terminate)(user, held, ground, reason)
            outcome = f"{'suspended' if suspending else 'terminated'} in {sets.brief(held)}"
        follow_ups.close(user, follow_up, FollowUp.State.NOT_KEPT, f"Not kept: {outcome}", reason)
        if sanction == Sanction.NONE:  # A sanction has a notice of its own.
            follow_ups.tell_firm(follow_up, "is recorded as not kept", reason)
    return follow_up


def _reached(follow_up: FollowUp, classes: Sequence[OptionClass], suspending: bool) -> list[Assignment]:
    held = at_stake(follow_up).select_related("option_class")
    found = list(held.filter(option_class__in=classes) if classes else held)
    if strangers := set(sets.roots_of(classes)) - set(sets.roots_of(found)):
        raise Refusal("not_assigned", f"Not among its classes: {sets.brief(strangers)}.", field="classes")
    found = [each for each in found if not (suspending and each.state == Assignment.State.SUSPENDED)]
    if not found:
        message = f"{follow_up.participant} has no such assignment left to {'suspend' if suspending else 'terminate'}."
        raise Refusal("nothing_held", message, field="sanction", status=409)
    return found
