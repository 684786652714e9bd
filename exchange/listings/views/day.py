"""The operator's page for running the day by hand."""

import django_filters
from django.db.models import Count, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import sets
from exchange.console.actions import act, bind, form_page
from exchange.console.bulk import Selection
from exchange.console.lists import Column, Table, Total, list_page
from exchange.listings import calendar, day_actions, day_exceptions, selectors, services
from exchange.listings.forms.day import AwayForm, ReadingForm
from exchange.listings.models import OptionClass


class DayFilter(django_filters.FilterSet):  # type: ignore[misc]
    exception = django_filters.ChoiceFilter(
        label="Exception", choices=list(day_exceptions.LABELS.items()), method="narrow"
    )
    scheduled = django_filters.BooleanFilter(label="On the calendar")

    class Meta:
        model = OptionClass
        fields = ("exception", "phase", "kind", "crowd_area", "scheduled")

    def narrow(self, classes: QuerySet[OptionClass], _: str, name: str) -> QuerySet[OptionClass]:
        now = timezone.now()
        return classes.filter(day_exceptions.tests(now, calendar.load().next_session(now))[name])


DAY = Table(
    Column("Class", "root", kind="code", link=True),
    Column("Phase", "phase", template="listings/cell_phase.html"),
    Column("Run by", lambda row: "Calendar" if row.scheduled else "Hand", sort="scheduled"),
    Column("Closes", "closes_at", kind="moment"),
    Column("Series", "series_count", kind="number"),
    Column("Prev. close", "underlying_close_cents", kind="price"),
    Column("Open", "underlying_open_cents", kind="price"),
    Column("Last", "underlying_last_cents", kind="price"),
    Column("Next step", template="listings/cell_step.html"),
    search=("root", "name"),
    filters=DayFilter,
    live="listings",
    gap_s=1,
    per_page=25,
    empty="No class is listed yet. Import a chain, or list one from a root and a price.",
    selection=Selection(*day_actions.ALL, noun=sets.CLASSES, key="root"),
)


@allow(Role.OPERATOR)
def day(request: UserRequest) -> HttpResponse:
    now = timezone.now()
    session = calendar.load().next_session(now)
    return list_page(
        request,
        DAY,
        selectors.classes(),
        title="Trading day",
        intro="A series opens by itself once its underlying has opened and it is quoted. Prices are the underlyings'.",
        totals=_totals(),
        template="listings/day.html",
        context={"session": session, "now": now, "exceptions": day_exceptions.found(now, session)},
    )


def _totals() -> list[Total]:
    counts = OptionClass.objects.aggregate(
        all=Count("pk"),
        by_hand=Count("pk", filter=Q(scheduled=False)),
        **{phase: Count("pk", filter=Q(phase=phase)) for phase in OptionClass.Phase.values},
    )
    return [
        Total("All classes", counts["all"], {}),
        *(Total(label, counts[phase], {"phase": phase}) for phase, label in OptionClass.Phase.choices),
        Total("Run by hand", counts["by_hand"], {"scheduled": "false"}),
    ]


@allow(Role.OPERATOR)
def start_all(request: UserRequest) -> HttpResponse:
    return act(request, lambda: services.start_all(request.user), "Every class has started its day.")


@allow(Role.OPERATOR)
def end_all(request: UserRequest) -> HttpResponse:
    return act(request, lambda: services.end_all(request.user), "Every class is closed.")


@allow(Role.OPERATOR)
def start(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    return act(request, lambda: services.start_day(request.user, option_class), f"{root} is in its Pre-Opening Phase.")


@allow(Role.OPERATOR)
def end(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    return act(request, lambda: services.end_day(request.user, option_class), f"{root} is closed.")


@allow(Role.OPERATOR)
def underlying(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    return form_page(
        request,
        bind(request, ReadingForm, option_class=option_class),
        lambda data: services.post_readings(request.user, [services.Reading(option_class, **data)]),
        title=f"{root}: report the underlying",
        intro="Fill in only what has changed. Once the underlying has opened, the series open as soon as they can.",
        button="Report",
        done=f"{root}'s underlying is recorded.",
        to=reverse("listings:day"),
        template="listings/underlying.html",
        context={"option_class": option_class},
    )


@allow(Role.OPERATOR)
def away(request: UserRequest) -> HttpResponse:
    return form_page(
        request,
        bind(request, AwayForm),
        lambda data: services.post_away(request.user, data["quotes"]),
        title="Enter away prices",
        intro="The other exchanges' best bid and offer. Nothing trades automatically at a price outside them.",
        button="Post prices",
        done="The away prices are posted.",
        to=reverse("listings:day"),
    )
