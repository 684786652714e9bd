"""The list of Crowd Areas, and the form that sets one."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.console.actions import bind, form_page
from exchange.console.lists import Column, Table, list_page
from exchange.listings import selectors
from exchange.listings.forms.listing import CrowdAreaForm
from exchange.listings.models import CrowdArea
from exchange.listings.services import crowd_areas

AREAS = Table(
    Column("Crowd Area", "name"),
    Column("Classes", "roots", kind="prose", sort=False, template="listings/cell_classes.html"),
    Column("Action", template="listings/cell_area.html"),
    search=("name",),
    live="listings",
    gap_s=2,
    empty="There is no Crowd Area yet. SQTs and ROTs need one to check in to.",
)


@allow(*EVERYONE)
def crowd_area_list(request: UserRequest) -> HttpResponse:
    may_edit = request.user.has_role(*crowd_areas.AREA_SETTERS)
    return list_page(
        request,
        AREAS if may_edit else Table(*AREAS.columns[:-1], search=AREAS.search, empty=AREAS.empty),
        selectors.crowd_areas(),
        title="Crowd Areas",
        actions=[("Add a Crowd Area", reverse("listings:crowd_area_new"))] if may_edit else [],
        template="listings/tabbed_list.html",
    )


@allow(*crowd_areas.AREA_SETTERS)
def edit_crowd_area(request: UserRequest, pk: int | None = None) -> HttpResponse:
    area = None if pk is None else get_object_or_404(CrowdArea, pk=pk)
    initial = {"name": area.name, "classes": list(area.classes.values_list("root", flat=True))} if area else {}
    return form_page(
        request,
        bind(request, CrowdAreaForm, initial=initial),
        lambda data: crowd_areas.save_crowd_area(request.user, area, **data),
        title=f"Edit {area}" if area else "Add a Crowd Area",
        intro="An SQT or ROT is in the crowd of one area at a time, for all of its classes.",
        to=reverse("listings:crowd_areas"),
    )
