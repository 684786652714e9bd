"""The committee's settings."""

from datetime import date

from django.urls import reverse

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from exchange.listings import calendar
from membership.models import Motion, Program
from membership.services import quote_size, workflow
from membership.services.common import check_unchanged, membership_lock

# Not the committee: a member who could lower the quorum could decide alone.
SETTERS = (Role.BOARD, Role.OPERATOR)
DESIGNEES = (Role.COMMITTEE, Role.MEMBERSHIP)
MAX_QUORUM = 25
EARLIEST_START = date(1973, 1, 1)


def settings_of(program: Program) -> dict[str, object]:
    return {"quorum": program.quorum, "majority": str(program.majority), "started_on": program.started_on}


def configure(user: User, *, quorum: int, majority: str, started_on: date | None, seen: str | None = None) -> Program:
    require(user, *SETTERS)
    if not 1 <= quorum <= MAX_QUORUM:
        raise Refusal("invalid", f"The quorum is from 1 to {MAX_QUORUM}.", field="quorum")
    if majority not in Program.Majority.values:
        raise Refusal("invalid", "Choose one of the listed majorities.", field="majority")
    if started_on and not EARLIEST_START <= started_on <= calendar.today():
        raise Refusal("bad_date", "Give the date on which streaming began, today at the latest.", field="started_on")
    with membership_lock():
        program = Program.current()
        check_unchanged(settings_of(program), seen)
        if (program.quorum, program.majority) != (quorum, majority):
            for motion in Motion.objects.filter(state=Motion.State.OPEN):
                workflow.void_motion(motion.application, "The voting rules changed.")
        program.quorum, program.majority, program.started_on = quorum, majority, started_on
        program.save()
        text = f"Quorum {quorum}; majority: {program.get_majority_display().lower()}; start: {started_on or 'none'}"
        audit.record(user, "program.configured", program, text)
    # After the membership lock is released: listings takes a class's row before that lock, so the reverse
    # order could deadlock.
    quote_size.apply_to_recent()
    return program


def name_designee(user: User, designee: User | None) -> Program:
    """Name who may assign classes alone (Commentary .05(b)). Every member is told, and any of them can change it."""
    require(user, Role.COMMITTEE)
    if designee and not designee.has_role(*DESIGNEES):
        raise Refusal("invalid", "The designee must be on the committee or in Membership Services.", field="designee")
    if designee == user:
        raise Refusal("invalid", "Another member must name you.", field="designee")
    with membership_lock():
        program = Program.current()
        program.designee = designee
        program.save()
        text = f"{user} named {designee or 'no one'} as the designee for class assignments"
        audit.record(user, "program.designee_named", program, text)
        inbox.notify(
            [*inbox.with_role(Role.COMMITTEE), *([designee] if designee else [])],
            text,
            "",
            reverse("membership:program"),
        )
    return program
