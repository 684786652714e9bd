"""A finished study's charts. Each bar leads to the rows behind it."""

from django.db.models import Count
from django.db.models.functions import Abs

from exchange.console.charts import Chart, Part, Row
from exchange.studies import selectors
from exchange.studies.models import OpeningChange, Share, Study
from exchange.studies.views.links import behind, down

#: A chart shows so many of the largest. Its list has them all.
BARS = 10
GAIN = [Part("Gain or loss", "signed")]


def roles(study: Study) -> Chart:
    rows = [
        Row(each.get_role_display(), [each.change], behind(each), _from_to(each))
        for each in selectors.shares(study, Share.By.ROLE)
    ]
    return Chart("Contracts", "Role", GAIN, rows, horizontal=True, empty="No role gains or loses contracts.")


def participants(study: Study) -> Chart:
    largest = selectors.shares(study, Share.By.PARTICIPANT).exclude(change=0).order_by(Abs("change").desc(), "pk")
    rows = [
        Row(each.participant, [each.change], behind(each), f"{each.get_role_display()}. {_from_to(each)}")
        for each in sorted(largest[:BARS], key=lambda each: -each.change)
    ]
    return Chart("Contracts", "Participant", GAIN, rows, horizontal=True, empty="Nobody gains or loses contracts.")


def classes(study: Study) -> Chart:
    rows = [
        Row(each.root, [each.moved], down("differences", study.pk, each.root), f"Of {each.volume_before:,} traded")
        for each in study.classes.exclude(moved=0)[:BARS]
    ]
    parts = [Part("Trade differently")]
    return Chart("Contracts", "Class", parts, rows, horizontal=True, empty="Every trade is the same.")


def customers(study: Study) -> Chart:
    largest = study.classes.exclude(extra_cost=0).order_by(Abs("extra_cost").desc(), "root")[:BARS]
    rows = [
        Row(each.root, [-each.extra_cost], down("differences", study.pk, each.root, kind="customers"))
        for each in sorted(largest, key=lambda each: each.extra_cost)
    ]
    parts = [Part("Better or worse off", "signed")]
    empty = "In every class they pay the same for the same fills."
    return Chart("Dollars saved or lost", "Class", parts, rows, horizontal=True, prefix="$", empty=empty)


def openings(study: Study) -> Chart:
    counts = dict(study.openings.order_by().values_list("what").annotate(Count("pk")))
    rows = [
        Row(str(label), [counts[what]], down("openings", study.pk, what=what))
        for what, label in OpeningChange.What.choices
        if what in counts
    ]
    parts = [Part("Openings", "amber")]
    return Chart("Openings", "Change", parts, rows, horizontal=True, empty="Every series opens as it did.")


def _from_to(share: Share) -> str:
    return f"From {share.before:,} to {share.after:,}"
