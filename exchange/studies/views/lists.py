"""The list of studies, and the lists of what one found."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats, sets
from exchange.console.lists import Column, Table, list_page
from exchange.studies import filters, selectors, wording
from exchange.studies.comparison.results import CAVEAT
from exchange.studies.models import TOPIC, Difference, OpeningChange, Share, Status, Study
from exchange.studies.views.links import behind, down


def _signed(label: str, name: str, **options: Any) -> Column:
    def draw(row: Share) -> str:
        change = getattr(row, name)
        tone = "good" if change > 0 else "bad" if change else "muted"
        return format_html('<span class="{}">{}</span>', tone, formats.signed(change))

    return Column(label, name, kind="number", draw=draw, **options)


def _trades_link(share: Share) -> str:
    return format_html('<a href="{}">Trades</a>', behind(share)) if share.bought_change or share.sold_change else ""


def _state(study: Study) -> str:
    running = study.status == Status.RUNNING
    return formats.badge(study.status, f"Running, {study.percent}%" if running else None)


def _found(study: Study) -> str:
    if not study.totals:
        return ""
    openings = sets.counted(study.figures.openings_changed, ("opening", "openings"))
    return "No difference" if study.same else f"{sets.counted(study.figures.moved, wording.CONTRACTS)}, {openings}"


def _where(difference: Difference) -> str:
    if len(difference.series) == 1:
        return formats.series(difference.series[0])
    return f"{difference.root}, {len(difference.series):,} series" if difference.series else difference.root


def _opening_link(opening: OpeningChange) -> str | None:
    if not opening.difference:
        return None
    return f"{reverse('studies:difference', args=[opening.study_id, opening.difference])}?series={opening.series}"


STUDIES = Table(
    Column("Study", "pk", kind="code", link=True),
    Column("Title", "title", kind="prose", link=True),
    Column("Days", wording.days),
    Column("Classes", lambda study: len(study.roots), kind="number"),
    Column("Status", "status", draw=_state),
    Column("What differs", _found),
    Column("Cited by", "cited_by", sort=False),
    Column("Started", "created_at"),
    search=("title",),
    live=TOPIC,
    per_page=25,
    empty="No study yet. Press Try a change to replay past days under other parameters.",
)
_CONTRACTS = (
    Column("Role", "role"),
    Column("As it was", "before", kind="number"),
    Column("With the change", "after", kind="number"),
    _signed("Bought", "bought_change"),
    _signed("Sold", "sold_change"),
    _signed("Gain or loss", "change"),
    Column("", draw=_trades_link),
)
PARTICIPANTS = Table(
    Column(
        "Participant",
        "participant",
        kind="code",
        link=lambda row: down("shares", row.study_id, participant=row.participant, role=row.role),
    ),
    *_CONTRACTS,
    filters=filters.ParticipantFilter,
    empty="Nobody traded on these days. Run it again with others.",
)
SHARES = Table(
    Column("Class", "root", kind="code"),
    Column("Participant", "participant", kind="code"),
    *_CONTRACTS,
    filters=filters.ShareFilter,
    empty="Nobody gains or loses contracts in any class.",
)
CLASSES = Table(
    Column("Class", "root", kind="code", link=lambda row: down("shares", row.study_id, row.root)),
    Column("Commands", "commands", kind="number"),
    Column("That differ", "differences", kind="number"),
    Column("Volume as it was", "volume_before", kind="number"),
    Column("With the change", "volume_after", kind="number"),
    Column(
        "Contracts that differ",
        "moved",
        kind="number",
        link=lambda row: down("differences", row.study_id, row.root) if row.differences else None,
    ),
    Column(
        "Cost to customers, $",
        "extra_cost",
        kind="number",
        link=lambda row: down("differences", row.study_id, row.root, kind="customers") if row.extra_cost else None,
    ),
    Column(
        "Openings that change",
        "openings_changed",
        kind="number",
        link=lambda row: down("openings", row.study_id, row.root) if row.openings_changed else None,
    ),
    search=("root",),
    empty="None of these classes had a command on these days.",
)
OPENINGS = Table(
    Column("Series", "series", kind="series", link=_opening_link),
    Column("Waiting since", "at", kind="moment"),
    Column("Change", "what"),
    Column("As it was", lambda row: wording.opening(row.before)),
    Column("With the change", lambda row: wording.opening(row.after)),
    filters=filters.OpeningFilter,
    empty="No opening changes.",
)
DIFFERENCES = Table(
    Column("Time", "at", kind="moment"),
    Column("Series", _where, sort="root"),
    Column("Command", "command", link=True),
    Column("What differs", lambda row: [wording.KINDS[kind] for kind in row.kinds]),
    Column("Contracts", "contracts", kind="number"),
    Column("Gains and losses", lambda row: wording.changes(row.changes), kind="prose"),
    filters=filters.DifferenceFilter,
    empty="Every command had the same outcome under both.",
)


@allow(Role.OPTIONS)
def index(request: UserRequest) -> HttpResponse:
    intro = "Try a circular before issuing it: see what past days would have been under other parameters."
    actions = [("Try a change", reverse("studies:new"))]
    return list_page(request, STUDIES, selectors.studies(), title="Studies", intro=intro, actions=actions)


def _tab(name: str, table: Table, rows: Callable[[Study], QuerySet[Any]], intro: str) -> Callable[..., HttpResponse]:
    @allow(Role.OPTIONS)
    def view(request: UserRequest, pk: int) -> HttpResponse:
        study = get_object_or_404(selectors.studies(), pk=pk, status=Status.FINISHED)
        context = {"study": study, "tab": name, "caveat": CAVEAT}
        title = f"{study}: {name}"
        return list_page(
            request, table, rows(study), title=title, intro=intro, template="studies/list.html", context=context
        )

    return view


participants = _tab(
    "participants",
    PARTICIPANTS,
    lambda study: selectors.shares(study, Share.By.PARTICIPANT),
    "Contracts bought and sold. A firm has a row for each role in which it traded.",
)
classes = _tab("classes", CLASSES, lambda study: study.classes.all(), "The most changed come first.")
shares = _tab(
    "shares",
    SHARES,
    lambda study: selectors.shares(study, Share.By.CLASS),
    "Each participant's contracts in each class, wherever they change.",
)
openings = _tab("openings", OPENINGS, lambda study: study.openings.all(), "Each series that opens differently.")
differences = _tab(
    "differences",
    DIFFERENCES,
    lambda study: study.differences.defer("whole"),
    "Each command whose outcome differs, the largest first. Open one to see its trades under both, and why.",
)
