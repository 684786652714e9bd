"""The bulk actions of the lists of alerts and of groups: what each would do, and doing it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from django import forms
from django.http import HttpResponse, HttpResponseRedirect

from exchange.accounts.models import Firm, User
from exchange.console import sets
from exchange.console.bulk import ROWS_IN_VIEW, BulkAction, Data, Effect, ReasonForm, Selection, skip
from surveillance.access import ANALYSTS
from surveillance.forms import EscalationForm, OptionalReasonForm
from surveillance.models import Alert
from surveillance.services import alerts, cases

Ties = dict[int | None, Firm]
Plan = Iterator[tuple[Any, Effect]]


def _why_not_decide(user: User, alert: Alert, ties: Ties) -> str:
    if alert.status not in Alert.WAITING:
        return f"Already {alert.get_status_display().lower()}"
    if alert.owner_id not in (None, user.pk):
        return f"Taken by {alert.owner}"
    return f"You are tied to {ties[alert.firm_id]}" if alert.firm_id in ties else ""


def _why_not_take(user: User, alert: Alert, ties: Ties) -> str:
    return _why_not_decide(user, alert, ties) or ("Already yours" if alert.owner_id else "")


def _why_not_release(user: User, alert: Alert, ties: Ties) -> str:
    return "" if alert.status == Alert.Status.TAKEN else "Not taken"


def _take(user: User, chosen: list[Alert], data: Data) -> str:
    alerts.take(user, chosen, **data)
    return f"You have taken {sets.counted(len(chosen), alerts.NOUN)}."


def _release(user: User, chosen: list[Alert], data: Data) -> str:
    alerts.release(user, chosen, **data)
    return f"Put {sets.counted(len(chosen), alerts.NOUN)} back in the queue."


def _dismiss(user: User, chosen: list[Alert], data: Data) -> str:
    alerts.dismiss(user, chosen, **data)
    return f"Dismissed {sets.counted(len(chosen), alerts.NOUN)}."


def _escalate(user: User, chosen: list[Alert], data: Data) -> HttpResponse:
    return HttpResponseRedirect(cases.escalate(user, chosen, **data).get_absolute_url())


@dataclass(frozen=True)
class _Decision:
    """One action, which a list of alerts and a list of groups both offer."""

    name: str
    label: str
    button: str
    outcome: str
    why_not: Callable[[User, Alert, Ties], str]
    perform: Callable[[User, list[Alert], Data], str | HttpResponse]
    form: type[forms.Form] = OptionalReasonForm
    intro: str = ""
    settles: bool = False

    def on_alerts(self) -> BulkAction:
        return self._action(self._plan_alerts, self.perform)

    def on_groups(self) -> BulkAction:
        return self._action(self._plan_groups, self._perform_on_groups)

    def _action(self, plan: Callable[..., Plan], perform: Callable[..., str | HttpResponse]) -> BulkAction:
        shown: dict[str, Any] = {"form": self.form, "intro": self.intro, "button": self.button}
        return BulkAction(self.name, self.label, roles=ANALYSTS, plan=plan, perform=perform, **shown)

    def _plan_alerts(self, user: User, rows: list[Alert], data: Data) -> Plan:
        ties = alerts.ties(user, (alert.firm_id for alert in rows))
        for alert in rows:
            detail = alert.headline if len(rows) <= ROWS_IN_VIEW else ""
            why_not = self.why_not(user, alert, ties)
            yield alert, skip(why_not, detail) if why_not else Effect(self.outcome, detail, self._tone([alert]))

    def _plan_groups(self, user: User, rows: list[Any], data: Data) -> Plan:
        """The count is part of what is agreed to, so a group that grows meanwhile is left alone."""
        for row, (able, reasons) in zip(rows, self._sort_members(user, rows), strict=True):
            if not able:
                yield row, skip(reasons[0])
                continue
            left = f"; {len(reasons):,} left alone ({reasons[0]})" if reasons else ""
            detail = row.worst["summary"] if len(able) + len(reasons) == 1 else f"In {sets.brief(able)}{left}"
            yield row, Effect(f"{self.outcome}: {sets.counted(len(able), alerts.NOUN)}", detail, self._tone(able))

    def _perform_on_groups(self, user: User, rows: list[Any], data: Data) -> str | HttpResponse:
        return self.perform(user, [alert for able, _ in self._sort_members(user, rows) for alert in able], data)

    def _sort_members(self, user: User, rows: list[Any]) -> list[tuple[list[Alert], list[str]]]:
        """For each group: the waiting alerts that the action applies to, and why not for each of the others."""
        ties, newest = alerts.ties(user, (row.firm_id for row in rows)), {row.pk: row.newest for row in rows}
        able, reasons = defaultdict(list), defaultdict(list)
        for alert in Alert.objects.filter(group__in=newest, status__in=Alert.WAITING).brief().prefetch_related("owner"):
            if alert.pk > newest[alert.group_id]:  # It joined after the rows were read.
                continue
            if why_not := self.why_not(user, alert, ties):
                reasons[alert.group_id].append(why_not)
            else:
                able[alert.group_id].append(alert)
        return [(able[pk], reasons[pk] or ([] if able[pk] else ["Nothing in it is waiting"])) for pk in newest]

    def _tone(self, chosen: list[Alert]) -> Literal["warn", ""]:
        return "warn" if self.settles and any(alert.ongoing for alert in chosen) else ""


_DECISIONS = (
    _Decision("take", "Take", "Take {count}", "Taken by you", _why_not_take, _take),
    _Decision("release", "Put back", "Put back {count}", "Back in the queue", _why_not_release, _release),
    _Decision(
        *("dismiss", "Dismiss", "Dismiss {count}", "Dismissed", _why_not_decide, _dismiss, ReasonForm),
        intro="“Take care” marks a breach that continues. One that begins again, or in another class, waits anew.",
        settles=True,
    ),
    _Decision(
        "escalate", "Escalate", "Put {count} in the case", "Put in a case", _why_not_decide, _escalate, EscalationForm
    ),
)


def _name(alert: Alert) -> str:
    return f"{alert.root} (alert {alert.pk})" if alert.root else str(alert)


OF_ALERTS = Selection(*(each.on_alerts() for each in _DECISIONS), noun=alerts.NOUN, label=_name)
OF_GROUPS = Selection(
    *(each.on_groups() for each in _DECISIONS),
    noun=("group", "groups"),
    label=lambda group: f"{group.title}: {group.code}" if group.code else group.title,
)


def _plan_removal(user: User, rows: list[Alert], data: Data) -> Plan:
    for alert in rows:
        yield alert, Effect("Back in the queue") if alert.status == Alert.Status.IN_CASE else skip("The case has ended")


def _remove(user: User, rows: list[Any], data: Data) -> str:
    cases.remove(user, rows[0].case, rows, **data)
    return f"Put {sets.counted(len(rows), alerts.NOUN)} back in the queue."


OF_A_CASE = Selection(
    BulkAction("remove", "Remove", roles=ANALYSTS, plan=_plan_removal, perform=_remove, form=OptionalReasonForm),
    noun=alerts.NOUN,
    label=_name,
)
