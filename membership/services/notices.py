"""The written notices that an applicant receives: in its inbox, by email, and as a letter.

Each is worded twice. The letter leads with the decision and its conditions, and has the classes in schedules. The
`paragraphs`, which programs read, name the classes in their sentences.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from string import ascii_uppercase

import msgspec
from django.utils import timezone

from exchange.accounts import inbox, letterhead
from exchange.console import formats, sets
from membership.letters import COMMITTEE, Letter, Schedule, Section
from membership.models import Application, BoardAction, Capacity, Motion, Notice
from membership.services.common import people_of


@dataclass
class Wording:
    """A notice that has not been sent."""

    application: Application
    title: str
    paragraphs: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    schedules: list[Schedule] = field(default_factory=list)

    def schedule(self, title: str, roots: Sequence[str]) -> str:
        """Add a schedule, and return the words that refer to it."""
        name = f"Schedule {ascii_uppercase[len(self.schedules)]}"
        self.schedules.append(Schedule(f"{name}: {title}", sorted(roots)))
        return f"the {'class' if len(roots) == 1 else sets.counted(len(roots))} in {name}"

    def letter(self, *, draft: bool = False) -> Letter:
        letter = Letter.about(self.application, self.title, timezone.localdate(), self.sections)
        letter.schedules, letter.letterhead, letter.draft = self.schedules, letterhead.current(), draft
        return letter

    def send(self) -> Notice:
        application, letter = self.application, self.letter()
        stored = msgspec.to_builtins(letter)
        notice = application.notices.create(title=self.title, paragraphs=self.paragraphs, letter=stored)
        people, title = people_of([application.participant]), f"{self.title}: {application}"
        inbox.notify(people, title, letter.as_text(), application.get_absolute_url(), email=True)
        return notice


def approval(
    application: Application, motion: Motion, effective_on: date, left: Sequence[str], limit: BoardAction | None
) -> Notice:
    return word_approval(application, motion, effective_on, left, limit).send()


def word_approval(
    application: Application, motion: Motion, effective_on: date, left: Sequence[str], limit: BoardAction | None
) -> Wording:
    name, capacity = application.participant.name, application.get_capacity_display()
    what = f"{name} as an {capacity}" if application.for_status else f"{name}'s request for more classes"
    decision = f"{_decider(motion)} has approved {what}, effective {formats.day(effective_on)}."
    words = Wording(application, "Notice of partial approval" if left else "Notice of approval", [decision])
    conditions, classes = _conditions(motion), []
    if conditions:
        words.paragraphs.append(f"Conditions: {_conditions_in_one(motion)}")
    if motion.roots:
        words.paragraphs.append(f"Assigned, {sets.counted(len(motion.roots))}: {', '.join(motion.roots)}.")
        classes.append(f"You are assigned in {words.schedule('Classes assigned', motion.roots)}.")
    if left and limit:
        held = (
            f"Held under the Board's limitation until {formats.day(limit.ends_on)}, when they return to the committee"
        )
        words.paragraphs.append(f"{held}: {', '.join(left)}.")
        classes.append(f"{held}: {words.schedule('Classes held', left)}.")
    elif left:
        words.paragraphs.append(f"Not approved: {', '.join(left)}.")
        classes.append(f"You are not approved in {words.schedule('Classes not approved', left)}.")
    words.sections.append(Section("Decision", [" ".join([decision, *classes])]))
    if conditions:
        words.sections.append(Section("Conditions", [f"{n}. {text}" for n, text in enumerate(conditions, 1)]))
    return _with_duties(_with_reasons(words, motion))


def guarantee(application: Application, roots: Sequence[str], effective_on: date, remaining: int) -> Notice:
    def granted(classes: str) -> str:
        return (
            f"Under Rule 507(f), {application.participant.name} is assigned as an {application.get_capacity_display()} "
            f"in {classes}, effective {formats.day(effective_on)}. You need never apply again for these classes."
        )

    rest = [f"The rest of your application, {sets.counted(remaining)}, is before the committee."] if remaining else []
    words = Wording(application, "Notice of guaranteed assignment", [granted(", ".join(roots)), *rest])
    words.sections.append(Section("Decision", [granted(words.schedule("Classes assigned", roots)), *rest]))
    return _with_duties(words).send()


def denial(application: Application, motion: Motion, roots: Sequence[str]) -> Notice:
    return word_denial(application, motion, roots).send()


def word_denial(application: Application, motion: Motion, roots: Sequence[str]) -> Wording:
    sought = f"{application.get_capacity_display()} status" if application.for_status else "more classes"
    decision = f"{_decider(motion)} has denied {application.participant.name}'s application for {sought}."
    words = Wording(application, "Notice of denial", [decision])
    if roots:
        words.paragraphs.append(f"Not approved: {', '.join(roots)}.")
        decision += f" You are not approved in {words.schedule('Classes not approved', roots)}."
    words.sections.append(Section("Decision", [decision]))
    return _with_reasons(words, motion)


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
    sections = [Section("Decision", paragraphs[:1]), Section("Reasons", paragraphs[1:])]
    return Wording(action.application, title, paragraphs, sections).send()


def period_ended(action: BoardAction, returns: bool) -> Notice:
    what = "deferral" if action.class_limit is None else "limitation"
    text = f"The Board's {what} under {action.sec_filing} has ended."
    paragraphs = [f"{text} Your application is back in the queue." if returns else text]
    return Wording(action.application, f"End of {what}", paragraphs, [Section("", paragraphs)]).send()


def _decider(motion: Motion) -> str:
    return f"The designee of the {COMMITTEE}" if motion.by_designee else f"The {COMMITTEE}"


def _cap(motion: Motion) -> list[str]:
    return [f"You may be assigned in no more than {sets.counted(motion.class_cap)}."] if motion.class_cap else []


def _conditions(motion: Motion) -> list[str]:
    return [*_cap(motion), *map(str, motion.condition_list)]


def _conditions_in_one(motion: Motion) -> str:
    return " ".join([*_cap(motion), motion.conditions]).strip()


def _with_reasons(words: Wording, motion: Motion) -> Wording:
    if motion.reasons:
        words.paragraphs.append(f"Reasons: {motion.reasons}")
        words.sections.append(Section("Reasons", [motion.reasons]))
    return words


def _with_duties(words: Wording) -> Wording:
    remote = words.application.capacity == Capacity.RSQT
    duties = (
        f"You may quote only {'from off the floor' if remote else 'while present on the floor'}, and must keep "
        "continuous two-sided quotes in at least 60% of the series of each class, or in all of them where you receive "
        "Directed Orders (Rule 1014(b)(ii)). Withdrawal from a class needs three business days' notice (Rule 507(e)). "
        "This approval cannot be transferred without the Exchange's permission."
    )
    words.paragraphs.append(duties)
    words.sections.append(Section("Your obligations", [duties]))
    return words
