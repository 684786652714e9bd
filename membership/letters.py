"""A letter to an applicant, as it is stored, and as a PDF or an email. The page's form is membership/letter.html."""

from datetime import date
from typing import TYPE_CHECKING

import msgspec
from django.utils import timezone

from exchange.console import formats, sets
from exchange.console.letterheads import Letterhead
from membership.models import Application, Notice

if TYPE_CHECKING:
    from exchange.console.pdf import Document

COMMITTEE = "Options Allocation, Evaluation and Securities Committee"


class Section(msgspec.Struct):
    heading: str
    paragraphs: list[str]


class Schedule(msgspec.Struct):
    title: str
    classes: list[str]


class Letter(msgspec.Struct):
    """Notices store these names, so a new field needs a default."""

    title: str
    dated: date
    to: str
    firm: str
    regarding: str
    sections: list[Section]
    schedules: list[Schedule] = []
    letterhead: Letterhead = Letterhead()
    sender: str = COMMITTEE
    draft: bool = False

    @classmethod
    def about(cls, application: Application, title: str, dated: date, sections: list[Section]) -> "Letter":
        participant = application.participant
        to = f"{participant.name} ({participant.code})"
        return cls(title, dated, to, participant.firm.name, f"{application}, under Rule 507", sections)

    @classmethod
    def of(cls, notice: Notice) -> "Letter":
        """A notice from an earlier release has only its paragraphs, and was issued under no letterhead."""
        dated = timezone.localdate(notice.issued_at)
        if notice.letter:
            return msgspec.convert({**notice.letter, "dated": dated}, cls)
        return cls.about(notice.application, notice.title, dated, [Section("", notice.paragraphs)])

    def as_pdf(self) -> "Document":
        from exchange.console.pdf import Document  # Slow to import, and a process that only decides never needs it.

        document = Document(self.title, subtitle=self.sender, letterhead=self.letterhead, draft=self.draft)
        heading = {"Date": formats.day(self.dated), "To": self.to, "Member organization": self.firm}
        document.facts({**heading, "Regarding": self.regarding})
        for section in self.sections:
            if section.heading:
                document.heading(section.heading)
            for paragraph in section.paragraphs:
                document.paragraph(paragraph)
        document.signature(f"For the {self.sender}")
        for schedule in self.schedules:
            document.heading(f"{schedule.title} ({len(schedule.classes):,})").columns(schedule.classes)
        return document

    def as_text(self) -> str:
        head, blocks = self.letterhead, []
        for section in self.sections:
            blocks.append([section.heading, *section.paragraphs])
        blocks.append([f"For the {self.sender}", head.signatory, head.signatory_title, head.name, head.address])
        blocks += [
            [each.title, f"{sets.counted(len(each.classes))}: {', '.join(each.classes)}"] for each in self.schedules
        ]
        return "\n\n".join("\n".join(filter(None, lines)) for lines in blocks)
