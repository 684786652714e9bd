"""An analyst's work on alerts. Each action takes one or many, in the same few queries, and does all or none."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.db import transaction
from django.utils import timezone

from exchange.accounts import affiliations, audit
from exchange.accounts.access import require
from exchange.accounts.models import Firm, Role, User
from exchange.console import live, sets
from exchange.console.errors import Refusal
from surveillance.models import Alert, AlertGroup, Note

NOUN = ("alert", "alerts")


@transaction.atomic
def take(user: User, alerts: Sequence[Alert], reason: str = "") -> None:
    require(user, Role.SURVEILLANCE)
    free = [alert for alert in lock_waiting(user, alerts) if alert.owner_id is None]
    Alert.objects.among(free).update(status=Alert.Status.TAKEN, owner=user)
    add_to_timelines(user, free, "alert.taken", "took {}", reason.strip())


@transaction.atomic
def release(user: User, alerts: Sequence[Alert], reason: str = "") -> None:
    """Put alerts back in the queue. Any analyst may, since their owner may be away."""
    require(user, Role.SURVEILLANCE)
    alerts = lock(alerts)
    for alert in alerts:
        if alert.status != Alert.Status.TAKEN:
            raise Refusal("wrong_state", f"{alert} is not taken.", status=409)
    Alert.objects.among(alerts).update(status=Alert.Status.NEW, owner=None)
    add_to_timelines(user, alerts, "alert.released", "put {} back in the queue", reason.strip())


@transaction.atomic
def annotate(user: User, alerts: Sequence[Alert], text: str) -> None:
    require(user, Role.SURVEILLANCE)
    add_to_timelines(user, lock(alerts), "alert.annotated", "added a note", require_text(text, "text"))


@transaction.atomic
def dismiss(user: User, alerts: Sequence[Alert], reason: str) -> None:
    require(user, Role.SURVEILLANCE)
    alerts = lock_waiting(user, alerts)
    Alert.objects.among(alerts).update(status=Alert.Status.DISMISSED, owner=user)
    add_to_timelines(user, alerts, "alert.dismissed", "dismissed {}", require_text(reason, "reason"))


def members(
    group: AlertGroup, statuses: Sequence[str], classes: Sequence[str] | None = None, through: int | None = None
) -> list[Alert]:
    """The group's alerts in these statuses: only in `classes`, and with no number above `through`, if given."""
    found = Alert.objects.filter(group=group, status__in=statuses).brief()
    if through is not None:
        found = found.filter(pk__lte=through)
    wanted = " or ".join(Alert.Status(status).label.lower() for status in statuses)
    if classes is not None:
        roots = {root.upper() for root in classes}
        found = found.filter(root__in=roots)
        if missing := roots - {alert.root for alert in found}:
            words = f"{group} has no alert that is {wanted} in {sets.brief(missing)}."
            raise Refusal("wrong_state", words, field="classes", status=409)
    if not found:
        raise Refusal("wrong_state", f"{group} has no alert that is {wanted}.", status=409)
    return list(found)


def lock(alerts: Sequence[Alert]) -> list[Alert]:
    """The alerts as they now stand. Everyone locks them in the order of their numbers."""
    return list(Alert.objects.among(alerts).brief().select_for_update().order_by("pk"))


def lock_waiting(user: User, alerts: Sequence[Alert]) -> list[Alert]:
    """Refused if one is not waiting, another analyst has taken it, or this one is tied to its firm."""
    locked = lock(alerts)
    for alert in locked:
        if alert.status not in Alert.WAITING:
            raise Refusal("wrong_state", f"{alert} is already {alert.get_status_display().lower()}.", status=409)
        if alert.owner_id not in (None, user.pk):
            raise Refusal("taken", f"{alert.owner} has taken {alert}. Put it back in the queue first.", status=409)
    require_no_tie(user, (alert.firm_id for alert in locked))
    return locked


def ties(user: User, firm_ids: Iterable[int | None]) -> dict[int | None, Firm]:
    """Those of the firms that the analyst may not judge, each with the firm to which she is tied."""
    if not affiliations.tied_firms(user):
        return {}
    graph, firms = affiliations.Graph(), Firm.objects.filter(pk__in=set(firm_ids))
    return {firm.pk: tie for firm in firms if (tie := affiliations.tie_to(user, firm, graph))}


def require_no_tie(user: User, firm_ids: Iterable[int | None]) -> None:
    if tie := next(iter(ties(user, firm_ids).values()), None):
        raise Refusal("recused", f"You are tied to {tie}, so another analyst must decide.", status=409)


def require_text(text: str, field: str) -> str:
    if not text.strip():
        raise Refusal("invalid", "This may not be blank.", field=field)
    return text.strip()


def add_to_timelines(user: User, alerts: Sequence[Alert], action: str, words: str, text: str = "") -> None:
    """A line on each alert's timeline, and one in the audit log per group. `words` may have a place for the alerts."""
    now, of_one = timezone.now(), words.format("the alert")
    Note.objects.bulk_create(Note(alert=alert, author=user, action=of_one, text=text, at=now) for alert in alerts)
    by_group = defaultdict(list)
    for alert in alerts:
        by_group[alert.group_id].append(alert)
    # Not only analysts read the audit log, so it leaves out the text and the classes.
    entries = []
    for group_id, some in by_group.items():
        if len(some) == 1:
            entries.append(audit.draft(user, action, some[0], f"{some[0]}: {of_one}"))
        else:
            group, of_many = AlertGroup(pk=group_id), words.format(sets.counted(len(some), NOUN))
            entries.append(audit.draft(user, action, group, f"{group}: {of_many}", alerts=[each.pk for each in some]))
    audit.record_all(entries)
    live.changed("alerts")
