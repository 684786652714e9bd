"""The cells of the opening monitor's lists. Many people keep these open, so functions draw them and not templates."""

from collections import defaultdict
from typing import Any

from django.urls import reverse
from django.utils.html import format_html, format_html_join

from exchange.console import formats
from exchange.console.templatetags.console import age, rule
from exchange.floor import explanations
from exchange.floor.selectors.unopened import Actor, SeriesOpening
from exchange.journal.models import ClassStatus

#: On a row. The series' page names everyone.
ACTORS_NAMED = 6


def state(row: ClassStatus) -> str:
    reasons = [(formats.badge(code, label), f"{n:,}") for code, label, n in explanations.reason_labels(row.reasons)]
    shown = format_html_join(" ", '<span class="nowrap">{} {}</span>', reasons) or formats.badge(row.state)
    if row.state == ClassStatus.State.WAITING and row.underlying_percent:
        return format_html(
            '{} <span class="muted nowrap">· {}% of the index open</span>', shown, row.underlying_percent
        )
    return shown


def progress(row: ClassStatus) -> str:
    return format_html(
        '{} <progress class="brief{}" value="{}" max="{}" aria-label="Series of {} open"></progress>',
        f"{row.open:,} of {row.series:,}",
        " good" if row.open == row.series else "",
        row.open,
        row.series or 1,
        row.root,
    )


def class_step(row: Any) -> str:
    """The likeliest next step in a class. The monitor has added `request`, `engage` and `offer` to its status."""
    if row.request:
        step = _button("Review request", reverse("floor:request", args=[row.request]), " primary")
    elif row.engage:
        step = row.engage
    elif "imbalance" in row.reasons:
        step = _button("See the imbalance", f"{reverse('floor:class', args=[row.root])}?reason=imbalance")
    elif row.offer:
        step = _button(row.offer.text, reverse("floor:request_new", args=[row.root, row.offer.kind]))
    else:
        step = _button("See the series", reverse("floor:class", args=[row.root])) if row.stuck or row.halted else ""
    return format_html('<div class="actions row-actions">{}</div>', step)


def name(series: SeriesOpening) -> str:
    return format_html(
        '<a id="unopened-{}" class="nowrap" href="{}">{}</a><small>Waiting {}</small>',
        series.symbol,
        reverse("floor:series", args=[series.symbol]),
        formats.series(series.symbol),
        age(series.waiting_since_ms),
    )


def why(series: SeriesOpening) -> str:
    return format_html(
        "{} {} {}", formats.badge(series.row.reason, series.label), series.explanation, rule(series.rule)
    )


def unfilled(series: SeriesOpening) -> str:
    if not (series.row.imbalance and series.unfilled):
        return "No one price"
    return format_html("<span data-flash>{} to {}</span>", f"{series.unfilled:,}", series.row.imbalance.side)


def anticipated(series: SeriesOpening) -> str:
    row = series.row
    opens = f"{row.size:,} at {row.price}" if row.price else formats.NOTHING if row.needs_trade else "No trade"
    within = format_html("<small>Range {}</small>", explanations.range_text(row)) if row.range_high else ""
    if series.outside_band:
        within = format_html(
            '{}<small><span class="bad">Band {}–{}</span></small>', within, row.band_low, row.band_high
        )
    return format_html("<span data-flash>{}</span>{}", opens, within)


def must_act(series: SeriesOpening) -> str:
    """Those with the same task share a line."""
    by_task: defaultdict[str, list[Actor]] = defaultdict(list)
    for actor in series.must_act:
        by_task[actor.duty.task].append(actor)
    lines = ((_names(actors), task, _prompted(actors)) for task, actors in by_task.items())
    return format_html_join("", "<div><b>{}</b>: {}{}</div>", lines) or formats.NOTHING


def _names(actors: list[Actor]) -> str:
    named, more = ", ".join(actor.duty.participant for actor in actors[:ACTORS_NAMED]), len(actors) - ACTORS_NAMED
    return f"{named} and {more} more" if more > 0 else named


def _prompted(actors: list[Actor]) -> str:
    prompts = [actor.prompted for actor in actors if actor.prompted]
    if not prompts:
        return ""
    seen = sum(prompt.seen_at is not None for prompt in prompts)
    who = (
        "Prompted" if len(prompts) == len(actors) else f"{_names([each for each in actors if each.prompted])} prompted"
    )
    heard = "seen" if seen == len(prompts) else f"seen by {seen}" if seen else "not seen yet"
    return format_html("<small>{} at {}, {}</small>", who, formats.clock(max(each.at for each in prompts)), heard)


def _button(text: str, address: str, tone: str = "") -> str:
    return format_html('<a class="button small{}" href="{}">{}</a>', tone, address, text)
