"""What a selection on the opening monitor leads to: one prompt, or one request."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseRedirect

from exchange.accounts.models import Role, User
from exchange.console import formats, sets
from exchange.console.bulk import BulkAction, Data, Effect, skip
from exchange.console.forms import NoteField
from exchange.floor import access, duties, kinds, live_market
from exchange.floor.forms import PUBLIC_REASON, ReasonForm
from exchange.floor.limits import MAX_CLASSES_PROMPTED, MAX_REASON_LENGTH
from exchange.floor.selectors.unopened import SeriesOpening
from exchange.floor.services import prompts, requests
from exchange.floor.views import class_requests
from exchange.floor.views.common import class_named
from exchange.journal.models import ClassStatus

_INTRO = "Each of them gets one prompt, in the console and on its private stream, and is told only of its own part."


class PromptForm(forms.Form):
    note = NoteField(MAX_REASON_LENGTH, required=False, help_text="Everyone who is prompted reads it, so name no firm.")


class AnnouncedReasonForm(forms.Form):
    reason = NoteField(MAX_REASON_LENGTH, help_text=PUBLIC_REASON)


def said(sent: prompts.Sent) -> str:
    left = f" Left alone: {sets.counted(len(sent.left_alone), prompts.SERIES)}." if sent.left_alone else ""
    return f"Prompted {', '.join(prompt.participant.code for prompt in sent.prompts)}.{left}"


def _plan_prompt(user: User, rows: list[SeriesOpening], data: Data) -> Iterator[tuple[Any, Effect]]:
    due = prompts.within_limits(user, {row.symbol: [actor.duty for actor in row.must_act] for row in rows})
    for row in rows:
        if row.symbol in due:
            yield row, Effect("Prompts those who must act", ", ".join(duty.participant for duty in due[row.symbol]))
        else:
            yield row, skip(prompts.TOO_SOON if row.must_act else prompts.NOBODY)


def _plan_class_prompt(user: User, rows: list[ClassStatus], data: Data) -> Iterator[tuple[Any, Effect]]:
    room = MAX_CLASSES_PROMPTED
    for row in rows:
        if not row.reasons.keys() & set(duties.REASONS):
            yield row, skip(prompts.NOBODY)
        elif (room := room - 1) < 0:
            yield row, skip(f"One prompt covers at most {MAX_CLASSES_PROMPTED} classes")
        else:
            who = f"{row.specialist}, and each" if row.specialist else "each"
            yield row, Effect(f"Prompts {who} market maker that is not quoting a stuck series")


PROMPT_SERIES = BulkAction(
    "prompt",
    "Prompt",
    roles=[Role.OFFICIAL],
    plan=_plan_prompt,
    perform=lambda user, rows, data: said(prompts.send(user, [row.symbol for row in rows], note=data["note"])),
    form=PromptForm,
    intro=_INTRO,
    button="Prompt about {count}",
)
PROMPT_CLASSES = replace(
    PROMPT_SERIES,
    plan=_plan_class_prompt,
    perform=lambda user, rows, data: said(prompts.send(user, classes=[row.root for row in rows], note=data["note"])),
)


def _request_for_series(code: str, label: str) -> BulkAction:
    """One request for the selected series of one class."""
    kind = kinds.named(code)

    def plan(user: User, rows: list[SeriesOpening], data: Data) -> Iterator[tuple[Any, Effect]]:
        for row in rows:
            yield row, _effect(kind, row) if access.may_ask(user, kind, row.summary) else skip("Not yours to ask for")

    def perform(user: User, rows: list[SeriesOpening], data: Data) -> HttpResponse:
        made = requests.start(user, code, class_named(rows[0].root), data["reason"], [row.symbol for row in rows])
        return HttpResponseRedirect(made.get_absolute_url())

    return BulkAction(
        code,
        label,
        roles=access.REQUESTERS,
        plan=plan,
        perform=perform,
        form=AnnouncedReasonForm if kind.is_announced else ReasonForm,
        intro=f"This makes one request, of up to {live_market.MAX_SERIES} series. {kind.consent.text}",
        button="Ask the officials: {count}",
    )


def _effect(kind: kinds.RequestKind, series: SeriesOpening) -> Effect:
    row = series.row
    if not isinstance(kind, kinds.Opening):
        changes = isinstance(kind, kinds.SeriesControl) and kind.changes(row)
        return Effect(f"{kind.label}, once approved") if changes else skip("It would change nothing", series.label)
    if series.floor_request:
        return skip("A request to open it is waiting")
    if row.imbalance:
        return skip("No opening may leave an imbalance")
    if not kind.could_open(series.summary, row):
        return skip("It cannot be opened in this way", series.label)
    if not row.price:
        return Effect("Opens with no trade, once approved")
    if row.in_range is False or series.outside_band:
        return Effect(
            f"Opens at {formats.price(row.price)}, which needs an exemption", f"{row.size:,} contracts", "bad"
        )
    return Effect(f"Opens at {formats.price(row.price)}, once approved", f"{row.size:,} contracts")


def _for_their_classes(action: BulkAction) -> BulkAction:
    """An action on classes, for a list of series. Each series stands for the whole of its class."""

    def plan(user: User, rows: list[SeriesOpening], data: Data) -> Iterator[tuple[Any, Effect]]:
        effects = {
            row.root: effect for row, effect in action.plan(user, list({r.root: r for r in rows}.values()), data)
        }
        for row in rows:
            whole = f"All {row.summary.series_count:,} series of {row.root}"
            yield row, replace(effects[row.root], detail=whole, tone="" if effects[row.root].skipped else "warn")

    label = f"{action.label} their classes"
    return replace(action, label=label, plan=plan, button="Ask the officials, for these whole classes")


IN_A_CLASS = (
    PROMPT_SERIES,
    _request_for_series("manual_open", "Open"),
    _request_for_series("open_early", "Open early"),
    _request_for_series("delay", "Delay"),
    _request_for_series("lift_delay", "Lift the delay"),
    _request_for_series("halt", "Halt"),
    _request_for_series("reopen", "Reopen"),
)
ACROSS_THE_MARKET = (
    PROMPT_SERIES,
    *(_for_their_classes(action) for action in class_requests.BULK_ACTIONS if action.name in ("delay", "halt")),
)
ON_THE_MONITOR = (PROMPT_CLASSES, *class_requests.BULK_ACTIONS)
