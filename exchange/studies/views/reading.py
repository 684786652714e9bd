"""A study's own page, and one command under both sets of parameters."""

from collections import Counter
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role
from exchange.console import formats
from exchange.engine.answers.explanations import explain
from exchange.engine.messages.events import Trade
from exchange.engine.messages.stories import Story
from exchange.engine.messages.vocabulary import CUSTOMER
from exchange.studies import limits, report, selectors, wording
from exchange.studies.comparison import proposal, results
from exchange.studies.models import Share, Status, Study
from exchange.studies.views import charts

#: The arithmetic is shown for so many prices in each run. The API has it for every trade.
MAX_STORIES = 6


@allow(Role.OPTIONS)
def overview(request: UserRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(selectors.studies(), pk=pk)
    context: dict[str, Any] = {
        "title": f"{study}: {study.title}",
        "study": study,
        "tab": "findings",
        "caveat": results.CAVEAT,
        "changes": wording.settings(study.params, study.were),
        "need_a_filing": [proposal.PARAMETERS[name] for name in proposal.NEED_A_FILING if name in study.params],
        "ahead": selectors.ahead_of(study) if study.status == Status.QUEUED else 0,
        "max_starts": limits.MAX_STARTS,
    }
    if study.status == Status.FINISHED:
        context |= _result(study)
    return render(request, "studies/study.html", context)


def _result(study: Study) -> dict[str, Any]:
    headline, *findings = wording.findings(study)
    if study.same:
        return {"headline": headline}
    customers = study.figures.customers
    drawn = (charts.roles, charts.participants, charts.classes, charts.customers, charts.openings)
    return {
        "headline": headline,
        "findings": [wording.winners(selectors.shares(study, Share.By.ROLE).exclude(role=CUSTOMER)), *findings],
        "extra_cost": formats.dollars(abs(customers.extra_cost)),
        "customer_sides": [("Bought", customers.bought), ("Sold", customers.sold)],
        "charts": {chart.__name__: chart(study) for chart in drawn},
    }


@allow(Role.OPTIONS)
def pdf(request: UserRequest, pk: int) -> HttpResponse:
    return report.document(get_object_or_404(selectors.studies(), pk=pk)).response(f"study-{pk}.pdf")


@allow(Role.OPTIONS)
def difference(request: UserRequest, pk: int, number: int) -> HttpResponse:
    """One series at a time, so that like stands beside like."""
    study = get_object_or_404(Study, pk=pk)
    row = get_object_or_404(study.differences, number=number)
    found, asked = row.found, request.GET.get("series", "")
    series = _series_kept(found)
    shown = asked if asked in series else next(iter(series), "")
    context = {
        "title": row.command,
        "study": study,
        "difference": row,
        "caveat": results.CAVEAT,
        "shares": [(each, results.ROLES[each.role], formats.signed(each.contracts.change)) for each in found.shares],
        "changes": wording.settings(study.params, study.were),
        "series": series,
        "shown": shown,
        "runs": [
            _run("As it was", found.before, found.after, shown),
            _run("With the change", found.after, found.before, shown),
        ],
    }
    return render(request, "studies/difference.html", context)


def _series_kept(found: results.Difference) -> list[str]:
    """Those of which a trade or an event was kept, the most traded first."""
    volume: Counter[str] = Counter()
    for outcome in (found.before, found.after):
        volume.update({event["series"]: 0 for event in outcome.events if event.get("series")})
        for trade in outcome.trades:
            volume[trade.series] += trade.size
    return [symbol for symbol, _ in volume.most_common()]


def _run(title: str, outcome: results.Outcome, other: results.Outcome, series: str) -> dict[str, Any]:
    in_other = set(map(_terms, other.trades))
    here = [trade for trade in outcome.trades if trade.series == series]
    trades = [(trade, explain(trade), _terms(trade) not in in_other) for trade in here]
    stories: list[Story] = []
    for _, story, _ in trades:  # The trades at one price share their arithmetic.
        if all((story.sides, story.opening) != (told.sides, told.opening) for told in stories):
            stories.append(story)
    return {
        "title": title,
        "outcome": outcome,
        "trades": trades,
        "contracts": sum(trade.size for trade in here),
        "events": [wording.event(event) for event in outcome.events if event.get("series") in (series, None)],
        "stories": stories[:MAX_STORIES],
        "untold": len(stories[MAX_STORIES:]),
    }


def _terms(trade: Trade) -> tuple[object, ...]:
    return trade.series, trade.price, trade.size, trade.buyer.participant, trade.seller.participant
