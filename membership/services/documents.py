"""Evidence attached to an application."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from exchange.accounts.access import require
from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from membership import access
from membership.evidence import texts
from membership.models import Application, Document, Factor
from membership.services import revisions, workflow
from membership.services.common import membership_lock, record

MAX_BYTES = 10 * 1024 * 1024
MAX_DOCUMENTS = 30
_OFFICE = "application/vnd.openxmlformats-officedocument"
#: By extension: the type that it is served as, and how such a file begins. What the uploader claims is ignored.
TYPES = {
    ".pdf": ("application/pdf", b"%PDF-"),
    ".docx": (f"{_OFFICE}.wordprocessingml.document", b"PK\x03\x04"),
    ".xlsx": (f"{_OFFICE}.spreadsheetml.sheet", b"PK\x03\x04"),
    ".png": ("image/png", b"\x89PNG\r\n\x1a\n"),
    ".jpg": ("image/jpeg", b"\xff\xd8\xff"),
    ".jpeg": ("image/jpeg", b"\xff\xd8\xff"),
    ".csv": ("text/csv", b""),
    ".txt": ("text/plain", b""),
}


class Upload(NamedTuple):
    name: str
    content: bytes
    factor: int | None = None


@dataclass
class Attachment:
    attached: list[Document] = field(default_factory=list)
    #: Each file's name, and why it was not attached.
    refused: list[tuple[str, Refusal]] = field(default_factory=list)

    def faults(self) -> str:
        return " ".join(f"{name}: {refusal.message}" for name, refusal in self.refused)

    def require_any(self) -> None:
        if not self.refused and not self.attached:
            raise Refusal("invalid", "Choose at least one file.", field="file")
        if not self.attached:
            first = self.refused[0][1]
            raise Refusal(first.code, self.faults(), field=first.field, status=first.status)


def attach_each(user: User, application: Application, uploads: Iterable[Upload]) -> Attachment:
    """A file that is refused does not hold back the others."""
    result = Attachment()
    for upload in uploads:
        try:
            result.attached.append(attach(user, application, *upload))
        except Refusal as refusal:
            if refusal.field != "file":
                raise
            result.refused.append((upload.name, refusal))
    return result


def attach(user: User, application: Application, name: str, content: bytes, factor: int | None = None) -> Document:
    require(user, *access.APPLICANTS)
    access.require_acts_for(user, application.participant)
    name = PurePosixPath(re.sub(r"[\x00-\x1f\x7f]", "", name).replace("\\", "/")).name[-max_length(Document, "name") :]
    content_type = _type_of(name, content)
    if factor is not None and factor not in Factor.values:
        raise Refusal("invalid", "The factors are numbered 1 to 7.", field="factor")
    with membership_lock():
        application = workflow.reread(user, application, *Application.OPEN)
        if application.documents.count() >= MAX_DOCUMENTS:
            raise Refusal("too_many", f"An application holds at most {MAX_DOCUMENTS} documents.", field="file")
        record(user, application, "attached", f"Attached {name}")
        document = application.documents.create(
            name=name, content_type=content_type, size_bytes=len(content), content=content, factor=factor, added_by=user
        )
        revisions.keep(user, application)
    return document


def remove(user: User, document: Document) -> None:
    """Remove a document from a draft. What has been submitted stays on the record."""
    require(user, *access.APPLICANTS)
    access.require_acts_for(user, document.application.participant)
    with membership_lock():
        application = workflow.reread(user, document.application, Application.Stage.DRAFT)
        if application.documents.filter(pk=document.pk).delete()[0]:
            record(user, application, "detached", f"Removed {document.name}")
            revisions.keep(user, application)


def _type_of(name: str, content: bytes) -> str:
    extension = PurePosixPath(name).suffix.lower()
    if extension not in TYPES:
        raise Refusal("file_type", f"Attach one of these: {', '.join(TYPES)}.", field="file")
    if len(content) > MAX_BYTES:
        raise Refusal("too_large", f"A document may be at most {MAX_BYTES >> 20} MB.", field="file", status=413)
    content_type, signature = TYPES[extension]
    binary_as_text = not signature and not texts.is_text(content)
    if not content or not content.startswith(signature) or binary_as_text:
        raise Refusal("file_type", f"It is empty, or is not really a {extension} file.", field="file")
    return content_type
