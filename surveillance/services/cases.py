"""Cases: alerts gathered by one analyst, and ended only when a second has signed off."""

from django.db import transaction
from django.utils import timezone

from exchange.accounts import inbox
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from surveillance.limits import MAX_ACTION_LENGTH, MAX_ALERTS_IN_CASE
from surveillance.models import Alert, Case
from surveillance.services.alerts import add_to_timeline, lock_waiting, require_no_tie, require_text

TOO_MANY_ALERTS = f"A case holds at most {MAX_ALERTS_IN_CASE} alerts."


@transaction.atomic
def open_case(user: User, title: str, alerts: list[Alert]) -> Case:
    require(user, Role.SURVEILLANCE)
    case = Case.objects.create(title=require_text(title, "title"), opened_by=user)
    add_to_timeline(user, case, "case.opened", "opened the case")
    return gather(user, case, alerts)


@transaction.atomic
def gather(user: User, case: Case, alerts: list[Alert]) -> Case:
    require(user, Role.SURVEILLANCE)
    case = _lock(case, Case.Status.OPEN)
    chosen = sorted(set(alerts), key=lambda alert: alert.pk)
    if not chosen:
        raise Refusal("invalid", "Choose at least one alert.", field="alerts")
    if case.alerts.count() + len(chosen) > MAX_ALERTS_IN_CASE:
        raise Refusal("invalid", TOO_MANY_ALERTS, field="alerts")
    for alert in (lock_waiting(user, each) for each in chosen):
        alert.status, alert.owner, alert.case = Alert.Status.IN_CASE, user, case
        alert.save()
        add_to_timeline(user, alert, "alert.gathered", f"added the alert to case {case.pk}")
    added = ", ".join(str(alert).lower() for alert in chosen)
    add_to_timeline(user, case, "case.gathered", f"added {added}"[:MAX_ACTION_LENGTH])
    return case


@transaction.atomic
def remove(user: User, case: Case, alert: Alert) -> Case:
    require(user, Role.SURVEILLANCE)
    case = _lock(case, Case.Status.OPEN)
    require_no_tie(user, [alert])
    if not case.alerts.filter(pk=alert.pk).update(status=Alert.Status.NEW, owner=None, case=None):
        raise Refusal("invalid", f"{alert} is not in this case.", field="alert")
    add_to_timeline(user, alert, "alert.ungathered", f"took the alert out of case {case.pk}")
    add_to_timeline(user, case, "case.reduced", f"returned alert {alert.pk} to the queue")
    return case


@transaction.atomic
def annotate(user: User, case: Case, text: str) -> Case:
    require(user, Role.SURVEILLANCE)
    case = _lock(case, Case.Status.OPEN, Case.Status.PROPOSED)
    add_to_timeline(user, case, "case.annotated", "added a note", require_text(text, "text"))
    return case


@transaction.atomic
def propose(user: User, case: Case, outcome: str, conclusion: str) -> Case:
    require(user, Role.SURVEILLANCE)
    case = _lock(case, Case.Status.OPEN)
    alerts = list(case.alerts.all())
    require_no_tie(user, alerts)
    if outcome == Case.Outcome.REFER and not alerts:
        raise Refusal("no_evidence", "A case with no alerts cannot be referred.", status=409)
    case.status, case.outcome, case.proposed_by = Case.Status.PROPOSED, Case.Outcome(outcome), user
    case.conclusion = require_text(conclusion, "conclusion")
    case.save()
    words = "proposed to close the case" if outcome == Case.Outcome.CLOSE else "proposed a referral"
    add_to_timeline(user, case, "case.proposed", words, case.conclusion)
    others = inbox.with_role(Role.SURVEILLANCE).exclude(pk=user.pk)
    inbox.notify(others, f"{case} awaits a sign-off", f"{user} {words}: {case.title}", case.get_absolute_url())
    return case


@transaction.atomic
def sign_off(user: User, case: Case, outcome: str) -> Case:
    """`outcome` is what the signer saw, so that a proposal changed in the meantime is not signed unread."""
    require(user, Role.SURVEILLANCE)
    case = _lock(case, Case.Status.PROPOSED)
    if case.proposed_by_id == user.pk:
        raise Refusal("second_person", "You made this proposal, so another analyst must sign it off.", status=409)
    if outcome != case.outcome:
        raise Refusal("changed", f"The proposal is now: {case.get_outcome_display()}.", field="outcome", status=409)
    require_no_tie(user, list(case.alerts.all()))
    referred = case.outcome == Case.Outcome.REFER
    case.status = Case.Status.REFERRED if referred else Case.Status.CLOSED
    case.signed_by, case.signed_at = user, timezone.now()
    case.save()
    case.alerts.update(status=Alert.Status.CLOSED)
    words = "signed off the referral to the Business Conduct Committee" if referred else "signed off the closing"
    add_to_timeline(user, case, f"case.{case.status}", words)
    _tell_proposer(case, f"{user} {words}")
    return case


@transaction.atomic
def send_back(user: User, case: Case, reason: str) -> Case:
    """Refuse a proposal, or withdraw one's own."""
    require(user, Role.SURVEILLANCE)
    case = _lock(case, Case.Status.PROPOSED)
    require_no_tie(user, list(case.alerts.all()))
    add_to_timeline(user, case, "case.sent_back", "sent the proposal back", require_text(reason, "reason"))
    if case.proposed_by_id != user.pk:
        _tell_proposer(case, f"{user} sent the proposal back")
    case.status, case.outcome, case.proposed_by = Case.Status.OPEN, "", None
    case.save()
    return case


def _lock(case: Case, *statuses: Case.Status) -> Case:
    case = Case.objects.select_for_update().get(pk=case.pk)
    if case.status not in statuses:
        raise Refusal("wrong_state", f"{case} is {case.get_status_display().lower()}.", status=409)
    return case


def _tell_proposer(case: Case, words: str) -> None:
    if case.proposed_by:
        inbox.notify([case.proposed_by], f"{case}: {words}", case.title, case.get_absolute_url())
