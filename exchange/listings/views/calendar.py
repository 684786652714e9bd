"""The year's calendar, and the operator's exceptions to it."""

from datetime import date
from itertools import groupby

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act, bind, form_page
from exchange.listings import calendar, selectors
from exchange.listings.forms.day import SpecialDayForm
from exchange.listings.models import Series, SpecialDay
from exchange.listings.services import special_days


@allow(*EVERYONE)
def year(request: UserRequest) -> HttpResponse:
    number = {str(each): each for each in calendar.YEARS}.get(request.GET.get("year", ""), calendar.today().year)
    days = selectors.days(date(number, 1, 1), date(number, 12, 31))
    special = SpecialDay.objects.in_bulk(field_name="day")
    series = Series.objects.filter(listed=True, expiry__year=number).order_by()
    months = [list(group) for _, group in groupby(days, lambda each: each.day.month)]
    context = {
        "title": f"Calendar {number}",
        "year": number,
        "today": calendar.today(),
        "months": [(range(month[0].day.weekday()), month) for month in months],
        "exceptions": [(each, special.get(each.day)) for each in days if each.note],
        "expiries": set(series.values_list("expiry", flat=True).distinct()),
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
        lambda data: special_days.set_special_day(request.user, **data),
        title="Change a day",
        intro="Close for a day, or give it other hours. Members are notified, and closing today acts at once.",
        done="The calendar is changed.",
        to=f"{reverse('listings:calendar')}?year={chosen.year}",
    )


@allow(Role.OPERATOR)
def remove_special_day(request: UserRequest, pk: int) -> HttpResponse:
    special = get_object_or_404(SpecialDay, pk=pk)
    return act(request, lambda: special_days.remove_special_day(request.user, special), "The day is as it was.")
