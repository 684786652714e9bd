"""Classes and their series."""

from typing import Any

import django_filters
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from exchange.accounts.access import EVERYONE, UserRequest, allow
from exchange.accounts.models import Role
from exchange.console.actions import act, bind, form_page
from exchange.console.bulk import Selection
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table, list_page
from exchange.engine.messages import symbols
from exchange.listings import selectors, series_actions, services
from exchange.listings.forms.listing import ClassForm, ComponentsForm, NewClassForm, SeriesForm
from exchange.listings.models import OptionClass, Series
from exchange.listings.services import programmes

CLASSES = Table(
    Column("Class", "root", kind="code", link=True),
    Column("Underlying", "name"),
    Column("Kind", "kind"),
    Column("Crowd Area", "crowd_area.name"),
    Column("Streaming", "streaming"),
    Column("Increments", lambda row: row.increments.replace("_all", " throughout").capitalize()),
    Column("Series", "series_count", kind="number"),
    Column("Phase", "phase", template="listings/cell_phase.html"),
    search=("root", "name"),
    filters=("kind", "crowd_area", "streaming"),
    live="listings",
    gap_s=2,
    empty="No class is listed yet. The operator lists them from a root and a price, or by importing a chain.",
)
SERIES_COLUMNS = (
    Column("Symbol", "symbol", kind="code"),
    Column("Expiry", "expiry"),
    Column("Strike", "strike_text", kind="number", sort="strike"),
    Column("Type", "right"),
    Column("Prev. close", "prev_close_cents", kind="price"),
    Column("Closing bid", "closing_bid_cents", kind="price"),
    Column("Closing offer", "closing_ask_cents", kind="price"),
)


class SeriesFilter(django_filters.FilterSet):  # type: ignore[misc]
    right = django_filters.ChoiceFilter(label="Type", choices=Series._meta.get_field("right").choices)
    expiry = django_filters.DateFilter(label="Expiry")
    lowest = django_filters.NumberFilter("strike", "gte", label="Strike from")
    highest = django_filters.NumberFilter("strike", "lte", label="Strike to")


SERIES_OPTIONS: dict[str, Any] = {
    "search": ["symbol"],
    "filters": SeriesFilter,
    "per_page": 25,
    "empty": "No series is listed.",
}
SERIES = Table(*SERIES_COLUMNS, **SERIES_OPTIONS)
OPERATORS_SERIES = Table(
    *SERIES_COLUMNS,
    Column("Action", template="listings/cell_delist.html"),
    selection=Selection(series_actions.DELIST, noun=series_actions.NOUN, key="symbol", label=lambda row: row.symbol),
    **SERIES_OPTIONS,
)


@allow(*EVERYONE)
def class_list(request: UserRequest) -> HttpResponse:
    actions = [("Import a chain", reverse("listings:import")), ("List a class", reverse("listings:class_new"))]
    return list_page(
        request,
        CLASSES,
        selectors.classes(),
        title="Classes",
        actions=actions if request.user.has_role(Role.OPERATOR) else [],
        template="listings/tabbed_list.html",
    )


@allow(*EVERYONE)
def class_page(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(selectors.classes(), root=root)
    components = list(option_class.components.all())
    total = sum(component.weight for component in components)
    context = {
        "option_class": option_class,
        "programme": getattr(option_class, "programme", None),
        "settings": selectors.settings_of(option_class),
        "components": [(component, component.weight * 100 / total) for component in components],
        "circulars": selectors.circulars().filter(classes=option_class)[:5],
    }
    table = OPERATORS_SERIES if request.user.has_role(Role.OPERATOR) else SERIES
    series = option_class.series.filter(listed=True).order_by("expiry", "strike", "right")
    return list_page(request, table, series, title=root, template="listings/class.html", context=context)


@allow(Role.OPERATOR)
def new_class(request: UserRequest) -> HttpResponse:
    def save(data: dict[str, Any]) -> OptionClass:
        params = {name: data.pop(name) for name in ("increments", "streaming")}
        if data.pop("by_rule"):
            return programmes.list_from_prices(request.user, [services.NewClass(params=params, **data)])[0].option_class
        return services.list_class(request.user, params=params, **data)

    form = bind(request, NewClassForm)
    return form_page(request, form, save, title="List a class", button="List", cancel=reverse("listings:classes"))


@allow(Role.OPERATOR)
def edit_class(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    return form_page(
        request,
        bind(request, ClassForm, initial={name: getattr(option_class, name) for name in ClassForm.base_fields}),
        lambda data: services.update_class(request.user, option_class, **data),
        title=f"Edit {root}",
        intro="Its parameters are the Options Committee's to change, by circular.",
        to=option_class.get_absolute_url(),
    )


@allow(Role.OPERATOR)
def edit_components(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root, kind=OptionClass.Kind.INDEX)
    lines = "\n".join(f"{each.symbol} {each.weight.normalize():f}" for each in option_class.components.all())
    return form_page(
        request,
        bind(request, ComponentsForm, initial={"components": lines}),
        lambda data: services.set_components(request.user, option_class, data["components"]),
        title=f"Components of {root}",
        intro="The weights of those that have opened give the share of the index's value that has opened.",
        to=option_class.get_absolute_url(),
    )


@allow(Role.OPERATOR)
def new_series(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)

    def save(data: dict[str, Any]) -> None:
        strikes = [int(strike * 1000) for strike in data["strikes"]]
        try:
            wanted = [symbols.build(root, data["expiry"], right, at) for at in strikes for right in data["rights"]]
        except ValueError as error:
            raise Refusal("invalid", f"{str(error).capitalize()}.") from error
        messages.success(request, f"Listed {len(services.list_series(request.user, option_class, wanted)):,} series.")

    form = bind(request, SeriesForm)
    return form_page(
        request, form, save, title=f"Add series to {root}", button="List", to=option_class.get_absolute_url()
    )


@allow(Role.OPERATOR)
def delist(request: UserRequest, root: str) -> HttpResponse:
    option_class = get_object_or_404(OptionClass, root=root)
    unwanted = request.POST.getlist("symbol")
    return act(request, lambda: services.delist_series(request.user, option_class, unwanted), "The series is delisted.")
