"""Reading an attached document in the page."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange.accounts.access import UserRequest, allow
from exchange.console.errors import Refusal
from membership import access, downloads
from membership.evidence import pictures, texts
from membership.models import Document
from membership.views.common import application_or_404

readers = allow(*access.REVIEWERS, *access.APPLICANTS)
PICTURES_AT_ONCE = 5


@readers
def read(request: UserRequest, pk: int, document: int) -> HttpResponse:
    application = application_or_404(request, pk)
    found = get_object_or_404(application.documents, pk=document)
    try:
        shown = _text(request, found) if found.content_type.startswith("text/") else _pictures(request, found)
    except Refusal as refusal:
        shown = {"fault": refusal.message}
    documents = application.documents.defer("content")
    page = {"title": found.name, "application": application, "document": found, "documents": documents}
    return render(request, "membership/read.html", page | shown)


@readers
def page(request: UserRequest, pk: int, document: int, page: int) -> HttpResponse:
    return downloads.page(application_or_404(request, pk), document, page)


def _text(request: UserRequest, document: Document) -> dict[str, Any]:
    encoding = request.GET.get("encoding") if request.GET.get("encoding") in texts.ENCODINGS else None
    pages = texts.pages(texts.read(bytes(document.content), encoding))
    part = Paginator(pages, 1).get_page(request.GET.get("part"))
    return {"part": part, "pages": len(pages), "encodings": texts.ENCODINGS, "encoding": encoding}


def _pictures(request: UserRequest, document: Document) -> dict[str, Any]:
    survey = pictures.survey(document)
    part = Paginator(list(enumerate(survey.sizes, 1)), PICTURES_AT_ONCE).get_page(request.GET.get("part"))
    return {"part": part, "pages": survey.pages}
