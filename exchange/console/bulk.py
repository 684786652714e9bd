"""Acting on many rows of a list: the whole effect is shown first, and only what was shown is done.

Both steps post to the list's own address, so the rows come each time from the view that decides who may see them.
"""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, cast

import msgspec
from django import forms
from django.contrib import messages
from django.core import signing
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render

from exchange.console import sets
from exchange.console.actions import submit
from exchange.console.columns import lookup
from exchange.console.errors import Refusal
from exchange.console.forms import NoteField

Rows = QuerySet[Any] | Sequence[Any]
Data = dict[str, Any]
MAX_ROWS = 5_000
ROWS_IN_VIEW = 12


@dataclass(frozen=True)
class Effect:
    """What an action would do to one row. Rows with the same `change` are shown together.

    A row is acted on only if its `change` is still the one that was shown. So a figure that the person agrees to
    belongs there, and one that drifts, such as an age, belongs in `detail`. `label` is a shorter name for the
    row, where `change` says the rest.
    """

    change: str
    detail: str = ""
    tone: Literal["bad", "warn", ""] = ""
    skipped: bool = False
    label: str = ""


def skip(why: str, detail: str = "") -> Effect:
    return Effect(why, detail, skipped=True)


def no_preview(user: Any, rows: list[Any], data: Data) -> list[tuple[Any, Effect]]:
    """The `plan` of an action that only carries the rows to a form of its own. `perform` is then called at once."""
    return []


class ReasonForm(forms.Form):
    reason = NoteField(help_text="It is recorded for every one of them.")


@dataclass(frozen=True)
class BulkAction:
    """plan: given (user, rows, data), yields (row, effect) for every row, the worst first. It changes nothing.
    perform: given (user, rows, the form's cleaned data), calls the service and returns a sentence, or a response.
    previewed: the form's fields on which the effect depends. They are `plan`'s data, and None while not valid.
    """

    name: str
    label: str
    _: KW_ONLY
    roles: Sequence[str]
    plan: Callable[[Any, list[Any], Data], Iterable[tuple[Any, Effect]]]
    perform: Callable[[Any, list[Any], Data], str | HttpResponse]
    form: type[forms.Form] = ReasonForm
    previewed: Sequence[str] = ()
    intro: str = ""
    button: str = "{label} {count}"
    tone: Literal["primary", "danger"] = "primary"


class Selection:
    """`key` is the path of what identifies a row for good, and `label` names a row to a person."""

    def __init__(
        self, *actions: BulkAction, noun: sets.Noun, key: str = "pk", label: Callable[[Any], str] = str
    ) -> None:
        self.actions = actions
        self.noun = noun
        self.key = key
        self.label = label

    def key_of(self, row: Any) -> str:
        return str(lookup(row, self.key))

    def allowed(self, user: Any) -> list[BulkAction]:
        return [action for action in self.actions if user.has_role(*action.roles)]

    def among(self, rows: Rows, keys: set[str]) -> list[Any]:
        if not isinstance(rows, QuerySet):
            return [row for row in rows if self.key_of(row) in keys]
        try:
            return list(rows.filter(**{f"{self.key.replace('.', '__')}__in": keys}))
        except (ValueError, ValidationError):
            raise _unreadable() from None


@dataclass
class Group:
    """The rows of a preview that share one change."""

    effect: Effect
    noun: sets.Noun
    lines: list[tuple[str, str]] = field(default_factory=list)

    @property
    def count(self) -> str:
        return sets.counted(len(self.lines), self.noun)

    @property
    def names(self) -> str:
        """Empty when the rows have details, or names of several words, and so need a line each."""
        detailed = any(detail or " " in label for label, detail in self.lines)
        return "" if detailed else sets.as_html([label for label, _ in self.lines], self.noun)

    @property
    def first(self) -> list[tuple[str, str]]:
        return self.lines[:ROWS_IN_VIEW]

    @property
    def rest(self) -> list[str]:
        return [f"{label}: {detail}" if detail else label for label, detail in self.lines[ROWS_IN_VIEW:]]


class BulkRequest:
    """One post to a list. `source` is every row that the user may see, and `matching` those that the filters leave."""

    def __init__(
        self, request: HttpRequest, selection: Selection, source: Rows, matching: Rows, title: str, done_url: str = ""
    ) -> None:
        self.done_url = done_url or request.get_full_path()
        self.request, self.selection, self.title = request, selection, title
        self.source, self.matching = source, matching
        allowed = {action.name: action for action in selection.allowed(request.user)}
        if request.POST.get("bulk") not in allowed:
            raise Refusal("forbidden", "Your role does not allow this.", status=403)
        self.action = allowed[request.POST["bulk"]]
        self.salt = f"bulk {request.user.pk} {request.path} {self.action.name}"

    def answer(self) -> HttpResponse:
        if self.action.plan is no_preview:
            return cast(HttpResponse, self.action.perform(self.request.user, self._selected(), {}))
        if "shown" not in self.request.POST:
            return self.preview(self._selected())
        try:
            shown = signing.loads(self.request.POST["shown"], salt=self.salt)
        except signing.BadSignature:
            raise _unreadable() from None
        form = self.action.form(self.request.POST, self.request.FILES)
        rows = self.selection.among(self.source, {*shown["changes"], *shown["skipped"]})
        if "update" in self.request.POST or self._typed(form) != shown["typed"]:
            return self._preview(rows, form, "Nothing has been done yet. This is the effect of what you entered.")
        done = submit(self.request, form, lambda data: self._perform(rows, shown["changes"], form, data))
        return done or self._preview(rows, form)

    def preview(self, rows: list[Any]) -> HttpResponse:
        """The first step, which a page that chooses the rows in another way may call itself."""
        return self._preview(rows, self.action.form())

    def _selected(self) -> list[Any]:
        """A script sends the keys in one field, as there may be more of them than a request may have fields."""
        posted = self.request.POST
        try:
            keys = {*posted.getlist("row"), *msgspec.json.decode(posted.get("rows", "[]"), type=list[str])}
        except msgspec.MsgspecError:
            raise _unreadable() from None
        if len(keys) > MAX_ROWS or any("\0" in key for key in keys):
            raise self._too_many() if len(keys) > MAX_ROWS else _unreadable()
        if posted.get("all"):  # The keys are then the exceptions.
            rows = [row for row in self.matching[: MAX_ROWS + len(keys) + 1] if self.selection.key_of(row) not in keys]
        else:
            rows = self.selection.among(self.source, keys)
        if len(rows) > MAX_ROWS:
            raise self._too_many()
        if not rows:
            raise Refusal("nothing_selected", f"Select one or more of the {self.selection.noun[1]} in the list.")
        return rows

    def _too_many(self) -> Refusal:
        limit = sets.counted(MAX_ROWS, self.selection.noun)
        return Refusal("too_many", f"One action takes at most {limit}. Narrow the list, and do it in parts.")

    def _typed(self, form: forms.Form) -> list[str]:
        """A browser sends a line break as two characters, and an empty field as empty text."""
        values = (form[name].value() for name in self.action.previewed)
        return [" ".join(str("" if value is None else value).split()) for value in values]

    def _plan(self, rows: list[Any], form: forms.Form) -> list[tuple[Any, Effect]]:
        data: Data = {}
        for name in self.action.previewed:
            try:
                data[name] = form.fields[name].clean(form[name].value())
            except ValidationError:
                data[name] = None
        return list(self.action.plan(self.request.user, rows, data)) if rows else []

    def _preview(self, rows: list[Any], form: forms.Form, note: str = "") -> HttpResponse:
        selection, action = self.selection, self.action
        groups: dict[tuple[bool, str, str], Group] = {}
        changes, skipped = {}, []
        for row, effect in self._plan(rows, form):
            group = groups.setdefault((effect.skipped, effect.tone, effect.change), Group(effect, selection.noun))
            group.lines.append((effect.label or selection.label(row), effect.detail))
            if effect.skipped:
                skipped.append(selection.key_of(row))
            else:
                changes[selection.key_of(row)] = effect.change
        shown = {"changes": changes, "skipped": skipped, "typed": self._typed(form)}
        count = sets.counted(len(changes), selection.noun)
        context = {
            "title": f"{action.label}: {sets.counted(len(changes) + len(skipped), selection.noun)} selected",
            "intro": action.intro,
            "list_title": self.title,
            "list_id": self.request.POST.get("list", ""),
            "action": action,
            "form": form,
            "note": note,
            "groups": sorted(groups.values(), key=_worst_first),
            "changing": len(changes),
            "skipped": len(skipped),
            "button": action.button.format(label=action.label, count=count),
            "selected": zlib.crc32(" ".join(sorted([*changes, *skipped])).encode()),
            "shown": signing.dumps(shown, salt=self.salt, compress=True),
        }
        return render(self.request, "console/bulk.html", context)

    def _perform(self, rows: list[Any], shown: Mapping[str, str], form: forms.Form, data: Data) -> HttpResponse:
        key_of = self.selection.key_of
        planned = self._plan([row for row in rows if key_of(row) in shown], form)
        same = [row for row, effect in planned if not effect.skipped and shown[key_of(row)] == effect.change]
        if not same:
            raise Refusal("changed", "Nothing was done, because none of these is still as it was shown.")
        result = self.action.perform(self.request.user, same, data)
        if isinstance(result, str):
            messages.success(self.request, result)
        if left := len(shown) - len(same):
            count = sets.counted(left, self.selection.noun)
            messages.warning(self.request, f"Left alone, having changed since you were shown the effect: {count}.")
        return HttpResponseRedirect(self.done_url) if isinstance(result, str) else result


def _worst_first(group: Group) -> tuple[bool, bool, bool]:
    """Dangers, warnings, what is left out, and then the ordinary."""
    return group.effect.tone != "bad", group.effect.tone != "warn", not group.effect.skipped


def _unreadable() -> Refusal:
    return Refusal("invalid", "The selection could not be read. Select the rows again.")
