"""A finished study as a PDF, for the committee's papers. Unlike a circular's citation, it names participants."""

from collections.abc import Iterable

from exchange.accounts import letterhead
from exchange.console import formats, sets
from exchange.console.errors import Refusal
from exchange.console.pdf import Document
from exchange.studies import selectors, wording
from exchange.studies.comparison.results import CAVEAT
from exchange.studies.models import Share, Status, Study

MAX_ROWS = 50


def document(study: Study) -> Document:
    if study.status != Status.FINISHED:
        raise Refusal("wrong_state", f"{study} is {study.status}, so it has no result.", status=409)
    paper = Document(study.title, subtitle=f"{study} · Not for members", letterhead=letterhead.current())
    run = f"{formats.day(study.finished_at)}, for {study.author}"
    paper.facts({"Days": formats.plain(study.days), "Classes": sets.brief(study.roots), "Run": run})
    paper.paragraph(" ".join(wording.findings(study))).paragraph(CAVEAT)
    if settings := wording.settings(study.params, study.were):
        rows = [(each.parameter.label, each.previous, each.value) for each in settings]
        paper.table(["Parameter", "As it was", "Tried"], rows, weights=(2, 1, 1))
    if not study.same:
        _tables(paper, study)
    for note in study.notes:
        paper.paragraph(note)
    return paper


def _tables(paper: Document, study: Study) -> None:
    contracts = ["As it was", "With the change", "Gain or loss"]
    roles = [(each.get_role_display(), *_figures(each)) for each in selectors.shares(study, Share.By.ROLE)]
    _table(paper, "Contracts by role", ["Role", *contracts], roles)
    changed = sorted(selectors.shares(study, Share.By.PARTICIPANT).exclude(change=0), key=lambda row: -abs(row.change))
    participants = [(each.participant, each.get_role_display(), *_figures(each)) for each in changed]
    _table(paper, "Participants who gain or lose", ["Participant", "Role", *contracts], participants)
    classes = [
        (each.root, f"{each.moved:,}", formats.dollars(each.extra_cost), f"{each.openings_changed:,}")
        for each in study.classes.exclude(differences=0, openings_changed=0)
    ]
    _table(paper, "Classes that differ", ["Class", "Contracts", "Cost to customers", "Openings"], classes)
    openings = [
        (formats.series(each.series), wording.opening(each.before), wording.opening(each.after))
        for each in study.openings.all()
    ]
    _table(paper, "Openings that change", ["Series", "As it was", "With the change"], openings)


def _table(paper: Document, title: str, header: list[str], rows: Iterable[tuple[str, ...]]) -> None:
    if rows := list(rows):
        cut = f": the first {MAX_ROWS} of {len(rows):,}" if len(rows) > MAX_ROWS else ""
        paper.heading(title + cut).table(header, rows[:MAX_ROWS])


def _figures(share: Share) -> tuple[str, str, str]:
    return f"{share.before:,}", f"{share.after:,}", formats.signed(share.change)
