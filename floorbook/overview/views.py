"""The state of the market: the page, the fragments that keep it live, and the list of who is quoting."""

from typing import Any

from django.db.models import Count, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.accounts.views.home import what_waits
from exchange.console.formats import TONES
from exchange.console.lists import Column, Table, Total, list_page
from exchange.floor.explanations import UNOPENED_REASONS
from exchange.floor.views.log import handover_of
from exchange.journal.models import ClassStatus, Placement
from exchange.trading.access import MARKET_STAFF
from floorbook.monitoring import readings
from floorbook.monitoring.parts import parts
from floorbook.overview import classes, progress, quoting

#: With no more classes than this, each tile is a card with its figures.
MAX_CARDS = 12
ATTENTION_SHOWN, STOPPED_SHOWN = 8, 6
#: Stands for a class's root in an address that the tiles' script completes. No root has a small letter.
ANY_ROOT = "any-root"
#: The sidebar's counts that follow this topic are among the totals already.
SHOWN_TOPIC = "status"

STANDINGS = Table(
    Column("Participant", "participant", kind="code"),
    Column("Class", "root", kind="code", link=lambda row: reverse("floor:class", args=[row.root])),
    Column("Role", lambda row: row.role.upper() if row.role != "specialist" else "Specialist", sort="role"),
    Column("Standing", "standing", kind="badge"),
    Column("Duty, %", "required_percent", kind="number"),
    Column("Series open", "open", kind="number"),
    Column("Must quote", "required", kind="number"),
    Column("Quoted", "quoted", kind="number"),
    Column("Locked", "locked", kind="number"),
    Column("Limit tripped", "tripped", kind="word"),
    search=("participant", "root"),
    filters=quoting.StandingFilter,
    live="standings",
    gap_s=2,
    empty="Nobody is assigned in any class yet.",
)


@allow(*MARKET_STAFF)
def page(request: UserRequest) -> HttpResponse:
    waits = what_waits(request.user, but_for=SHOWN_TOPIC)
    context = {"title": "State of the market", **waits, **_market(request.user)}
    if request.user.has_role(Role.OFFICIAL):
        context["handover"] = handover_of(request.user)
    return render(request, "floorbook/overview/page.html", context)


@allow(*MARKET_STAFF)
def market(request: UserRequest) -> HttpResponse:
    return render(request, "floorbook/overview/market.html", _market(request.user))


@allow(*MARKET_STAFF)
def waiting(request: UserRequest) -> HttpResponse:
    return render(request, "floorbook/overview/waiting.html", what_waits(request.user, but_for=SHOWN_TOPIC))


@allow(*MARKET_STAFF)
def health(request: UserRequest) -> HttpResponse:
    """The page is sent without this and then fetches it, so it never waits for a part that hangs."""
    picture = readings.glance()
    rows = (picture and picture.partitions) or []
    down = [row.partition.number for row in rows if not row.partition.alive]
    context = {
        "parts": parts(picture) if picture else [],
        "partitions": len(rows),
        "running": len(rows) - len(down),
        "commands_per_s": sum(row.partition.vitals.commands_per_s for row in rows),
        "down": " ".join(Placement.objects.filter(partition__in=down).values_list("root", flat=True)),
    }
    return render(request, "floorbook/overview/health.html", context)


@allow(*MARKET_STAFF)
def card(request: UserRequest, root: str) -> HttpResponse:
    for found in classes.cards(classes.statuses().filter(root=root)):
        return render(request, "floorbook/overview/card.html", {"card": _worded(found)})
    raise Http404


@allow(*MARKET_STAFF)
def standings(request: UserRequest) -> HttpResponse:
    intro = "Where each specialist and market maker stands in each class at this moment, against Rule 1014(b)(ii)(D)."
    actions = [("Kill switches", reverse("trading:kill_switches"))]
    rows: QuerySet[Any] = quoting.standings()
    counts = dict(rows.order_by().values_list("standing").annotate(Count("pk")))
    totals = [
        Total("All", sum(counts.values()), {}),
        *(
            Total(standing.label, counts.get(standing, 0), {"standing": standing.value}, TONES.get(standing, ""))
            for standing in quoting.Standing
        ),
    ]
    return list_page(request, STANDINGS, rows, title="Quoting", intro=intro, actions=actions, totals=totals)


def _market(user: User) -> dict[str, Any]:
    totals, stopped, leads = classes.Totals(), quoting.by_participant(), _leads(user)
    has_cards = totals.classes["total"] <= MAX_CARDS
    attention = classes.needing_attention(ATTENTION_SHOWN)
    return {
        "totals": totals,
        "tiles": classes.tiles(),
        "leads": leads,
        "any_root": ANY_ROOT,
        "all_waiting": _all_waiting(user),
        "cards": [_worded(each) for each in classes.cards(classes.statuses())] if has_cards else [],
        "attention": [(each, _address(each, leads), _main_reason(each)) for each in attention],
        "stopped": stopped[:STOPPED_SHOWN],
        "stopped_count": len(stopped),
        "opening": _chart(progress.of_today()),
    }


def _leads(user: User) -> dict[str, str]:
    """For each state of a class, the page on which this person can act on it."""
    leads = dict.fromkeys(ClassStatus.State.values, reverse("floor:class", args=[ANY_ROOT]))
    leads["queued"] = reverse("floor:post", args=[ANY_ROOT])
    if user.has_role(Role.OPERATOR):
        leads["waiting"] = reverse("listings:underlying", args=[ANY_ROOT])
        leads["closed"] = f"{reverse('listings:day')}?q={ANY_ROOT}"
        leads["down"] = reverse("partitions")
    return leads


def _all_waiting(user: User) -> str:
    if user.has_role(Role.OPERATOR):
        return f"{reverse('listings:day')}?phase=pre_opening"
    return f"{reverse('floor:monitor')}?state=waiting"


def _address(status: ClassStatus, leads: dict[str, str]) -> str:
    state = status.state if status.state in (ClassStatus.State.HALTED, ClassStatus.State.STUCK) else "queued"
    return leads[state].replace(ANY_ROOT, status.root)


def _reasons(status: ClassStatus) -> list[tuple[str, int]]:
    """Why its series are not open, the commonest cause first."""
    counted = sorted(status.reasons.items(), key=lambda pair: -pair[1])
    return [(UNOPENED_REASONS.get(reason, reason), count) for reason, count in counted]


def _main_reason(status: ClassStatus) -> str:
    causes = {reason: count for reason, count in status.reasons.items() if reason != "not_triggered"}
    return UNOPENED_REASONS.get(max(causes, key=causes.__getitem__, default=""), "")


def _worded(found: dict[str, Any]) -> dict[str, Any]:
    return {**found, "reasons": _reasons(found["status"])}


def _chart(opening: progress.Progress | None) -> dict[str, Any] | None:
    if opening is None:
        return None
    times_ms, *counts = zip(*opening.points, strict=True)
    data = [[at_ms / 1000 for at_ms in times_ms], *counts]
    return {"data": data, "until": opening.until_ms / 1000}
