"""The conditions in a motion's terms, each with its owner and its date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership import follow_ups
from membership.models import Application, Condition
from membership.services.common import clean_text, from_today

MAX_CONDITIONS = 10
#: House rule: a condition that is given no date is due this long after the approval takes effect.
USUAL_DAYS = 90


@dataclass(frozen=True)
class Proposed:
    """A condition as its mover gives it. With no owner, the mover owns it."""

    text: str
    owner: User | None = None
    due_on: date | None = None


def settle(
    mover: User, application: Application, proposed: Sequence[Proposed], effective_on: date | None
) -> list[Condition]:
    """Check the conditions and fill in what was left out, so that every vote is on the same owners and dates."""
    if len(proposed) > MAX_CONDITIONS:
        raise Refusal("too_many", f"A motion has at most {MAX_CONDITIONS} conditions.", field="follow_ups")
    usual = (effective_on or calendar.today()) + timedelta(USUAL_DAYS)
    allowed = follow_ups.possible_owners(application) if any(each.owner for each in proposed) else []
    settled = []
    for each in proposed:
        if each.owner and each.owner not in allowed:
            message = f"{each.owner} cannot own a condition: choose a reviewer who is not recused from this firm."
            raise Refusal("bad_owner", message, field="follow_ups")
        owner, due_on = each.owner or mover, from_today(each.due_on, "follow_ups") if each.due_on else usual
        settled.append(Condition(clean_text(each.text, "conditions"), due_on, owner.pk, str(owner)))
    return settled
