"""Crowd Areas and the calendar."""

from datetime import date
from itertools import groupby

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act, bind, form_page
from exchange.console.lists import Column, Table, list_page
from exchange.listings import calendar, selectors
from exchange.listings.forms.day import SpecialDayForm
from exchange.listings.forms.listing import CrowdAreaForm
from exchange.listings.models import CrowdArea, Series, SpecialDay
from exchange.listings.services import venue

AREAS = Table(
    Column("Crowd Area", "name"),
    Column("Classes", lambda area: list(area.classes.all()), kind="prose"),
    Column("Action", template="listings/cell_area.html"),
    search=("name",),
    live="listings",
    empty="There is no Crowd Area yet. SQTs and ROTs need one to check in to.",
)


@allow(*EVERYONE)
def crowd_areas(request: UserRequest) -> HttpResponse:
    may_edit = request.user.has_role(*venue.AREA_SETTERS)
    return list_page(
        request,
        AREAS if may_edit else Table(*AREAS.columns[:-1], search=AREAS.search, empty=AREAS.empty),
        CrowdArea.objects.prefetch_related("classes"),
        title="Crowd Areas",
        actions=[("Add a Crowd Area", reverse("listings:crowd_area_new"))] if may_edit else [],
        template="listings/tabbed_list.html",
    )


@allow(*venue.AREA_SETTERS)
def edit_crowd_area(request: UserRequest, pk: int | None = None) -> HttpResponse:
    area = None if pk is None else get_object_or_404(CrowdArea, pk=pk)
    initial = {"name": area.name, "classes": " ".join(map(str, area.classes.all()))} if area else {}
    return form_page(
        request,
        bind(request, CrowdAreaForm, initial=initial),
        lambda data: venue.save_crowd_area(request.user, area, **data),
        title=f"Edit {area}" if area else "Add a Crowd Area",
        intro="An SQT or ROT is in the crowd of one area at a time, for all of its classes.",
        to=reverse("listings:crowd_areas"),
    )


@allow(*EVERYONE)
def year(request: UserRequest) -> HttpResponse:
    number = {str(each): each for each in calendar.YEARS}.get(request.GET.get("year", ""), calendar.today().year)
    days = selectors.days(date(number, 1, 1), date(number, 12, 31))
    special = SpecialDay.objects.in_bulk(field_name="day")
    months = [list(group) for _, group in groupby(days, lambda each: each.day.month)]
    context = {
        "title": f"Calendar {number}",
        "year": number,
        "today": calendar.today(),
        "months": [(range(month[0].day.weekday()), month) for month in months],
        "exceptions": [(each, special.get(each.day)) for each in days if each.note],
        "expiries": set(Series.objects.filter(listed=True).order_by().values_list("expiry", flat=True).distinct()),
        "opens": calendar.OPENS,
        "closes": calendar.CLOSES,
    }
    return render(request, "listings/calendar.html", context)


@allow(Role.OPERATOR)
def new_special_day(request: UserRequest) -> HttpResponse:
    form = bind(request, SpecialDayForm)
    chosen = form.cleaned_data["day"] if form.is_valid() else calendar.today()
    return form_page(
        request,
        form,
        lambda data: venue.set_special_day(request.user, **data),
        title="Change a day",
        intro="Close for a day, or give it other hours. Members are notified, and closing today acts at once.",
        done="The calendar is changed.",
        to=f"{reverse('listings:calendar')}?year={chosen.year}",
    )


@allow(Role.OPERATOR)
def remove_special_day(request: UserRequest, pk: int) -> HttpResponse:
    special = get_object_or_404(SpecialDay, pk=pk)
    return act(request, lambda: venue.remove_special_day(request.user, special), "The day is as it was.")
