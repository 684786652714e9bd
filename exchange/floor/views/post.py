"""The posts: all that one watches, a market maker's own, and one class's, with its Wheel and Book Sweep."""

from django.http import HttpResponse
from django.shortcuts import render

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act
from exchange.console.lists import Column, Table, Total, list_page
from exchange.floor import access, live_market, selectors
from exchange.floor.filters import CrowdFilter, PostFilter
from exchange.floor.limits import MAX_CODE_LENGTH
from exchange.floor.services import post
from exchange.floor.services.common import STATUS, TOPIC
from exchange.floor.views.common import CROWD, ROWS_SHOWN, class_columns, class_named
from exchange.trading.access import own_code, sees_opening

REQUESTS_SHOWN = 10
UNOPENED_SHOWN = 20

EXECUTION = Column("Execution", "disengaged", template="floor/cells/execution.html")
POSTS = Table(
    *class_columns("floor:post"),
    Column("Queued", "manual_orders", kind="number"),
    Column("Oldest", kind="number", sort="manual_since_ms", template="floor/cells/oldest.html"),
    EXECUTION,
    Column("Specialist", "specialist"),
    CROWD,
    Column("", template="floor/cells/post_step.html"),
    search=("root", "name", "specialist"),
    filters=PostFilter,
    empty="No class has been allocated to you.",
    live=STATUS,
    gap_s=2,
    per_page=ROWS_SHOWN,
)
OWN_POSTS = Table(
    *class_columns("floor:post"),
    Column("You are", "role", template="floor/cells/presence.html"),
    EXECUTION,
    Column("Not yet open", "unopened", kind="number"),
    Column("", template="floor/cells/crowd_step.html"),
    search=("root", "name"),
    filters=CrowdFilter,
    empty="You are not assigned in any class. An ROT who checks in at a Crowd Area may trade there as a visitor.",
    gap_s=2,
    per_page=ROWS_SHOWN,
)


@allow(*access.WATCHERS)
def index(request: UserRequest) -> HttpResponse:
    counts = selectors.classes.post_totals(request.user)
    totals = [
        Total("All classes", counts["classes"], {"show": "", "streaming": ""}),
        Total("With a manual queue", counts["queued_classes"], {"show": "queued"}, "warn"),
        Total("Disengaged", counts["disengaged_classes"], {"show": "disengaged"}, "bad"),
        Total("ROTs limited", counts["restricted_classes"], {"show": "restricted"}, "warn"),
    ]
    asked = access.market_requests(request.user).filter(closed_at=None).prefetch_related(None)
    return list_page(
        request,
        POSTS,
        selectors.classes.posts(request.user),
        title="Specialist's post",
        totals=totals,
        template="floor/posts.html",
        context={"asked": asked.order_by("id")[:REQUESTS_SHOWN], "asked_count": asked.count()},
    )


@allow(Role.MARKET_MAKER)
def crowd(request: UserRequest) -> HttpResponse:
    user = request.user
    shown = selectors.requests_put_to(user)[:REQUESTS_SHOWN]
    return list_page(
        request,
        OWN_POSTS,
        selectors.classes.own_posts(user),
        title="Crowd",
        live=f"{STATUS} {TOPIC}",
        template="floor/crowd.html",
        context={
            "asked": [(each, access.answers(user, each)) for each in shown],
            "more_owed": max(0, selectors.answers_owed(user).count() - REQUESTS_SHOWN),
        },
    )


@allow(*access.MAKERS_AND_STAFF)
def detail(request: UserRequest, root: str) -> HttpResponse:
    user, option_class = request.user, class_named(root)
    state = selectors.post_state(option_class)
    summary = state.summary
    access.require_at_post(user, summary)
    watches, may_sweep = access.watches(user, summary), post.may_sweep(user, summary)
    context = {
        "title": f"Post of {root}",
        "post": state,
        "summary": summary,
        "root": root,
        "own_code": own_code(user),
        "watches": watches,
        "is_specialist": access.is_specialist(user, summary),
        "in_crowd": live_market.stands_in_crowd(summary, own_code(user) or ""),
        "may_sweep": may_sweep,
        "locked": selectors.sweepable(option_class, summary) if watches or may_sweep else [],
        "unopened": live_market.unopened(option_class, limit=UNOPENED_SHOWN) if sees_opening(user, summary) else None,
    }
    return render(request, "floor/post.html", context)


@allow(Role.SPECIALIST, Role.MARKET_MAKER)
def wheel(request: UserRequest, root: str) -> HttpResponse:
    on, participant = request.POST.get("on") == "yes", request.POST.get("participant", "")[:MAX_CODE_LENGTH]
    done = "Signed on to the Wheel." if on else "Signed off the Wheel."
    return act(request, lambda: post.set_wheel(request.user, class_named(root), on, participant), done)


@allow(Role.SPECIALIST, Role.MARKET_MAKER)
def sweep(request: UserRequest, root: str) -> HttpResponse:
    return act(request, lambda: post.sweep(request.user, class_named(root), request.POST.get("series", "")), "Swept.")
