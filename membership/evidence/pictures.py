"""Pages of a PDF, and images, drawn in a process of their own: a bad file cannot hang or crash the web server."""

import logging
import os
import subprocess
import sys
import threading

import msgspec

from exchange.console.errors import Refusal
from membership.evidence import painter
from membership.models import Document

KINDS = {"application/pdf": "pdf", "image/png": "image", "image/jpeg": "image"}
TIMEOUT_S = 20
_AT_ONCE = threading.BoundedSemaphore(2)
_PASSED_ON = ("HOME", "LD_LIBRARY_PATH", "PATH", "PYTHONPATH")  # None of the exchange's secrets.
_FAULTS = {
    painter.ENCRYPTED: ("encrypted", "is locked with a password. The applicant can attach a copy without one."),
    painter.TOO_LARGE: ("too_large", f"is too large to show: an image may have {painter.MAX_IMAGE_PIXELS:,} pixels."),
    painter.DAMAGED: ("damaged", "is damaged, and cannot be shown. The applicant can attach it again."),
}
log = logging.getLogger(__name__)


class Survey(msgspec.Struct):
    pages: int
    #: In pixels, for each page that can be drawn.
    sizes: list[tuple[int, int]]


def survey(document: Document) -> Survey:
    return msgspec.json.decode(_ask(document), type=Survey)


def png(document: Document, page: int) -> bytes:
    if not 1 <= page <= (painter.MAX_PAGES if KINDS.get(document.content_type) == "pdf" else 1):
        raise Refusal("not_found", f"Page {page} of {document.name} cannot be shown.", status=404)
    return _ask(document, str(page))


def _ask(document: Document, *page: str) -> bytes:
    if document.content_type not in KINDS:
        raise Refusal("file_type", f"{document.name} is not a PDF or an image. Download it to read it.")
    command = [sys.executable, "-P", painter.__file__, KINDS[document.content_type], *page]
    environment = {name: os.environ[name] for name in _PASSED_ON if name in os.environ}
    if not _AT_ONCE.acquire(timeout=TIMEOUT_S):
        raise Refusal("busy", "Many documents are being drawn. Try again in a moment.", status=429)
    try:
        done = subprocess.run(
            command, input=bytes(document.content), capture_output=True, timeout=TIMEOUT_S, env=environment
        )
    except subprocess.TimeoutExpired:
        raise Refusal("too_slow", f"{document.name} takes over {TIMEOUT_S} seconds to draw. Download it.") from None
    finally:
        _AT_ONCE.release()
    if done.returncode == 0:
        return done.stdout
    if done.returncode == painter.NO_SUCH_PAGE:
        raise Refusal("not_found", f"{document.name} has no page {page[0]}.", status=404)
    if done.returncode not in _FAULTS:
        log.warning("Drawing document %s ended with %s: %r", document.pk, done.returncode, done.stderr[-500:])
    code, fault = _FAULTS.get(done.returncode, ("unreadable", "could not be drawn. Download it."))
    raise Refusal(code, f"{document.name} {fault}")
