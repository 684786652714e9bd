"""What the membership services share: the lock, checks of text and dates, and the timeline and audit entries."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, timedelta

from django.db import connection, transaction
from django.db.models import Model, Q, QuerySet
from django.utils import timezone

from exchange.accounts import audit
from exchange.accounts.models import AuditEntry, Participant, Role, User
from exchange.console import formats, live, sets
from exchange.console.errors import Refusal
from exchange.journal import rows
from exchange.listings import calendar
from membership.models import Application, Assignment, Step

MAX_TEXT = 10_000
MAX_CLASS_CAP = 100_000
MAX_DAYS_AHEAD = 731
TOPIC = "membership"
_LOCK_KEY = (507, 1)


@contextmanager
def membership_lock(*, announce: bool = True) -> Iterator[None]:
    """A transaction that holds the one membership lock.

    Affiliation conflicts, caps and the single specialist span rows that do not exist yet, so row locks cannot guard
    them. Decisions are made by people, a few a minute, and lose nothing by queueing. Read state after entering.
    """
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", _LOCK_KEY)
        yield
        if announce:
            live.changed(TOPIC)


def clean_text(value: str, field: str, *, required: bool = True, limit: int = MAX_TEXT) -> str:
    text = value.replace("\r\n", "\n").strip()
    label = field.replace("_", " ")
    if required and not text:
        raise Refusal("required", f"Give the {label}.", field=field)
    if len(text) > limit or "\0" in text:
        raise Refusal("invalid", f"The {label} must be plain text of at most {limit:,} characters.", field=field)
    return text


def from_today(day: date | None, field: str) -> date:
    """A date that is neither past nor implausibly far ahead; today if none is given."""
    today = calendar.today()
    if day is not None and not today <= day <= today + timedelta(MAX_DAYS_AHEAD):
        raise Refusal("bad_date", f"Choose a date from today, {formats.day(today)}, to two years ahead.", field=field)
    return day or today


def fingerprint(values: Mapping[str, object]) -> str:
    return hashlib.sha256(repr(sorted(values.items())).encode()).hexdigest()[:16]


def check_unchanged(values: Mapping[str, object], seen: str | None) -> None:
    """`seen` is the fingerprint of what a form was filled from, so that saving it undoes nobody else's edit."""
    if seen and seen != fingerprint(values):
        raise Refusal("stale", "Someone has changed this since you opened it. Open it again.", status=409)


def some_of(names: Iterable[str], shown: int = 12) -> str:
    ordered = sorted(names)
    rest = f" and {len(ordered) - shown:,} more" if len(ordered) > shown else ""
    return ", ".join(ordered[:shown]) + rest


def record(
    user: User | None,
    subject: Application | Assignment,
    action: str,
    text: str,
    reason: str = "",
    *,
    internal: bool = False,
    body: str = "",
) -> Step:
    """Put a line on the subject's timeline and in the audit log. No user means that a rule or a date acted."""
    kind = "application" if isinstance(subject, Application) else "assignment"
    audit.record(user, f"{kind}.{action}", subject, f"{subject}: {text}", reason="" if internal else reason)
    return subject.steps.create(action=action, text=text, reason=reason, internal=internal, by=user, body=body)


def record_all(user: User | None, grants: Iterable[Sequence[Assignment]], action: str, text: str, reason: str) -> None:
    """A grant is one participant's classes from one date. It gets one audit entry, and a line on each timeline."""
    entries, steps = [], []
    for grant in filter(None, grants):
        dated = f"{text}, effective {formats.day(grant[0].effective_on)}"
        entries.append(_entry(user, grant[0].participant, grant, action, dated, reason))
        steps += _steps(user, dict.fromkeys(grant, reason), action, dated)
    audit.record_all(entries)
    rows.insert(steps)


def record_each(user: User | None, reasons: Mapping[Assignment, str], action: str, text: str) -> None:
    """One cause befell these assignments. Each gets a line with its reason, and each holder one audit entry."""
    entries = []
    for held in by_holder(reasons):
        subject = held[0] if len(held) == 1 else held[0].participant
        shared = {reasons[each] for each in held}
        reason = shared.pop() if len(shared) == 1 else "It is on each assignment's timeline."
        entries.append(_entry(user, subject, held, action, text, reason))
    audit.record_all(entries)
    rows.insert(_steps(user, reasons, action, text))


def _steps(user: User | None, reasons: Mapping[Assignment, str], action: str, text: str) -> list[Step]:
    shared = {"action": action, "text": text, "by_id": user and user.pk, "at": timezone.now()}
    return [Step(assignment_id=each.pk, reason=reason, **shared) for each, reason in reasons.items()]


def by_holder(assignments: Iterable[Assignment]) -> list[list[Assignment]]:
    alike = defaultdict(list)
    for assignment in assignments:
        alike[assignment.participant_id, assignment.role].append(assignment)
    return list(alike.values())


def describe(held: Sequence[Assignment]) -> str:
    """One holder's assignments in one capacity, named as a single one is."""
    return f"{held[0].participant} as {held[0].get_role_display()} in {sets.brief(held)}"


def _entry(
    user: User | None, subject: Model, held: Sequence[Assignment], action: str, text: str, reason: str
) -> AuditEntry:
    summary = f"{describe(held)}: {text}"
    return audit.draft(user, f"assignment.{action}", subject, summary, classes=sets.roots_of(held), reason=reason)


def people_of(participants: Iterable[Participant]) -> QuerySet[User]:
    """Those who sign in as one of these participants, or for its firm as a whole."""
    listed = list(participants)
    firm_wide = Q(roles__contains=[Role.APPLICANT], firm__in={participant.firm_id for participant in listed})
    return User.objects.filter(Q(participant__in=listed) | firm_wide, is_active=True)
