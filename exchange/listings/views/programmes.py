"""Listing by rule: the classes' programmes, tomorrow's changes, and what has been added."""

from collections.abc import Callable
from typing import Any

import django_filters
from django.contrib import messages
from django.db.models import Count, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.crypto import salted_hmac

from exchange.accounts.access import EVERYONE, TRADERS, UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats, sets
from exchange.console.actions import bind, form_page
from exchange.console.bulk import BulkRequest, Selection
from exchange.console.lists import Column, Table, Total, list_page
from exchange.listings import calendar
from exchange.listings.models import Addition, OptionClass
from exchange.listings.programme import actions, outlook, rule
from exchange.listings.programme.forms import NamedClassesForm, PricesForm
from exchange.listings.programme.outlook import Outlook
from exchange.listings.services import additions, programmes

TABBED = "listings/programme/list.html"
CLASSES_PREVIEWED = 100
SELECTION = Selection(actions.FOLLOW, actions.STOP, noun=sets.CLASSES, key="root")


class ProgrammeFilter(django_filters.FilterSet):  # type: ignore[misc]
    by_rule = django_filters.BooleanFilter("programme", "isnull", exclude=True, label="By rule")
    cycle = django_filters.ChoiceFilter("programme__cycle", label="Cycle", choices=list(rule.CYCLES.items()))

    class Meta:
        model = OptionClass
        fields = ("by_rule", "cycle", "kind", "crowd_area")


def _term(label: str, name: str, words: dict[str, str] | None = None) -> Column:
    def value(row: OptionClass) -> object:
        term = getattr(getattr(row, "programme", None), name, None)
        return words.get(str(term)) if words else term

    return Column(label, value, kind="text" if words else "number", sort=f"programme__{name}")


PROGRAMMES = Table(
    Column("Class", "root", kind="code", link=True),
    Column("Underlying", "name"),
    Column("Listed", lambda row: "By rule" if hasattr(row, "programme") else "By hand"),
    _term("Cycle", "cycle", rule.CYCLES),
    _term("Weeklies", "weeklies"),
    _term("Strikes apart", "strike_interval", rule.STRIKE_INTERVALS),
    _term("Each side", "strikes_each_side"),
    Column("Prev. close", "underlying_close_cents", kind="price"),
    search=("root", "name"),
    filters=ProgrammeFilter,
    live="listings",
    gap_s=2,
    empty="No class is listed yet. The operator can list one from just a root and a price.",
    selection=SELECTION,
)


def _trouble(row: Outlook) -> str:
    return formats.badge(row.trouble, outlook.TROUBLES[row.trouble], "warn") if row.trouble else formats.NOTHING


TOMORROW = Table(
    Column("Class", "root", kind="code", link=lambda row: reverse("listings:tomorrow_class", args=[row.root])),
    Column("Listed", lambda row: "By rule" if row.programme else "By hand"),
    Column("Exception", lambda row: outlook.TROUBLES.get(row.trouble), sort="trouble", draw=_trouble),
    Column("Price", "price_cents", kind="price"),
    Column("Added", "added", kind="number"),
    Column("At strikes", actions.strike_range),
    Column("New expiries", lambda row: formats.plain(row.plan.new_expiries or ""), kind="prose"),
    Column("Expiring", "expiring", kind="number"),
    Column("Series after", "series_after", kind="number"),
    search=("root",),
    empty="Nothing here is added or expires. To have a class list its own series, set its programme under Programmes.",
    selection=Selection(actions.LIST_NOW, actions.ACCEPT, noun=sets.CLASSES, key="root"),
)
#: Each count above that list: its label, its test and its tone.
SHOWN: dict[str, tuple[str, Callable[[Outlook], object], str]] = {
    "": ("Classes to look at", lambda row: row.is_news, ""),
    "exceptions": ("Exceptions", lambda row: row.trouble, "warn"),
    "additions": ("With additions", lambda row: row.added, ""),
    "expiries": ("With expiries", lambda row: row.expiring, ""),
}
CHANGES = Table(
    Column("Change", "change", draw=lambda row: formats.badge(row.change, tone="info" * (row.change == "added"))),
    Column("Symbol", "symbol", kind="code"),
    Column("Expiry", "expiry"),
    Column("Strike", "strike", kind="number", sort="strike_thousandths"),
    Column("Type", lambda row: "Call" if row.right == "C" else "Put", sort="right"),
    search=("symbol", "change"),
    empty="No series is added, and none expires.",
)


class AdditionFilter(django_filters.FilterSet):  # type: ignore[misc]
    day = django_filters.DateFilter("at", "date", label="Day")
    requested = django_filters.BooleanFilter(label="On request")


def _in_words(row: Addition) -> str:
    return "; ".join(f"{', '.join(strikes)} in {formats.plain(expiries)}" for expiries, strikes in row.lines)


ADDITIONS = Table(
    Column("When", "at"),
    Column("Class", "option_class.root", kind="code", link=lambda row: row.option_class.get_absolute_url()),
    Column("Listed", lambda row: "On request" if row.requested else "By rule", sort="requested"),
    Column("Series", "series_count", kind="number"),
    Column("Strikes and expiries", _in_words, kind="prose"),
    search=("option_class__root",),
    filters=AdditionFilter,
    live="listings",
    gap_s=2,
    empty="Nothing has been added yet. A class that lists by rule gets its new series as its day starts.",
)


def _classes() -> QuerySet[OptionClass]:
    return OptionClass.objects.select_related("programme")


@allow(*EVERYONE)
def programme_list(request: UserRequest) -> HttpResponse:
    counts = OptionClass.objects.aggregate(all=Count("pk"), by_rule=Count("programme"))
    buttons = []
    if request.user.has_role(Role.OPERATOR):
        buttons.append(("List from a root and a price", reverse("listings:from_prices")))
        buttons.append(("Act on named classes", reverse("listings:programmes_named")))
    if request.user.has_role(*TRADERS):
        buttons.append(("Ask for a strike", reverse("listings:strike_request_new")))
    return list_page(
        request,
        PROGRAMMES,
        _classes(),
        title="Listing by rule",
        intro="A class on a programme keeps four months listed, with strikes around its underlying's close.",
        actions=buttons,
        totals=[
            Total("All classes", counts["all"], {}),
            Total("By rule", counts["by_rule"], {"by_rule": "true"}),
            Total("By hand", counts["all"] - counts["by_rule"], {"by_rule": "false"}),
        ],
        template=TABBED,
    )


@allow(Role.OPERATOR)
def named_classes(request: UserRequest) -> HttpResponse:
    """The list's own actions, for classes that are picked or pasted."""

    def bulk() -> BulkRequest:
        return BulkRequest(request, SELECTION, _classes(), [], "Named classes", reverse("listings:programmes"))

    if "shown" in request.POST:
        return bulk().answer()
    return form_page(
        request,
        bind(request, NamedClassesForm, initial={"classes": request.GET.get("class", "")}),
        lambda data: bulk().preview(data["classes"]),
        title="Act on named classes",
        intro="You choose the terms next, and see their effect before anything is done.",
        button="Continue",
        cancel=reverse("listings:programmes"),
    )


@allow(Role.OPERATOR)
def from_prices(request: UserRequest) -> HttpResponse:
    """A class cannot be delisted, so the first post shows the effect, and a second with the same values lists."""
    form = bind(request, PricesForm)
    title, back = "List from a root and a price", reverse("listings:programmes")
    template = "listings/programme/from_prices.html"

    def save(data: dict[str, Any]) -> HttpResponse:
        seen = salted_hmac("listings.from_prices", repr(data)).hexdigest()
        terms = {name: data[name] for name in programmes.TERMS}
        if request.POST.get("seen") != seen:
            planned = programmes.plan_classes(data["classes"], **terms)
            effect = {
                "seen": seen,
                "classes": sets.counted(len(planned)),
                "series": sum(each.added for each in planned),
                "expiries": formats.plain(planned[0].plan.expiries),
                "rows": [(each, actions.strike_range(each)) for each in planned[:CLASSES_PREVIEWED]],
                "more": len(planned[CLASSES_PREVIEWED:]),
            }
            return render(request, template, {"title": title, "cancel": back, "form": form, "effect": effect})
        listed = programmes.list_from_prices(request.user, data["classes"], **terms)
        messages.success(request, f"Listed {sets.brief(listed)}, with {sum(each.added for each in listed):,} series.")
        return redirect(listed[0].option_class if len(listed) == 1 else "listings:additions")

    return form_page(request, form, save, title=title, cancel=back, template=template)


@allow(Role.OPERATOR)
def tomorrow(request: UserRequest) -> HttpResponse:
    everything = outlook.tomorrow()
    found = {name: list(filter(test, everything)) for name, (_, test, _) in SHOWN.items()}
    day = everything[0].day if everything else outlook.next_day(calendar.load())
    added, expiring = sum(each.added for each in everything), sum(each.expiring for each in everything)
    return list_page(
        request,
        TOMORROW,
        found.get(request.GET.get("show", ""), found[""]),
        title="Tomorrow's series",
        intro=f"Before the session of {day:%A} {formats.day(day)}, {added:,} series are added and {expiring:,} expire. "
        "While a class is trading, its last sale stands in for its close.",
        totals=[Total(label, len(found[name]), {"show": name}, tone) for name, (label, _, tone) in SHOWN.items()],
        template=TABBED,
    )


@allow(Role.OPERATOR)
def tomorrow_in_class(request: UserRequest, root: str) -> HttpResponse:
    [found] = outlook.tomorrow([get_object_or_404(OptionClass, root=root)])
    return list_page(
        request,
        CHANGES,
        found.changes(),
        title=f"Tomorrow's series in {root}",
        intro=f"Before the session of {formats.day(found.day)}, {found.added:,} series are added and "
        f"{found.expiring:,} expire. {found.programme or 'It does not list by rule'}.",
        actions=[
            ("Set its programme", f"{reverse('listings:programmes_named')}?class={root}"),
            ("Report its price", reverse("listings:underlying", args=[root])),
        ],
        template="listings/programme/tomorrow_class.html",
        context={"outlook": found, "warning": actions.WARNINGS.get(found.trouble)},
    )


@allow(*EVERYONE)
def addition_list(request: UserRequest) -> HttpResponse:
    return list_page(
        request,
        ADDITIONS,
        Addition.objects.select_related("option_class"),
        title="Series added",
        intro=f"What was listed by rule or on request in the last {additions.KEPT.days} days.",
        template=TABBED,
    )
