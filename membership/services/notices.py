"""The written notices that an applicant receives: in its inbox, by email, and as a letter."""

from collections.abc import Sequence
from datetime import date

from exchange.accounts import inbox
from exchange.console import formats, sets
from membership.models import Application, BoardAction, Capacity, Motion, Notice
from membership.services.common import people_of

COMMITTEE = "Options Allocation, Evaluation and Securities Committee"


def approval(
    application: Application, motion: Motion, effective_on: date, left: Sequence[str], limit: BoardAction | None
) -> Notice:
    name, capacity = application.participant.name, application.get_capacity_display()
    what = f"{name} as an {capacity}" if application.for_status else f"{name}'s request for more classes"
    paragraphs = [f"{_decider(motion)} has approved {what}, effective {formats.day(effective_on)}."]
    if motion.roots:
        paragraphs.append(f"Assigned, {sets.counted(len(motion.roots))}: {', '.join(motion.roots)}.")
    if left and limit:
        until = formats.day(limit.ends_on)
        held = f"Held under the Board's limitation until {until}, when they return to the committee"
        paragraphs.append(f"{held}: {', '.join(left)}.")
    elif left:
        paragraphs.append(f"Not approved: {', '.join(left)}.")
    if motion.reasons:
        paragraphs.append(f"Reasons: {motion.reasons}")
    cap = f"You may be assigned in no more than {sets.counted(motion.class_cap)}." if motion.class_cap else ""
    if conditions := f"{cap} {motion.conditions}".strip():
        paragraphs.append(f"Conditions: {conditions}")
    return _send(application, "Notice of partial approval" if left else "Notice of approval", paragraphs, duties=True)


def guarantee(application: Application, roots: Sequence[str], effective_on: date, remaining: int) -> Notice:
    paragraphs = [
        f"Under Rule 507(f), {application.participant.name} is assigned as an {application.get_capacity_display()} in "
        f"{', '.join(roots)}, effective {formats.day(effective_on)}. You need never apply again for these classes."
    ]
    if remaining:
        paragraphs.append(f"The rest of your application, {sets.counted(remaining)}, is before the committee.")
    return _send(application, "Notice of guaranteed assignment", paragraphs, duties=True)


def denial(application: Application, motion: Motion, roots: Sequence[str]) -> Notice:
    sought = f"{application.get_capacity_display()} status" if application.for_status else "more classes"
    paragraphs = [f"{_decider(motion)} has denied {application.participant.name}'s application for {sought}."]
    if roots:
        paragraphs.append(f"Not approved: {', '.join(roots)}.")
    return _send(application, "Notice of denial", [*paragraphs, f"Reasons: {motion.reasons}"])


def board_action(action: BoardAction) -> Notice:
    until = formats.day(action.ends_on)
    if action.class_limit is None:
        title, what = "Notice of deferral", f"deferred your application until {until}, when it returns to the queue"
    else:
        title, what = "Notice of limitation", f"limited you to {sets.counted(action.class_limit)} until {until}"
    paragraphs = [
        f"The {COMMITTEE} gives notice under Rule 507(b)(iii)(A) that the Board has {what}.",
        f"Concern: {action.get_concern_display()}.",
        f"Objective basis: {action.basis}",
        f"The basis is the subject of rule filing {action.sec_filing} with the Securities and Exchange Commission.",
    ]
    return _send(action.application, title, paragraphs)


def period_ended(action: BoardAction, returns: bool) -> Notice:
    what = "deferral" if action.class_limit is None else "limitation"
    text = f"The Board's {what} under {action.sec_filing} has ended."
    return _send(
        action.application, f"End of {what}", [f"{text} Your application is back in the queue." if returns else text]
    )


def _decider(motion: Motion) -> str:
    return f"The designee of the {COMMITTEE}" if motion.by_designee else f"The {COMMITTEE}"


def _duties(application: Application) -> str:
    remote = application.capacity == Capacity.RSQT
    return (
        f"You may quote only {'from off the floor' if remote else 'while present on the floor'}, and must keep "
        "continuous two-sided quotes in at least 60% of the series of each class, or in all of them where you receive "
        "Directed Orders (Rule 1014(b)(ii)). Withdrawal from a class needs three business days' notice (Rule 507(e)). "
        "This approval cannot be transferred without the Exchange's permission."
    )


def _send(application: Application, title: str, paragraphs: list[str], *, duties: bool = False) -> Notice:
    notice = application.notices.create(title=title, paragraphs=[*paragraphs, *([_duties(application)] * duties)])
    people, body = people_of([application.participant]), "\n\n".join(notice.paragraphs)
    inbox.notify(people, f"{title}: {application}", body, application.get_absolute_url(), email=True)
    return notice
