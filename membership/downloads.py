"""Documents and letters as files. The caller has already found the application through `access`."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from exchange.console import exports
from membership.evidence import pictures
from membership.letters import Letter
from membership.models import Application


def document(application: Application, pk: int) -> HttpResponse:
    """What was uploaded is only ever a download."""
    found = get_object_or_404(application.documents, pk=pk)
    return exports.attachment(bytes(found.content), found.name, found.content_type)


def page(application: Application, pk: int, number: int) -> HttpResponse:
    picture = pictures.png(get_object_or_404(application.documents, pk=pk), number)
    return HttpResponse(picture, "image/png", headers={"Cache-Control": "private, no-store"})


def letter(application: Application, pk: int) -> HttpResponse:
    notice = get_object_or_404(application.notices, pk=pk)
    return Letter.of(notice).as_pdf().response(f"application-{application.pk}-notice-{notice.pk}.pdf")


def draft_letter(application: Application, draft: Letter) -> HttpResponse:
    return draft.as_pdf().response(f"application-{application.pk}-draft.pdf")
