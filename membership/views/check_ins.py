"""Check-in: who stands in which Crowd Area."""

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange.accounts.access import UserRequest, allow
from exchange.console.actions import act
from exchange.console.errors import Refusal
from exchange.listings.models import CrowdArea
from membership import access, eligibility
from membership.services import check_ins

may_check_in = allow(*check_ins.CHECK_IN_STAFF, *access.APPLICANTS)
OFF_FLOOR, NO_CROWD = "off", "floor"
MOST_BUTTONS = 6  # With more Crowd Areas than this, each trader has a list of them.


@may_check_in
def index(request: UserRequest) -> HttpResponse:
    user = request.user
    areas = list(
        CrowdArea.objects.annotate(roots=ArrayAgg("classes__root", filter=Q(classes__isnull=False))).order_by("name")
    )
    traders = access.participants(user) if user.has_role(*check_ins.CHECK_IN_STAFF) else access.own_participants(user)
    rows = eligibility.floor_traders(traders).select_related("check_in__crowd_area")
    context = {
        "title": "Check-in",
        "areas": areas,
        "most_buttons": MOST_BUTTONS,
        "traders": rows,
        "may_move_others": user.has_role(*check_ins.CHECK_IN_STAFF),
    }
    return render(request, "membership/check_in.html", context)


@may_check_in
def move(request: UserRequest, code: str) -> HttpResponse:
    participant = get_object_or_404(access.participants(request.user), code=code)

    def go() -> None:
        place = request.POST.get("place", "")  # The last: a pressed button comes after the list, and overrides it.
        areas = {str(area.pk): area for area in CrowdArea.objects.all()}
        if place == OFF_FLOOR:
            check_ins.check_out(request.user, participant)
        elif place == NO_CROWD or place in areas:
            check_ins.check_in(request.user, participant, areas.get(place))
        else:
            raise Refusal("invalid", "There is no such Crowd Area.")

    return act(request, go)
