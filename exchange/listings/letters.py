"""A circular as a PDF."""

from exchange.accounts import letterhead
from exchange.console import formats, sets
from exchange.console.pdf import Document
from exchange.listings import selectors
from exchange.listings.models import Circular


def circular_document(circular: Circular) -> Document:
    document = Document(circular.title, subtitle=f"{circular} · Options Committee", letterhead=letterhead.current())
    facts: dict[str, object] = {"Published": formats.day(circular.published_at), "Effective": circular.effective_on}
    if roots := list(circular.classes.values_list("root", flat=True)):
        facts["Classes"] = sets.brief(roots)
    if circular.pre_opening_minutes:
        facts["Pre-Opening Phase"] = f"{circular.pre_opening_minutes} minutes before the open (Rule 1017)"
    if circular.withdrawn_at:
        facts["Withdrawn"] = f"{formats.day(circular.withdrawn_at)}: {circular.withdrawal_reason}"
    document.facts(facts).paragraph(circular.body)
    if changes := selectors.changes_of(circular) + selectors.figure_changes(circular):
        rows = [(each.parameter.label, each.previous, each.value, each.parameter.rule or "House") for each in changes]
        document.table(["Parameter", "From", "To", "Rule"], rows, weights=(3, 2, 2, 2))
    if citation := circular.citation:
        tried = f", with {'; '.join(citation['tried'])}" if citation["tried"] else ""
        document.heading(f"It cites Study {circular.study}")
        document.paragraph(" ".join([f"The study replayed {citation['scope']}{tried}.", *citation["findings"]]))
        if citation["differences"]:
            document.paragraph(" ".join(["The circular is not what was studied.", *citation["differences"]]))
        document.paragraph(citation["caveat"])
    if len(roots) > sets.FEW:
        document.paragraph(f"It names {sets.in_full(roots)}.")
    return document.paragraph(f"For the Options Committee: {circular.author}")
