"""An analyst's work on an alert."""

from django.db import transaction

from exchange.accounts import affiliations, audit
from exchange.accounts.access import require
from exchange.accounts.models import Firm, Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from surveillance.models import Alert, Case, Note


@transaction.atomic
def take(user: User, alert: Alert) -> Alert:
    require(user, Role.SURVEILLANCE)
    alert = lock_waiting(user, alert)
    if alert.owner_id != user.pk:
        alert.status, alert.owner = Alert.Status.TAKEN, user
        alert.save()
        add_to_timeline(user, alert, "alert.taken", "took the alert")
    return alert


@transaction.atomic
def release(user: User, alert: Alert) -> Alert:
    """Put an alert back in the queue. Any analyst may, since its owner may be away."""
    require(user, Role.SURVEILLANCE)
    alert = Alert.objects.select_for_update().get(pk=alert.pk)
    if alert.status != Alert.Status.TAKEN:
        raise Refusal("wrong_state", f"{alert} is not taken.", status=409)
    alert.status, alert.owner = Alert.Status.NEW, None
    alert.save()
    add_to_timeline(user, alert, "alert.released", "put the alert back in the queue")
    return alert


@transaction.atomic
def annotate(user: User, alert: Alert, text: str) -> Alert:
    require(user, Role.SURVEILLANCE)
    add_to_timeline(user, alert, "alert.annotated", "added a note", require_text(text, "text"))
    return alert


@transaction.atomic
def dismiss(user: User, alert: Alert, reason: str) -> Alert:
    require(user, Role.SURVEILLANCE)
    alert = lock_waiting(user, alert)
    alert.status, alert.owner = Alert.Status.DISMISSED, user
    alert.save()
    add_to_timeline(user, alert, "alert.dismissed", "dismissed the alert", require_text(reason, "reason"))
    return alert


def lock_waiting(user: User, alert: Alert) -> Alert:
    """Lock a waiting alert. Refused if another analyst has taken it, or this one is tied to its firm."""
    alert = Alert.objects.select_for_update().get(pk=alert.pk)
    if alert.status not in Alert.WAITING:
        raise Refusal("wrong_state", f"{alert} is already {alert.get_status_display().lower()}.", status=409)
    if alert.owner_id not in (None, user.pk):
        raise Refusal("taken", f"{alert.owner} has taken {alert}. Put it back in the queue first.", status=409)
    require_no_tie(user, [alert])
    return alert


def require_no_tie(user: User, alerts: list[Alert]) -> None:
    graph = affiliations.Graph()
    for firm in Firm.objects.filter(pk__in={alert.firm_id for alert in alerts}):
        if tie := affiliations.tie_to(user, firm, graph):
            raise Refusal("recused", f"You are tied to {tie}, so another analyst must decide.", status=409)


def require_text(text: str, field: str) -> str:
    if not text.strip():
        raise Refusal("invalid", "This may not be blank.", field=field)
    return text.strip()


def add_to_timeline(user: User, subject: Alert | Case, action: str, words: str, text: str = "") -> None:
    """One line on the timeline, and one in the audit log."""
    on = {"alert" if isinstance(subject, Alert) else "case": subject}
    Note.objects.create(author=user, action=words, text=text, **on)
    # Not only analysts read the audit log, so it leaves out the text.
    audit.record(user, action, subject, f"{subject}: {words}")
    live.changed("alerts")
