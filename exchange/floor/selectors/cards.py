"""A request's card: what one reader is shown of it, and what its button would give."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from django.urls import reverse

from exchange.accounts.models import Role, User
from exchange.floor import access, checklist, shown
from exchange.floor.models import Decision, FloorRequest
from exchange.floor.selectors.approvals import RequestPreview, queue_previews, request_preview
from exchange.floor.services import decisions, requests

Kind, Status = Decision.Kind, FloorRequest.Status
#: A queue tables a batch of up to this many prices, until it has this many rows of batches. Then it abridges them.
ROWS_ON_A_CARD, ROWS_IN_A_QUEUE = 12, 60
ROWS_WHEN_ABRIDGED = 2


@dataclass(frozen=True)
class Button:
    route: str
    url: str
    verb: str
    #: The name of the field for an exemption's reason, if it gives one.
    reason_field: str
    finds: bool


@dataclass(frozen=True)
class Card:
    user: User
    request: FloorRequest
    preview: RequestPreview
    conflict: str
    rows: Sequence[shown.Line]
    #: The prices that have no row. They are listed, and the request is then approved only on its own page.
    unlisted: Sequence[shown.Line] = ()

    @property
    def other_prices(self) -> str:
        return shown.price_list(self.unlisted)

    @property
    def without_a_row(self) -> int:
        """Those that open with no trade."""
        return len(self.preview.seen.lines) - len(self.rows) - len(self.unlisted)

    @cached_property
    def needs(self) -> list[checklist.Need]:
        return checklist.needs_of(self.request)

    @cached_property
    def can(self) -> set[str]:
        return set() if self.conflict else decisions.open_to(self.user, self.request)

    @property
    def asked_again(self) -> Decision | None:
        """The last decision that was set aside, while the request waits."""
        set_aside = [each for each in self.request.decisions.all() if not each.counts]
        return set_aside[-1] if set_aside and self.request.status == Status.PENDING else None

    @cached_property
    def may_drop(self) -> bool:
        is_batch = self.request.status == Status.PENDING and len(self.preview.seen.lines) > 1
        may = self.user.has_role(Role.OFFICIAL) and not self.conflict
        return is_batch and may and bool(self.preview.token and self.rows) and not self.unlisted

    @property
    def may_withdraw(self) -> bool:
        return self.request.status == Status.PENDING and requests.may_withdraw(self.user, self.request)

    @cached_property
    def buttons(self) -> list[Button]:
        """One for all that the reader can give as an official, and one to concur."""
        if not self.preview.token or self.unlisted:
            return []
        if Kind.APPROVAL in self.can:
            given = [kind for kind in (Kind.EXEMPTION, Kind.FINDING, Kind.APPROVAL) if kind in self.can]
            found = [self._button("approve", given, "exemption")]
        else:
            alone = {Kind.EXEMPTION: "exempt", Kind.FINDING: "find_fair"}
            found = [self._button(route, [kind], "reason") for kind, route in alone.items() if kind in self.can]
        if Kind.CONCURRENCE in self.can:
            found.append(self._button("concur", [Kind.CONCURRENCE], ""))
        return found

    @property
    def figures(self) -> str:
        return self.preview.seen.figures if self.request.is_opening else self.request.title

    def _button(self, route: str, given: list[Decision.Kind], reason_field: str) -> Button:
        words = {Kind.EXEMPTION: "exempt", Kind.FINDING: "find fair", Kind.APPROVAL: "approve"}
        steps = [words.get(kind, "concur") for kind in given]
        is_last = all(need.missing == 1 and need.code in given for need in checklist.lacking(self.request))
        if is_last and self.request.status == Status.PENDING:
            steps.append("open" if self.request.is_opening else "carry out")
        verb = " and ".join(filter(None, [", ".join(steps[:-1]), steps[-1]])).capitalize()
        url = reverse(f"floor:{route}", args=[self.request.pk])
        return Button(route, url, verb, reason_field if Kind.EXEMPTION in given else "", Kind.FINDING in given)


def whole(user: User, request: FloorRequest) -> Card:
    preview = request_preview(user, request)
    return Card(user, request, preview, _conflicts(user, [request])[0], preview.seen.lines)


def queue(user: User, waiting: Sequence[FloorRequest]) -> list[Card]:
    """Every price is on its card. Only series that open with no trade are ever reduced to a count."""
    cards, room = [], ROWS_IN_A_QUEUE
    previews, conflicts = queue_previews(user, waiting), _conflicts(user, waiting)
    for request, preview, conflict in zip(waiting, previews, conflicts, strict=True):
        lines, priced = preview.seen.lines, preview.seen.priced
        most = max(ROWS_WHEN_ABRIDGED, min(ROWS_ON_A_CARD, room))
        if len(priced) > most:
            card = Card(user, request, preview, conflict, priced[:ROWS_WHEN_ABRIDGED], priced[ROWS_WHEN_ABRIDGED:])
        else:
            card = Card(user, request, preview, conflict, lines if len(lines) <= ROWS_WHEN_ABRIDGED else priced)
        room -= max(0, len(card.rows) - ROWS_WHEN_ABRIDGED)
        cards.append(card)
    return cards


def _conflicts(user: User, waiting: Sequence[FloorRequest]) -> list[str]:
    found = access.conflicts(user, waiting) if user.has_role(*access.DECIDERS) else [""] * len(waiting)
    deciding = (Status.PENDING, Status.RATIFYING)
    return [conflict if each.status in deciding else "" for each, conflict in zip(waiting, found, strict=True)]
