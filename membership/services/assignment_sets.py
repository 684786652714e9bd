"""What the actions on a set of assignments share: naming the set, checking all of it, and one notice of it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.urls import reverse

from exchange.accounts import inbox
from exchange.accounts.models import Participant, Role, User
from exchange.console import sets
from exchange.console.bulk import MAX_ROWS
from exchange.console.errors import Refusal
from exchange.listings.models import OptionClass
from membership import access
from membership.models import Assignment
from membership.models.assignments import with_holders
from membership.services.common import by_holder, describe, people_of
from membership.tenure_checks import Check

NOUN = ("assignment", "assignments")


def named(user: User, participant: Participant, classes: Sequence[OptionClass] | None) -> list[Assignment]:
    """The participant's assignments in these classes or, with None, in every class."""
    current = access.assignments(user).filter(participant=participant).exclude(state=Assignment.State.ENDED)
    if classes is not None:
        current = current.filter(option_class__in=[each.pk for each in classes])
    held = read(current.select_related(None))
    if lacking := {each.root for each in classes or ()} - {each.root for each in held}:
        message = f"{participant} has no assignment in {sets.brief(lacking)}."
        raise Refusal("not_assigned", message, field="classes", status=409)
    return held


def read(among: QuerySet[Assignment]) -> list[Assignment]:
    return list(with_holders(among).order_by("option_class__root", "pk"))


def reread(held: Iterable[Assignment]) -> list[Assignment]:
    return read(Assignment.objects.filter(pk__in=[each.pk for each in held]))


def checked(user: User, held: Collection[Assignment], check: Check) -> list[Assignment]:
    """The set as it stands, or a refusal of all of it that names the part at fault. Call inside `membership_lock()`."""
    if not held:
        raise Refusal("required", "Name at least one class.", field="classes")
    if len(held) > MAX_ROWS:
        raise Refusal("too_many", f"One action takes at most {sets.counted(MAX_ROWS, NOUN)}.", field="classes")
    fresh = reread(held)
    if not (obstacles := check(user, fresh)):
        return fresh
    first = min(obstacles.values(), key=lambda obstacle: obstacle.status)  # A lack of authority comes first.
    message = first.why
    if len(fresh) > 1:
        alike = by_holder(each for each, obstacle in obstacles.items() if obstacle == first)[0]
        others = f" {len(obstacles) - len(alike):,} more cannot be changed." if len(obstacles) > len(alike) else ""
        message = f"Nothing was done. {describe(alike)}: {first.why}{others}"
    raise Refusal(first.code, message, rule=first.rule, status=first.status)


def name_of(held: Collection[Assignment]) -> str:
    groups = by_holder(held)
    return describe(groups[0]) if len(groups) == 1 else sets.counted(len(held), NOUN)


def url_of(held: Sequence[Assignment], **filters: str) -> str:
    """The page of one assignment, or the list narrowed towards several."""
    if len(held) == 1:
        return held[0].get_absolute_url()
    if len({each.participant_id for each in held}) == 1:
        filters["participant"] = held[0].participant.code
    return f"{reverse('membership:assignments')}?{urlencode(filters)}".rstrip("?")


def audiences(held: Sequence[Assignment]) -> list[tuple[list[User], list[Assignment]]]:
    """The holders' people, each with all of the set that is theirs and nothing else."""
    holders = {each.participant for each in held}
    alike = defaultdict(list)
    for person in people_of(holders):
        firm_id = person.firm_id if person.has_role(Role.APPLICANT) else None
        theirs = frozenset(each.pk for each in holders if each.pk == person.participant_id or each.firm_id == firm_id)
        alike[theirs].append(person)
    return [(people, [each for each in held if each.participant_id in theirs]) for theirs, people in alike.items()]


def tell_holders(held: Sequence[Assignment], text: str, reason: str, **filters: str) -> None:
    for people, theirs in audiences(held):
        _tell(people, theirs, text, reason, url_of(theirs, **filters), email=True)


def tell_committee(held: Sequence[Assignment], text: str, reason: str, **filters: str) -> None:
    _tell(inbox.with_role(Role.COMMITTEE), held, text, reason, url_of(held, **filters), email=False)


def _tell(people: Iterable[User], held: Sequence[Assignment], text: str, reason: str, url: str, *, email: bool) -> None:
    groups = by_holder(held)
    whose = defaultdict(list)
    for group in groups:
        for each in group:
            whose[each.root].append(f"{each.participant} as {each.get_role_display()}")
    classes = {root: ", ".join(names) if len(groups) > 1 else "" for root, names in whose.items()}
    inbox.notify(people, f"{name_of(held)}: {text}", reason, url, email, classes=classes if len(held) > 1 else ())
