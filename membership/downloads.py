"""Documents and letters, always as downloads. The caller has already found the application through `access`."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from exchange.console import exports, formats, pdf
from membership.models import Application
from membership.services.notices import COMMITTEE


def document(application: Application, pk: int) -> HttpResponse:
    found = get_object_or_404(application.documents, pk=pk)
    return exports.attachment(bytes(found.content), found.name, found.content_type)


def letter(application: Application, pk: int) -> HttpResponse:
    notice, participant = get_object_or_404(application.notices, pk=pk), application.participant
    page = pdf.Document(notice.title, subtitle=COMMITTEE).facts(
        {
            "Date": formats.day(timezone.localdate(notice.issued_at)),
            "To": f"{participant.name} ({participant.code})",
            "Member organization": participant.firm.name,
            "Regarding": f"{application}, under Rule 507",
        }
    )
    for paragraph in notice.paragraphs:
        page.paragraph(paragraph)
    return page.paragraph(f"For the {COMMITTEE}").response(f"application-{application.pk}-notice-{notice.pk}.pdf")
