"""An application's revisions, and the differences between any two."""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render

from exchange.accounts.access import UserRequest, allow
from membership import access
from membership.differences import Differences
from membership.marks import Marks
from membership.views.common import application_or_404

REVISIONS_SHOWN = 20


@allow(*access.REVIEWERS, *access.APPLICANTS)
def changes(request: UserRequest, pk: int) -> HttpResponse:
    marks = Marks(request, application_or_404(request, pk))
    history = marks.history
    old, new = history.pair(request.GET.get("from", ""), request.GET.get("to", ""))
    context = {
        "title": f"Revisions of {history.application}",
        "application": history.application,
        "marks": marks,
        "history": history,
        "differences": Differences(old, new),
        "page": Paginator(history.visible.order_by("-pk"), REVISIONS_SHOWN).get_page(request.GET.get("page")),
        "shows_all_that_is_new": marks.applies and old.pk <= history.unseen_from.pk and new == history.latest,
    }
    return render(request, "membership/revisions/changes.html", context)
