"""Who sees what of a review, and who may decide it. A party sees only its own trades, and never who was opposite."""

import re
from collections.abc import Callable

from django.db.models import Q, QuerySet

from exchange.accounts import affiliations
from exchange.accounts.models import Participant, User
from exchange.console.errors import Refusal
from exchange.reviews.models import ReviewedTrade, Step, TradeReview
from exchange.trading.access import own_code, sees_names

TOPIC = "reviews"


def topic(user: User) -> str:
    """Each party has its own, so that the timing of a signal tells it nothing of others' reviews."""
    return TOPIC if sees_names(user) else f"{TOPIC}:{own_code(user) or '-'}"


def may_follow(user: User, code: str) -> bool:
    return sees_names(user) or code == own_code(user)


def reviews(user: User) -> QuerySet[TradeReview]:
    if sees_names(user):
        return TradeReview.objects.all()
    return TradeReview.objects.filter(parties__contains=[own_code(user) or ""])


def trades(user: User) -> QuerySet[ReviewedTrade]:
    found = ReviewedTrade.objects.select_related("moment").defer("moment__book", "moment__depth")
    return found if sees_names(user) else found.filter(of_party(own_code(user)))


def of_party(code: str | None) -> Q:
    return Q(buyer=code or "") | Q(seller=code or "")


def sees_reason(user: User, step: Step) -> bool:
    """What a party writes is for the officials. What an official writes is for both parties."""
    return sees_names(user) or step.party in ("", own_code(user))


def name_mask(user: User, review: TradeReview) -> Callable[[str], str]:
    """Takes the other parties' codes and names out of what an official has written."""
    if sees_names(user):
        return str
    others = Participant.objects.filter(code__in=review.parties).exclude(code=own_code(user))
    names = {name for row in others.values_list("code", "name", "firm__code", "firm__name") for name in row if name}
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = re.compile(rf"(?<!\w)(?:{longest_first})(?!\w)", re.IGNORECASE)
    return (lambda text: pattern.sub("[another party]", text)) if names else str


def tied_parties(user: User) -> set[str]:
    """The participants of `user`'s own firm, of those to which `user` is tied, and of their affiliates."""
    if not (firms := affiliations.tied_firms(user)):
        return set()
    graph = affiliations.Graph()
    family = {each for firm in firms for each in graph.chains_from(firm)}
    return set(Participant.objects.filter(firm__in=family).values_list("code", flat=True))


def conflict(user: User, review: TradeReview) -> str:
    """Why an official may decide nothing in the review; empty if nothing stands in the way."""
    tied = sorted(tied_parties(user).intersection(review.parties))
    return f"You are tied to a party, {tied[0]}, so another official must decide." if tied else ""


def require_neutral(user: User, review: TradeReview) -> None:
    if reason := conflict(user, review):
        raise Refusal("conflict", reason, status=403)
