"""A draft of the letter that a motion would send, as a page or a PDF."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange.accounts.access import UserRequest, allow
from membership import access, downloads
from membership.letters import Letter
from membership.models import Application
from membership.services import previews
from membership.views.common import application_or_404


@allow(*access.SITTERS)
def of_motion(request: UserRequest, pk: int, motion: int) -> HttpResponse:
    application = application_or_404(request, pk)
    return show_draft(
        request, application, previews.of_motion(request.user, get_object_or_404(application.motions, pk=motion))
    )


def show_draft(request: UserRequest, application: Application, letter: Letter) -> HttpResponse:
    """Terms that were posted go into the page, so that its button can post them again for the PDF."""
    if "pdf" in (request.POST.get("preview"), request.GET.get("preview")):
        return downloads.draft_letter(application, letter)
    posted = [(name, values) for name, values in request.POST.lists() if name not in ("preview", "csrfmiddlewaretoken")]
    page = {"title": "Preview of the letter", "application": application, "letter": letter, "posted": posted}
    return render(request, "membership/preview.html", page)
