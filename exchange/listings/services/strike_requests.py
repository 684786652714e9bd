"""A member's request for a strike. The rule grants an ordinary one at once, and the operator decides the others."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import TRADERS, require
from exchange.accounts.models import Role, User
from exchange.console import formats, live, sets
from exchange.console.errors import Refusal
from exchange.listings import calendar
from exchange.listings.models import OptionClass, Series, StrikeRequest
from exchange.listings.programme import outlook, plans, rule
from exchange.listings.services import additions
from exchange.listings.services.common import because, lock
from exchange.listings.services.series import list_series_in

Status = StrikeRequest.Status
Missing = dict[date, list[str]]

READERS = (*TRADERS, Role.OPERATOR)
NOUN = ("request", "requests")
MAX_A_DAY = 50  # For each firm.
#: The rule grants a strike no farther than this from the underlying's price.
NEAR_PERCENT = 50


def visible_to(user: User) -> QuerySet[StrikeRequest]:
    requests = StrikeRequest.objects.select_related("option_class", "asked_by", "firm")
    return requests if user.has_role(Role.OPERATOR) else requests.filter(_of_firm(user))


def pending_count(user: object) -> int:
    return StrikeRequest.objects.filter(status=Status.PENDING).count()


@transaction.atomic
def ask(
    user: User, option_class: OptionClass, strike_thousandths: int, expiry: date | None = None, reason: str = ""
) -> StrikeRequest:
    """For the call and the put, in one listed expiry or in all."""
    require(user, *TRADERS)
    lock([option_class])
    request = StrikeRequest(
        option_class=option_class,
        expiry=expiry,
        strike_thousandths=strike_thousandths,
        reason=reason,
        asked_by=user,
        firm_id=user.firm_id,
    )
    [missing] = missing_for([request])
    _check(request, missing)
    request.answer = _why_it_waits(request, missing or {})
    request.save()
    audit.record(user, "strike.requested", request, because(f"Asked for the strike {request}", reason))
    if not request.answer:
        _list(None, [request], [missing or {}])
        _settle(None, [request], Status.GRANTED, "Granted by rule.")
    live.changed("listings")
    return request


@transaction.atomic
def grant(user: User, requests: Sequence[StrikeRequest], reason: str = "") -> None:
    require(user, Role.OPERATOR)
    _lock_pending(requests)
    missing = missing_for(requests)
    if gone := next((request for request, each in zip(requests, missing, strict=True) if each is None), None):
        raise Refusal("expired", f"{gone}: that expiry is no longer listed.", status=409)
    _list(user, requests, [each or {} for each in missing])
    _settle(user, requests, Status.GRANTED, reason or "Granted by the operator.")
    _tell(requests, reason)


@transaction.atomic
def refuse(user: User, requests: Sequence[StrikeRequest], reason: str) -> None:
    require(user, Role.OPERATOR)
    _lock_pending(requests)
    _settle(user, requests, Status.REFUSED, reason)
    _tell(requests, reason)


@transaction.atomic
def withdraw(user: User, request: StrikeRequest) -> None:
    require(user, *TRADERS)
    if not StrikeRequest.objects.filter(_of_firm(user), pk=request.pk).exists():
        raise Refusal("forbidden", "Only the firm that asked may withdraw a request.", status=403)
    _lock_pending([request])
    _settle(user, [request], Status.WITHDRAWN, f"Withdrawn by {user}.")


def lapse(locked: Sequence[OptionClass]) -> None:
    """End the requests whose expiry has passed."""
    waiting = StrikeRequest.objects.filter(status=Status.PENDING, option_class__in=locked, expiry__lt=calendar.today())
    if requests := list(waiting.select_related("option_class")):
        _settle(None, requests, Status.LAPSED, "Its expiry passed before it was decided.")


def missing_for(requests: Sequence[StrikeRequest]) -> list[Missing | None]:
    """For each, the codes that granting it would list in each expiry; or None if it has no expiry that is listed."""
    classes, first_live = {each.option_class_id for each in requests}, calendar.first_live_expiry()
    listed = Series.objects.filter(option_class__in=classes, listed=True, expiry__gte=first_live).order_by()
    strikes = {rule.strike_text(each.strike_thousandths) for each in requests}
    have = set(listed.filter(strike__in=strikes).values_list("symbol", flat=True))
    expiries: dict[int, list[date]] = {pk: [] for pk in classes}
    for pk, expiry in sorted(listed.values_list("option_class", "expiry").distinct()):
        expiries[pk].append(expiry)

    def missing(request: StrikeRequest) -> Missing | None:
        codes, root = plans.codes_of([request.strike_thousandths]), request.option_class.root
        wanted = [expiry for expiry in expiries[request.option_class_id] if request.expiry in (None, expiry)]
        lacking = {day: [code for code in codes if f"{root}{day:%y%m%d}{code}" not in have] for day in wanted}
        return {day: each for day, each in lacking.items() if each} if wanted else None

    return [missing(request) for request in requests]


def _of_firm(user: User) -> Q:
    return Q(firm=user.firm_id) if user.firm_id else Q(asked_by=user, firm=None)


def _check(request: StrikeRequest, missing: Missing | None) -> None:
    option_class = request.option_class
    if missing is None:
        listed = option_class.series.filter(listed=True, expiry__gte=calendar.first_live_expiry()).order_by("expiry")
        days = list(listed.values_list("expiry", flat=True).distinct())
        message = f"Its expiries are {formats.plain(days)}." if days else "It has none."
        raise Refusal("unknown_expiry", f"Choose an expiry that {option_class} has. {message}", field="expiry")
    if not missing:
        raise Refusal("already_listed", f"{request}: that strike is already listed.", field="strike", status=409)
    own = StrikeRequest.objects.filter(_of_firm(request.asked_by))
    same = own.filter(option_class=option_class, strike_thousandths=request.strike_thousandths, expiry=request.expiry)
    if same.filter(status=Status.PENDING).exists():
        raise Refusal("already_requested", "Your firm is already waiting for that strike.", field="strike", status=409)
    if own.filter(asked_at__date=calendar.today()).count() >= MAX_A_DAY:
        raise Refusal("too_many", f"A firm may ask for at most {MAX_A_DAY} strikes a day.")


def _why_it_waits(request: StrikeRequest, missing: Missing) -> str:
    """Empty if the rule grants it."""
    option_class, strike = request.option_class, request.strike_thousandths
    [now] = outlook.read(outlook.following([option_class]))
    price_cents = option_class.underlying_last_cents or option_class.underlying_close_cents
    if now.programme is None:
        return f"{option_class} does not list by rule."
    if not rule.on_ladder(strike, now.programme.strike_interval):
        return f"It is not one of {option_class}'s regular strikes."
    if not price_cents or plans.is_doubtful(price_cents, now.day, now.shelves, now.programme.memory):
        return "The underlying has no price to judge it by."
    if abs(strike - price_cents * 10) * 100 > price_cents * 10 * NEAR_PERCENT:
        return f"It is over {NEAR_PERCENT}% from the underlying's price, {formats.price(price_cents)}."
    if any(code in now.shelves[expiry].codes for expiry, codes in missing.items() for code in codes):
        return "The operator delisted it."
    if sum(shelf.listed for shelf in now.shelves.values()) + sum(map(len, missing.values())) > plans.MAX_SERIES:
        return f"{option_class} would have over {plans.MAX_SERIES:,} series."
    return ""


def _lock_pending(requests: Sequence[StrikeRequest]) -> None:
    """A request changes only under its class's lock."""
    lock(each.option_class for each in requests)
    settled = StrikeRequest.objects.filter(pk__in=[each.pk for each in requests]).exclude(status=Status.PENDING)
    if request := settled.first():
        raise Refusal("wrong_state", f"The request for {request} is already {request.status}.", status=409)


def _list(user: User | None, requests: Sequence[StrikeRequest], missing: Iterable[Mapping[date, list[str]]]) -> None:
    added: dict[OptionClass, Missing] = {}
    for request, lacking in zip(requests, missing, strict=True):
        for expiry, codes in lacking.items():
            own = added.setdefault(request.option_class, {})
            own[expiry] = sorted({*own.get(expiry, ()), *codes})
    series = {
        each: [f"{each.root}{expiry:%y%m%d}{code}" for expiry, codes in own.items() for code in codes]
        for each, own in added.items()
    }
    list_series_in(user, series)
    additions.announce(added, {}, requested=True)


def _settle(user: User | None, requests: Sequence[StrikeRequest], status: Status, answer: str) -> None:
    changes = {"status": status.value, "answer": answer, "decided_at": timezone.now()}
    StrikeRequest.objects.filter(pk__in=[each.pk for each in requests]).update(**changes)
    for each in requests:
        vars(each).update(changes)
    audit.record_all(
        audit.draft(user, f"strike.{status.value}", each, f"The request for the strike {each} is {status}. {answer}")
        for each in requests
    )
    live.changed("listings")


def _tell(requests: Sequence[StrikeRequest], reason: str) -> None:
    """One notice for each person, of that person's own requests."""
    by_person: dict[User, list[StrikeRequest]] = {}
    for each in requests:
        by_person.setdefault(each.asked_by, []).append(each)
    for person, own in by_person.items():
        what = f"your request for {own[0]}" if len(own) == 1 else f"{sets.counted(len(own), NOUN)} of yours for strikes"
        inbox.notify([person], f"The operator has {own[0].status} {what}", reason, reverse("listings:strike_requests"))
