"""Choosing among the classes applied for, by the market that each has now."""

from typing import Any

from django.http import HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from exchange.accounts.access import UserRequest, allow
from exchange.console import formats, sets
from exchange.console.bulk import BulkAction, Selection, no_preview
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table
from membership import access, markets
from membership.dossier import Dossier
from membership.filters import MarketFilter
from membership.forms.motions import EXCEPT, ONLY
from membership.services.common import fingerprint
from membership.views.common import application_or_404

QUOTERS_SHOWN = 8
_CHOSEN = "chosen_classes"


def _quoters(row: Any) -> str:
    if not row.quoters:
        return format_html('<span class="warn">{}</span>', "No one quotes it")
    shown = format_html_join("", "{}", ([_quoter(each)] for each in row.quoters[:QUOTERS_SHOWN]))
    if (rest := len(row.quoters) - QUOTERS_SHOWN) > 0:
        shown += format_html('<span class="muted">and {} more</span>', rest)
    return format_html('<div class="quoters">{}</div>', shown)


def _quoter(quoter: markets.Quoter) -> str:
    status, record = quoter.status, quoter.record
    fault = f"{record.days_failed} failed" if record.days_failed else "short" if status.met is False else ""
    figures = [
        "" if record.spread_cents is None else formats.price(record.spread_cents),
        "" if record.met_percent is None else f"{record.met_percent:g}%",
        fault,
    ]
    said = " · ".join(filter(None, figures)) or "No figures yet"
    html = '<span class="{}"><b>{}</b> <small>{}</small><br>{}</span>'
    return format_html(html, "bad" if fault else "", status.participant, quoter.capacity, said)


def _class(row: Any) -> str:
    symbol = format_html('<a href="{}">{}</a>', row.more, row.root) if row.more else row.root
    barred = formats.badge("conflict", "Affiliate conflict", "bad") if row.barred else ""
    return format_html('<span class="code">{}</span> {}<small class="class-name">{}</small>', symbol, barred, row.name)


_COLUMNS = (
    Column("Class", "root", draw=_class),
    Column("Name", "name", on_page=False),
    Column("Quoters", "quoter_count", kind="number"),
    Column("Spread", "spread_cents", kind="price"),
    Column("Duty met (%)", "met_percent", kind="number"),
    Column("Failed days", "days_failed", kind="number"),
    Column("Other applicants", "rivals", kind="number"),
    Column("Each quoter's spread and duty met", draw=_quoters),
)


def _into_the_motion(request: UserRequest, dossier: Dossier) -> Selection:
    """A selection can be too long for an address, so it waits in the session for the motion's form."""
    pk = dossier.application.pk

    def action(scope: str, label: str, field: str) -> BulkAction:
        def carry(user: object, rows: list[Any], data: object) -> HttpResponse:
            barred = {root for _, roots in dossier.barred for root in roots} if scope == ONLY else set()
            if not (roots := sorted(set(sets.roots_of(rows)) - barred)):
                raise Refusal("affiliate_conflict", "An affiliate conflict bars every class that you selected.")
            initial = {"scope": scope, field: " ".join(roots)}
            mark = fingerprint(initial)
            request.session[_CHOSEN] = {"application": pk, "mark": mark, "initial": initial}
            back = {"back": request.GET["back"]} if "back" in request.GET else {}
            return HttpResponseRedirect(reverse("membership:approve", args=[pk], query={"chosen": mark, **back}))

        return BulkAction(scope, label, roles=access.SITTERS, plan=no_preview, perform=carry)

    only, rest = action(ONLY, "Approve only these", "classes"), action(EXCEPT, "Approve all except these", "excluded")
    return Selection(only, rest, noun=sets.CLASSES, key="root")


def chosen(request: UserRequest, pk: int) -> dict[str, str]:
    """The values with which the motion's form starts, when it is reached from a selection here."""
    if "chosen" not in request.GET:
        return {}
    kept = request.session.get(_CHOSEN, {})
    if kept.get("application") == pk and kept.get("mark") == request.GET["chosen"]:
        return dict(kept["initial"])
    return {"scope": ONLY}  # A later selection has replaced this one. Never widen it to every class.


@allow(*access.SITTERS)
def index(request: UserRequest, pk: int) -> HttpResponse:
    application = application_or_404(request, pk)
    classes, dossier = markets.applied_for(request.user, application), Dossier(request.user, application)
    may_move = application.stage in application.IN_REVIEW and dossier.motion is None and dossier.voter is not None
    table = Table(
        *_COLUMNS,
        search=("root", "name"),
        filters=MarketFilter,
        selection=_into_the_motion(request, dossier) if may_move or request.method == "POST" else None,
        empty="No class is waiting for a decision on this application.",
    )
    bound, title = table.bind(request, classes), f"Markets in the classes of {application}"
    if answer := bound.act(title) or bound.export(title):
        return answer
    barred = {root for _, roots in dossier.barred for root in roots}
    compares = request.user.has_role(*access.DELIBERATORS)  # An alternate sees only this application.
    markets.add_quoters(bound.page)
    for row in bound.page:
        row.barred = row.root in barred
        row.more = reverse("membership:compare", args=[row.root]) if compares else ""
    context = {"title": title, "list": bound, "application": application, "dossier": dossier, "may_move": may_move}
    return render(request, "membership/class_markets.html", {**context, "days": markets.days_measured()})
