"""The heat map: each participant's continuous quoting in each class, the worst classes first."""

from collections import Counter, defaultdict

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Participant
from exchange.listings import calendar
from surveillance import access, selectors
from surveillance.detectors import continuous_quoting
from surveillance.forms import PeriodForm
from surveillance.selectors import Compliance
from surveillance.services import thresholds

MAX_ROWS, MAX_CELLS = 40, 300  # On a page. Where classes have many participants, it holds fewer classes.
FAILS = 2  # The least heat that is under the pass mark.
BANDS = (
    (3, "Under half the mark", "bad"),
    (2, "Under the mark", "bad"),
    (1, "Narrow pass", "warn"),
    (0, "Comfortable", ""),
)


@allow(*access.ANALYSTS)
def page(request: UserRequest) -> HttpResponse:
    form = PeriodForm(request.GET)
    asked = form.cleaned_data if form.is_valid() else {}
    last_day = asked.get("last_day") or calendar.today()
    first_day, option_class = asked.get("first_day") or last_day, asked.get("root")
    days = selectors.duty_days(request.user).filter(day__range=(first_day, last_day))
    figures = selectors.compliance(days.filter(root=option_class.root) if option_class else days)
    pass_percent = thresholds.in_force(continuous_quoting.Thresholds).day_pass_percent

    by_class: dict[str, dict[str, Compliance]] = defaultdict(dict)
    for each in figures:
        by_class[each.root][each.participant] = each
    worst = {root: min(each.met_percent for each in cells.values()) for root, cells in by_class.items()}
    heats = {root: _heat(met_percent, pass_percent) for root, met_percent in worst.items()}
    band, in_band = request.GET.get("heat", ""), Counter(heats.values())
    shown = [root for root in sorted(worst, key=worst.__getitem__) if band in ("", str(heats[root]))]
    per_page = min(MAX_ROWS, MAX_CELLS // max(map(len, by_class.values()), default=1) or 1)
    roots = Paginator(shown, per_page).get_page(request.GET.get("page"))

    held = Counter(each.participant for each in figures)
    failing = Counter(each.participant for each in figures if each.met_percent < pass_percent)
    codes = {code for root in roots for code in by_class[root]}
    columns = list(Participant.objects.filter(code__in=codes).select_related("firm"))
    initial = {"first_day": first_day, "last_day": last_day, "root": option_class}
    context = {
        "title": "Compliance",
        "form": form if form.errors else PeriodForm(initial=initial),
        "bands": [
            {"heat": None, "label": "All classes", "count": len(worst), "current": not band},
            *(
                {"heat": heat, "label": label, "tone": tone, "count": in_band[heat], "current": band == str(heat)}
                for heat, label, tone in BANDS
            ),
        ],
        "page": roots,
        "columns": [(each, failing[each.code], held[each.code]) for each in columns],
        "pass_percent": pass_percent,
        "rows": [(root, [_cell(by_class[root].get(each.code), pass_percent) for each in columns]) for root in roots],
    }
    return render(request, "surveillance/heat_map.html", context)


def _cell(figures: Compliance | None, pass_percent: int) -> str:
    if figures is None:
        return mark_safe("<td></td>")
    heat, failed = _heat(figures.met_percent, pass_percent), figures.days_failed
    return format_html(
        '<td class="heat-{}"><a href="{}">{}{}%<small>{}</small></a></td>',
        heat,
        selectors.days_url(figures.participant, figures.root),
        "✕ " if heat >= FAILS else "",
        figures.met_percent,
        f"{failed} of {figures.days} days failed" if failed else f"in {figures.required_percent}% of series",
    )


def _heat(met_percent: float, pass_percent: int) -> int:
    """0 is comfortable, 1 passes narrowly, 2 fails, and 3 fails by half."""
    return (met_percent < (pass_percent + 100) / 2) + (met_percent < pass_percent) + (met_percent < pass_percent / 2)
