"""What a page marks as changed since its reader last looked. The marks stay for as long as that visit lasts."""

from functools import cached_property
from urllib.parse import urlsplit

from exchange.accounts.access import UserRequest
from exchange.console.actions import way_back
from membership.differences import Differences
from membership.history import History
from membership.models import Application, Revision


class Marks:
    def __init__(self, request: UserRequest, application: Application) -> None:
        self.request, self.application = request, application
        self.history = History(request.user, application)
        self.applies = self.history.is_reviewer and bool(self.history.revisions)
        self._pinned = request.headers.get("X-Pinned", "")

    @cached_property
    def since(self) -> Revision:
        """A live fetch keeps the start that its page has, and so does the page that follows a step in the dossier."""
        history, pinned = self.history, self._pinned.removesuffix(" first")
        if kept := next((each for each in history.revisions if str(each.pk) == pinned), None):
            return kept
        visit_goes_on = urlsplit(way_back(self.request)).path.startswith(self.application.get_absolute_url())
        if history.look and visit_goes_on:
            return history.with_id(history.look.marked_from_id) or history.unseen_from
        return history.unseen_from

    @cached_property
    def differences(self) -> Differences | None:
        if not self.applies or not self.application.is_open or self.since == self.history.latest:
            return None
        return Differences(self.since, self.history.latest)

    @property
    def is_first_visit(self) -> bool:
        return self._pinned.endswith(" first") if self._pinned else self.history.look is None

    @property
    def pin(self) -> str:
        """What the page's live fetches send back, so that they are marked as the page was."""
        return f"{self.since.pk} first" if self.is_first_visit else str(self.since.pk)
