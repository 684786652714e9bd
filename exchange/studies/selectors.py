"""Reading studies. Only the Options Committee may; members read what a circular cites."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db import connection
from django.db.models import OuterRef, Q, QuerySet

from exchange.console.errors import Refusal
from exchange.console.search import MAX_HITS, Hit
from exchange.listings import citations
from exchange.listings.models import Circular, OptionClass
from exchange.studies import wording
from exchange.studies.comparison import proposal
from exchange.studies.models import UNFINISHED, Share, Status, Study

RECENT = 30


def studies() -> QuerySet[Study]:
    """Each with the numbers of the circulars that it is `cited_by`."""
    numbers = Circular.objects.filter(study=OuterRef("pk")).order_by("pk").values("number")
    return Study.objects.select_related("author").annotate(cited_by=ArraySubquery(numbers))


def citing(study: Study) -> QuerySet[Circular]:
    return Circular.objects.filter(study=study.pk).order_by("pk")


def ahead_of(study: Study) -> int:
    return Study.objects.filter(status__in=UNFINISHED, pk__lt=study.pk).count()


def shares(study: Study, by: str) -> QuerySet[Share]:
    return study.shares.filter(by=by)


def present_values(classes: Sequence[OptionClass]) -> dict[str, list[Any]]:
    """The values that each parameter has in these classes, the commonest first."""
    in_force = [each.params_in_force for each in classes]
    counts = {name: Counter(values[name] for values in in_force) for name in proposal.PARAMETERS}
    return {name: [value for value, _ in count.most_common()] for name, count in counts.items()}


def to_cite(study_id: int) -> citations.FinishedStudy:
    rows = Study.objects.select_for_update(no_key=True) if connection.in_atomic_block else Study.objects.all()
    study = rows.filter(pk=study_id).first()
    if study is None:
        raise Refusal("invalid", f"There is no Study {study_id}.", field="study")
    if study.status != Status.FINISHED:
        message = f"Only a finished study can be cited, and {study} is {study.status}."
        raise Refusal("wrong_state", message, field="study", status=409)
    return citations.FinishedStudy(
        _circulars_title(study), study.params, study.roots, wording.scope(study), wording.findings(study)
    )


def _circulars_title(study: Study) -> str:
    """A title that was made from the study's changes must not announce one that no circular can make."""
    settable = proposal.by_circular(study.params)
    if settable == study.params or not wording.title(study.params).startswith(study.title):
        return study.title
    return wording.title(settable) if settable else f"A study of {wording.title(study.params)}"


def recently_finished() -> list[tuple[int, str]]:
    finished = Study.objects.filter(status=Status.FINISHED).values_list("pk", "title")[:RECENT]
    return [(pk, f"Study {pk}: {title}") for pk, title in finished]


def find(user: object, text: str) -> list[Hit]:
    number = text.lower().removeprefix("study").strip()
    found = Study.objects.filter(Q(title__folded_contains=text) | Q(pk__startswith=number)).only("title")[:MAX_HITS]
    return [Hit(str(study), study.get_absolute_url(), study.title) for study in found]
