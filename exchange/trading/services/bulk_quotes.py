"""Quoting in bulk: a preview of a change or of a restore, which changes nothing, and then its sending."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date

from exchange.accounts.access import require
from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages import symbols
from exchange.journal import guarded
from exchange.journal.models import ClassStatus, ParticipantStatus
from exchange.listings.models import OptionClass
from exchange.trading import access, entry
from exchange.trading.bulk import plans, previews, pulled
from exchange.trading.bulk.plans import Plan, Row
from exchange.trading.bulk.terms import Change

#: In one preview.
MAX_SERIES = 50_000
#: In one request's list.
MAX_NAMED = 20_000

_LEFT_ALONE = {
    guarded.PULLED: "Your quotes here were pulled after the preview.",
    guarded.CHANGED: "Your quote changed or traded after the preview.",
    guarded.MARKET_MOVED: "The market moved after the preview: it would now trade, lock or cross.",
    guarded.RESTARTED: "The engine restarted after the preview.",
    guarded.NOT_SENT: "The engine stopped answering before its turn.",
}


def preview_change(
    user: User,
    root: str,
    change: Change,
    series: Sequence[str] | None = None,
    expiry: date | None = None,
    right: str | None = None,
) -> Plan:
    """Of the whole class, narrowed by whichever of `series`, `expiry` and `right` are given."""
    code, option_class = _quoter(user), _class(root)
    if series is None:
        series = list(option_class.series.filter(listed=True).values_list("symbol", flat=True))
    elif stray := next((each for each in series if not symbols.is_symbol(each) or symbols.root_of(each) != root), None):
        raise Refusal("invalid", f"{stray} is not a series of {root}.", field="series")
    day = expiry and f"{expiry:%y%m%d}"
    chosen = [
        each
        for each in dict.fromkeys(series)
        if day in (None, symbols.expiry_of(each)) and right in (None, symbols.parse(each)[2])
    ]
    if not chosen:
        raise Refusal("invalid", f"No series of {root} matches. Choose others.", field="series")
    if len(chosen) > MAX_SERIES:
        raise Refusal("too_many", f"A preview holds {MAX_SERIES:,} series. Choose an expiry.", field="series")
    return plans.keep(code, Plan(previews.of_change(code, root, chosen, change)))


def preview_restore(user: User, root: str | None = None, pull: int | None = None) -> Plan:
    """Of today's last pull, or of the one given: in one class or, with no `root`, in all that it reached."""
    code = _quoter(user)
    causes = pulled.causes(code, _class(root).root if root else None)
    if not causes:
        where = f" in {root}" if root else ""
        raise Refusal("nothing_pulled", f"No quotes of yours have been pulled{where} in this trading day.")
    cause = next((each for each in causes if pull in (None, each.id)), None)
    if cause is None:
        raise Refusal("invalid", f"That is not one of today's last {pulled.MAX_PULLS} pulls.", field="pull")
    fitting = _as_many_as_fit(code, cause.commands)
    taken = pulled.taken(code, fitting, cause.series)
    notes = []
    if waiting := len(cause.commands) - len(fitting):
        notes.append(f"A preview holds {MAX_SERIES:,} series. Restore again for the other classes: {waiting:,}.")
    if lost := len(fitting) - len(taken):
        notes.append(f"Classes in which the journal has no quotes from just before the pull: {lost:,}.")
    rows = previews.of_restore(code, taken)
    return plans.keep(code, Plan(rows, notes=notes, pull=cause.id, pulls=[each.shown() for each in causes]))


def find(user: User, preview: str) -> Plan:
    return plans.find(entry.participant_of(user).code, preview)


def send(
    user: User, preview: str, include: Collection[str] = (), exclude: Collection[str] = (), include_all: bool = False
) -> Plan:
    """Sends what the preview showed, once. Asked again, it gives the same answer and sends nothing."""
    code = _quoter(user)
    plan = plans.find(code, preview)
    if plan.done:
        return plan
    optional = {row.series for row in plan.rows if row.optional}
    for name, named in (("include", include), ("exclude", exclude)):
        if strays := set(named) - optional:
            raise Refusal("invalid", f"{min(strays)} is not a quote that this preview can send.", field=name)
    usual = {row.series for row in plan.rows if row.included}
    going = (optional if include_all else usual | set(include)) - set(exclude)
    if not going:
        raise Refusal("nothing_to_send", "No quote in this preview is chosen, so nothing was sent.")
    if not plans.claim(code, plan.id):
        raise Refusal("sending", "This preview is already being sent, and will not be sent twice.", status=409)
    quotes = [
        (symbols.root_of(row.series), row.new.entry(row.series), row.guard)
        for row in plan.rows
        if row.series in going and row.new and row.guard
    ]
    verdicts = guarded.send(code, quotes)
    for row in plan.rows:
        _record(row, verdicts.get(row.series))
    plan.done, plan.traded = True, sum(verdict.traded for verdict in verdicts.values())
    with suppress(Refusal):  # The quotes have gone, and their sender must hear so even if the answer cannot be kept.
        plans.keep(code, plan)
    return plan


def _record(row: Row, verdict: guarded.Verdict | None) -> None:
    if verdict is None:
        row.outcome = "left_out" if row.optional else row.outcome
    elif verdict.code == guarded.SENT:
        row.outcome, row.notes = ("traded", [f"{verdict.traded:,} traded at once."]) if verdict.traded else ("sent", [])
    elif verdict.code == guarded.REJECTED:
        row.outcome, row.notes = "rejected", [f"{verdict.message[:1].upper()}{verdict.message[1:]}."]
    elif verdict.code == guarded.UNKNOWN:
        row.outcome, row.notes = "unknown", ["The engine did not answer. Look at your quote."]
    else:
        row.outcome, row.notes = "left_alone", [_LEFT_ALONE[verdict.code]]
    row.choice, row.guard = plans.NEVER, None


def _quoter(user: User) -> str:
    require(user, *access.QUOTERS)
    return str(entry.signed(user, {"op": "mass_quote"})["participant"])


def _class(root: str) -> OptionClass:
    option_class = OptionClass.objects.filter(root=root).first()
    if option_class is None:
        raise Refusal("unknown_class", f"{root} is not listed.", field="class")
    return option_class


def _as_many_as_fit(code: str, commands: dict[str, int]) -> dict[str, int]:
    """Classes with no quotes come first, so that restoring again goes on to the rest."""
    sizes = dict(ClassStatus.objects.filter(root__in=commands).values_list("root", "series"))
    quoting = set(ParticipantStatus.objects.filter(participant=code, quotes__gt=0).values_list("root", flat=True))
    fitting: dict[str, int] = {}
    total = 0
    for root in sorted(commands, key=lambda root: (root in quoting, root)):
        total += sizes.get(root, 0)
        if fitting and total > MAX_SERIES:
            break
        fitting[root] = commands[root]
    return fitting
