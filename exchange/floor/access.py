"""Who sees and who may do what on the floor. Pages, the API and exports all ask here."""

from collections.abc import Sequence

from django.db.models import F, Q, QuerySet

from exchange.accounts import affiliations, inbox
from exchange.accounts.access import TRADERS, Roles, require
from exchange.accounts.models import Participant, Role, User
from exchange.console.errors import Refusal
from exchange.engine.messages.answers import Summary
from exchange.floor import kinds
from exchange.floor.models import FloorRequest, MarketAnswer, MarketRequest, Ticket, UnderlyingReport
from exchange.journal.models import ClassStatus, Order
from exchange.trading.access import MARKET_STAFF, own_code, sees_names, sees_opening
from exchange.trading.entry import participant_of

REQUESTERS: Roles = (Role.SPECIALIST, Role.OFFICIAL)
DECIDERS: Roles = (Role.OFFICIAL, Role.SURVEILLANCE)
WATCHERS: Roles = (Role.SPECIALIST, *MARKET_STAFF)
MAKERS_AND_STAFF: Roles = (Role.MARKET_MAKER, *WATCHERS)
TRADERS_AND_STAFF: Roles = (*TRADERS, *MARKET_STAFF)


def watched(user: User) -> QuerySet[ClassStatus]:
    """The classes whose opening monitor and post are open to `user`."""
    return ClassStatus.objects.all() if sees_names(user) else allocated(user)


def allocated(user: User) -> QuerySet[ClassStatus]:
    """The classes in which `user` is the specialist."""
    code = own_code(user) if user.has_role(Role.SPECIALIST) else None
    return ClassStatus.objects.filter(specialist=code) if code else ClassStatus.objects.none()


def manual_orders(user: User) -> QuerySet[Order]:
    """The queues of the classes that `user` watches, oldest first."""
    queued = Order.objects.filter(status=Order.Status.MANUAL, root__in=watched(user).values("root"))
    return queued.order_by(F("elected_at").asc(nulls_last=True), "id")


def floor_requests(user: User) -> QuerySet[FloorRequest]:
    requests = FloorRequest.objects.with_details()
    code = own_code(user) or ""
    return requests if sees_names(user) else requests.filter(Q(specialist__code=code) | Q(specialists__has_key=code))


def roots_seen(user: User, request: FloorRequest) -> list[str]:
    """A specialist sees only its own classes in a request: what may be about to befall the others is not yet public."""
    if sees_names(user) or not request.classes:
        return request.roots
    return list(request.specialists.get(own_code(user), ()))


def naming(user: User, root: str) -> Q:
    """Narrows requests to those in which `user` sees this class."""
    among = Q(classes__contains=[root]) if sees_names(user) else Q(specialists__contains={own_code(user): [root]})
    return Q(option_class__root=root) | among


def market_requests(user: User) -> QuerySet[MarketRequest]:
    requests = MarketRequest.objects.select_related("option_class", "requester__participant").prefetch_related(
        "answers__participant", "answers__excused_by"
    )
    if sees_names(user):
        return requests
    code = own_code(user) or ""
    asked = MarketAnswer.objects.filter(participant__code=code).values("request")
    return requests.filter(Q(requester__participant__code=code) | Q(pk__in=asked))


def answers(user: User, request: MarketRequest) -> list[MarketAnswer]:
    """Staff and the specialist see who has answered; the others see only themselves."""
    sees_all = sees_names(user) or user.participant_id == request.requester.participant_id
    return [answer for answer in request.answers.all() if sees_all or answer.participant_id == user.participant_id]


def sees_market(user: User, answer: MarketAnswer) -> bool:
    """A market that was stated aloud is no secret from the specialist; another firm's electronic quote is."""
    return answer.by_voice or sees_names(user) or answer.participant_id == user.participant_id


def underlying_reports(user: User) -> QuerySet[UnderlyingReport]:
    reports = UnderlyingReport.objects.select_related("option_class", "reporter")
    return reports if sees_names(user) else reports.filter(reporter__participant__code=own_code(user) or "")


def tickets(user: User) -> QuerySet[Ticket]:
    found = Ticket.objects.select_related("option_class", "participant", "recorder")
    if sees_names(user):
        return found
    code = own_code(user)
    return found.filter(Q(participant__code=code) | Q(allocator=code)) if code else found.none()


def is_specialist(user: User, of_class: Summary | ClassStatus) -> bool:
    return user.has_role(Role.SPECIALIST) and own_code(user) is not None and own_code(user) == of_class.specialist


def watches(user: User, summary: Summary) -> bool:
    """As `watched`, for one class whose summary is at hand."""
    return sees_names(user) or is_specialist(user, summary)


def may_ask(user: User, kind: kinds.RequestKind, of_class: Summary | ClassStatus) -> bool:
    """Whether `user` may make this kind of request in the class."""
    return is_specialist(user, of_class) or (user.has_role(Role.OFFICIAL) and not kind.specialist_only)


def require_watcher(user: User, summary: Summary) -> None:
    if not watches(user, summary):
        raise _not_the_specialist(summary)


def require_assigned(user: User, summary: Summary) -> None:
    if not sees_opening(user, summary):
        message = f"The opening book of {summary.root} is shown only to those assigned in it."
        raise Refusal("forbidden", message, rule="1017(a)", status=403)


def require_at_post(user: User, summary: Summary) -> None:
    """A post's page is for those who watch the class, and for the market makers who are assigned or visiting there."""
    if not (
        watches(user, summary) or any(row.participant == own_code(user) and row.role for row in summary.participants)
    ):
        raise Refusal("forbidden", f"You do not make markets in {summary.root}.", status=403)


def require_specialist(user: User, summary: Summary) -> Participant:
    require(user, Role.SPECIALIST)
    if not is_specialist(user, summary):
        raise _not_the_specialist(summary)
    return active_participant(user)


def active_participant(user: User) -> Participant:
    participant = participant_of(user)
    if not participant.active:
        raise Refusal("inactive_participant", f"{participant} is not active.", status=403)
    return participant


def conflict(user: User, request: FloorRequest) -> str:
    """Why `user` may not decide the request; empty if nothing stands in the way."""
    return conflicts(user, [request])[0]


def conflicts(user: User, requests: Sequence[FloorRequest]) -> list[str]:
    """A tie to the specialist of any class that a request would change is a tie to the request."""
    own_firms = affiliations.tied_firms(user)
    if not own_firms:
        return [""] * len(requests)
    graph = affiliations.Graph()
    family = {firm for own in own_firms for firm in graph.chains_from(own)}
    firms = {each.code: each.firm for each in Participant.objects.filter(firm__in=family).select_related("firm")}

    def tie_in(request: FloorRequest) -> str:
        if request.specialist and request.specialist.code in firms:
            return f"You are tied to the specialist's firm, {request.specialist.firm}."
        for code, roots in request.specialists.items():
            if code in firms and set(roots) - request.left_alone.keys():
                return f"You are tied to {firms[code]}, the specialist's firm in some of these classes."
        return ""

    return [tie_in(request) for request in requests]


def officials_barred(specialists: Sequence[str]) -> list[bool]:
    """For each Floor Official, whether a tie to one of these specialists would bar it from deciding."""
    graph, firms = affiliations.Graph(), Participant.objects.filter(code__in=specialists).select_related("firm")
    family = {relative for each in firms for relative in graph.chains_from(each.firm)}
    officials = inbox.with_role(Role.OFFICIAL).select_related("firm", "participant__firm").prefetch_related("ties")
    return [not family.isdisjoint(affiliations.tied_firms(each)) for each in officials]


def tie(user: User, specialist: Participant | None) -> str:
    if specialist and affiliations.tie_to(user, specialist.firm):
        return f"You are tied to the specialist's firm, {specialist.firm}."
    return ""


def _not_the_specialist(summary: Summary) -> Refusal:
    return Refusal("forbidden", f"You are not the specialist in {summary.root}.", status=403)
