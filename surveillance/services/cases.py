"""Cases: alerts gathered by one analyst, and ended only when a second has signed off."""

from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import live, sets
from exchange.console.errors import Refusal
from surveillance.limits import MAX_ALERTS_IN_CASE, MAX_TITLE_LENGTH
from surveillance.models import Alert, Case, Note
from surveillance.services.alerts import NOUN, add_to_timelines, lock, lock_waiting, require_no_tie, require_text

TOO_MANY_ALERTS = f"A case holds at most {MAX_ALERTS_IN_CASE:,} alerts."


@transaction.atomic
def open_case(user: User, title: str, alerts: Sequence[Alert], reason: str = "") -> Case:
    require(user, Role.SURVEILLANCE)
    case = Case.objects.create(title=require_text(title, "title"), opened_by=user)
    add_to_timeline(user, case, "case.opened", "opened the case")
    return gather(user, case, alerts, reason)


def escalate(user: User, alerts: Sequence[Alert], reason: str, title: str = "", case: Case | None = None) -> Case:
    """Put alerts in an open case, or in a new one. Without a title, that is named after the first alert's cause."""
    if case and title:
        raise Refusal("invalid", "Give a title for a new case, or choose an open one, but not both.", field="title")
    reason = require_text(reason, "reason")
    return gather(user, case, alerts, reason) if case else open_case(user, title or title_for(alerts), alerts, reason)


def title_for(alerts: Sequence[Alert]) -> str:
    first = alerts[0]
    roots = {alert.root for alert in alerts if alert.group_id == first.group_id}
    where = first.root if len(roots) == 1 else sets.counted(len(roots))
    return f"{first.title}: {' in '.join(filter(None, [first.code, where]))}"[:MAX_TITLE_LENGTH]


@transaction.atomic
def gather(user: User, case: Case, alerts: Sequence[Alert], reason: str = "") -> Case:
    require(user, Role.SURVEILLANCE)
    case = _lock(case, Case.Status.OPEN)
    if not alerts:
        raise Refusal("invalid", "Choose at least one alert.", field="alerts")
    if case.alerts.count() + len(set(alerts)) > MAX_ALERTS_IN_CASE:
        raise Refusal("invalid", TOO_MANY_ALERTS, field="alerts")
    chosen = lock_waiting(user, alerts)
    Alert.objects.among(chosen).update(status=Alert.Status.IN_CASE, owner=user, case=case)
    add_to_timelines(user, chosen, "alert.gathered", f"added {{}} to case {case.pk}", reason)
    add_to_timeline(user, case, "case.gathered", f"added {_named(chosen)}", reason)
    return case


@transaction.atomic
def remove(user: User, case: Case, alerts: Sequence[Alert], reason: str = "") -> Case:
    require(user, Role.SURVEILLANCE)
    case, chosen = _lock(case, Case.Status.OPEN), lock(alerts)
    require_no_tie(user, (alert.firm_id for alert in chosen))
    if not chosen:
        raise Refusal("invalid", "None of these alerts is in this case.")
    if stranger := next((alert for alert in chosen if alert.case_id != case.pk), None):
        raise Refusal("invalid", f"{stranger} is not in this case.", field="alert")
    Alert.objects.among(chosen).update(status=Alert.Status.NEW, owner=None, case=None)
    add_to_timelines(user, chosen, "alert.ungathered", f"took {{}} out of case {case.pk}", reason)
    add_to_timeline(user, case, "case.reduced", f"returned {_named(chosen)} to the queue", reason)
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
    _require_no_tie(user, case)
    if outcome == Case.Outcome.REFER and not case.alerts.exists():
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
    _require_no_tie(user, case)
    referred = case.outcome == Case.Outcome.REFER
    case.status = Case.Status.REFERRED if referred else Case.Status.CLOSED
    case.signed_by, case.signed_at = user, timezone.now()
    case.save()
    Alert.objects.among(lock(list(case.alerts.only("case")))).update(status=Alert.Status.CLOSED)
    words = "signed off the referral to the Business Conduct Committee" if referred else "signed off the closing"
    add_to_timeline(user, case, f"case.{case.status}", words)
    _tell_proposer(case, f"{user} {words}")
    return case


@transaction.atomic
def send_back(user: User, case: Case, reason: str) -> Case:
    """Refuse a proposal, or withdraw one's own."""
    require(user, Role.SURVEILLANCE)
    case = _lock(case, Case.Status.PROPOSED)
    _require_no_tie(user, case)
    add_to_timeline(user, case, "case.sent_back", "sent the proposal back", require_text(reason, "reason"))
    if case.proposed_by_id != user.pk:
        _tell_proposer(case, f"{user} sent the proposal back")
    case.status, case.outcome, case.proposed_by = Case.Status.OPEN, "", None
    case.save()
    return case


def add_to_timeline(user: User, case: Case, action: str, words: str, text: str = "") -> None:
    """One line on the timeline, and one in the audit log. Not only analysts read that, so it leaves out the text."""
    Note.objects.create(case=case, author=user, action=words, text=text)
    audit.record(user, action, case, f"{case}: {words}")
    live.changed("alerts")


def _named(alerts: Sequence[Alert]) -> str:
    few = len(alerts) <= sets.FEW
    return ", ".join(str(alert).lower() for alert in alerts) if few else sets.counted(len(alerts), NOUN)


def _require_no_tie(user: User, case: Case) -> None:
    require_no_tie(user, case.alerts.order_by().values_list("firm", flat=True).distinct())


def _lock(case: Case, *statuses: Case.Status) -> Case:
    case = Case.objects.select_for_update().get(pk=case.pk)
    if case.status not in statuses:
        raise Refusal("wrong_state", f"{case} is {case.get_status_display().lower()}.", status=409)
    return case


def _tell_proposer(case: Case, words: str) -> None:
    if case.proposed_by:
        inbox.notify([case.proposed_by], f"{case}: {words}", case.title, case.get_absolute_url())
