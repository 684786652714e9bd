"""The specialist's request for bids and offers, and the answers to it (Rule 1017 Commentary .03(e))."""

from datetime import timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Exists, OuterRef, Prefetch, QuerySet
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console import formats, live
from exchange.console.errors import Refusal
from exchange.engine.messages import questions, symbols
from exchange.engine.messages.answers import Book, EntryRow, OpeningRow, ParticipantRow, Summary, Unopened
from exchange.engine.messages.prices import Increments, format_price
from exchange.engine.messages.times import Time
from exchange.floor import access, kinds, live_market, notices, widths
from exchange.floor.models import Decision, FloorRequest, MarketAnswer, MarketRequest, RequestedSeries
from exchange.floor.services import consents
from exchange.floor.services.common import TOPIC, require_reason
from exchange.journal import clock, reports
from exchange.listings.models import OptionClass, Series

RULE = "1017 Commentary .03(e)"
#: The rule says "immediately"; the figure is ours.
DUE_WITHIN = timedelta(seconds=60)


class TwoSidedMarket(NamedTuple):
    bid_cents: int
    bid_size: int
    ask_cents: int
    ask_size: int

    def fault(self, params: live_market.ClassParams) -> Refusal | None:
        """Why this market does not count as an answer, if it does not. A zero bid needs no size."""
        increments, least = Increments(params.increments), params.min_quote_size
        if not all(increments.allows(cents) for cents in (self.bid_cents, self.ask_cents) if cents):
            return Refusal("bad_increment", "A price is off the increment.", rule="1034")
        if self.bid_cents >= self.ask_cents:
            return Refusal("inverted", "The bid must be below the offer.", field="bid")
        if self.ask_cents - self.bid_cents > (widest := widths.widest_cents(self.bid_cents)):
            return Refusal("too_wide", f"It may be at most {format_price(widest)} wide.", field="ask", rule="1014(c)")
        if self.ask_size < least or (self.bid_cents and self.bid_size < least):
            return Refusal("below_min_size", f"Each side must be for at least {least} contracts.", rule="1014(b)(ii)")
        return None


def send(user: User, symbol: str) -> MarketRequest:
    """Ask the ROTs in the crowd and the assigned SQTs and RSQTs. Asking again gives the request that is open."""
    option_class = live_market.class_of(symbol)
    summary = live_market.summary(option_class)
    access.require_specialist(user, summary)
    row = live_market.unopened_rows(option_class, [symbol]).get(symbol)
    if row is None or row.state == "halted" or not row.triggered:
        raise Refusal("wrong_state", f"{formats.series(symbol)} is not held up at its opening.", rule=RULE, status=409)
    asked = {
        code: member.role or "" for code, member in live_market.crowd(summary).items() if _is_asked(member, summary)
    }
    if not asked:
        raise Refusal("nobody_to_ask", f"Nobody else makes markets in {option_class}.", status=409)
    request = _file(user, option_class, row, asked)
    _review(MarketRequest.objects.filter(pk=request.pk))
    return request


def answer(user: User, request: MarketRequest, stated: TwoSidedMarket, participant: str = "") -> MarketRequest:
    """Record a market stated in the crowd: one's own or, for the specialist, that of someone who stands there."""
    summary = live_market.summary(request.option_class)
    own_code = access.active_participant(user).code
    code = participant or own_code
    if code != own_code:
        access.require_specialist(user, summary)
    if not live_market.stands_in_crowd(summary, code):
        raise Refusal("not_in_crowd", f"{code} is not in the crowd, so its answer is its electronic quote.")
    if fault := stated.fault(live_market.params(summary)):
        raise fault
    with transaction.atomic():
        owed = _lock_answer(request, code)
        _note({owed: stated}, by_voice=True)
        prices = f"{format_price(stated.bid_cents)} bid, {format_price(stated.ask_cents)} offered"
        audit.record(user, "market_request.answered", request, f"{code} stated a market: {prices}")
    return request


@transaction.atomic
def excuse(user: User, request: MarketRequest, participant: str, reason: str) -> MarketRequest:
    require(user, Role.OFFICIAL)
    require_reason(reason)
    owed = _lock_answer(request, participant)
    if tie := access.tie(user, request.requester.participant):
        raise Refusal("conflict", tie, status=403)
    if owed.is_silent:
        owed.excused_at, owed.excused_by, owed.excuse = timezone.now(), user, reason
        owed.save()
        audit.record(user, "market_request.excused", request, f"Excused {participant}: {reason}")
        live.changed(TOPIC)
    return request


def review_all() -> None:
    _review(MarketRequest.objects.filter(closed_at=None))


def _review(requests: QuerySet[MarketRequest]) -> None:
    """Take the quotes and orders now on the book as answers, and close each request once its opening is over."""
    unanswered = MarketAnswer.objects.filter(answered_at=None).select_related("participant")
    is_listed = Exists(Series.objects.filter(symbol=OuterRef("symbol"), listed=True))
    found = requests.annotate(is_listed=is_listed).prefetch_related(Prefetch("answers", unanswered))
    listed, over = [each for each in found if each.is_listed], [each.pk for each in found if not each.is_listed]
    markets: dict[int, TwoSidedMarket] = {}
    for request, seen in zip(listed, live_market.inquire_all([_look(each) for each in listed]), strict=True):
        if seen is None:
            over.append(request.pk)
        elif not isinstance(seen, Refusal):  # Its partition is down.
            markets |= seen
    if not (markets or over):
        return
    with transaction.atomic():
        answered = MarketAnswer.objects.select_for_update().filter(pk__in=markets, answered_at=None)
        _note({owed: markets[owed.pk] for owed in answered}, by_voice=False)
        MarketRequest.objects.filter(pk__in=over, closed_at=None).update(closed_at=timezone.now())


def _look(request: MarketRequest) -> live_market.Inquiry[dict[int, TwoSidedMarket] | None]:
    """The markets on the book of those who have yet to answer, or None if the opening is over."""
    owed = list(request.answers.all())

    def read(
        unopened: Unopened, book: Book | None = None, summary: Summary | None = None
    ) -> dict[int, TwoSidedMarket] | None:
        row = next(iter(unopened.series), None)
        if row is None or row.round != request.round or row.state == "halted":
            return None
        return _markets_on_the_book(owed, row, book, live_market.params(summary)) if book and summary else {}

    asks: list[questions.Question[Any]] = [questions.Unopened(series=[request.symbol])]
    if owed:
        asks += [questions.Book(series=request.symbol), questions.Summary(symbols.root_of(request.symbol))]
    return live_market.Inquiry(asks, read)


def _is_asked(member: ParticipantRow, summary: Summary) -> bool:
    streams = member.role in ("sqt", "rsqt") and live_market.params(summary).streaming
    return streams or (member.role != "specialist" and member.location == "crowd")


@transaction.atomic
def _file(user: User, option_class: OptionClass, row: OpeningRow, asked: dict[str, str]) -> MarketRequest:
    OptionClass.objects.select_for_update(no_key=True).get(pk=option_class.pk)
    now, symbol = timezone.now(), row.series
    MarketRequest.objects.filter(symbol=symbol, closed_at=None).exclude(round=row.round).update(closed_at=now)
    terms = {"option_class": option_class, "round": row.round, "requester": user}
    request, is_new = MarketRequest.objects.get_or_create(
        symbol=symbol, closed_at=None, defaults={**terms, "created_at": now, "due_at": now + DUE_WITHIN}
    )
    if not is_new:
        return request
    participants = list(Participant.objects.filter(code__in=asked))
    MarketAnswer.objects.bulk_create(
        MarketAnswer(request=request, participant=each, role=asked[each.code]) for each in participants
    )
    _hold_openings(request)
    title = f"The specialist asks for a market in {formats.series(symbol)}"
    inbox.notify(User.objects.filter(participant__in=participants), title, "", request.get_absolute_url())
    at, due = Time(clock.to_ms(now)), Time(clock.to_ms(request.due_at))
    reports.send(asked, notices.MarketRequested(symbol, request.pk, f"{title}.", at, due))
    audit.record(
        user, "market_request.sent", request, f"Asked {', '.join(asked)} for a market in {formats.series(symbol)}"
    )
    live.changed(TOPIC)
    return request


def _hold_openings(request: MarketRequest) -> None:
    """An opening that is already before the officials now waits too, and needs a finding made after these answers."""
    waiting = FloorRequest.objects.filter(
        kind__in=kinds.opening_codes(), series__symbol=request.symbol, series__status=RequestedSeries.Status.WAITING
    )
    for opening in waiting.filter(status=FloorRequest.Status.PENDING).select_for_update(of=["self"], no_key=True):
        opening.market_requests.add(request)
        findings = opening.decisions.filter(kind=Decision.Kind.FINDING, set_aside_at=None)
        consents.set_aside(opening, list(findings), "The specialist has since asked for a market.")


def _markets_on_the_book(
    unanswered: list[MarketAnswer], row: OpeningRow, book: Book, params: live_market.ClassParams
) -> dict[int, TwoSidedMarket]:
    """Their valid markets, by MarketAnswer id: a quote, or a pair of limit orders."""
    found = {}
    for owed in unanswered:
        code = owed.participant.code
        zero_bid = (0, 0) if code in row.quoting else None
        bid, ask = _best(book.bids, code) or zero_bid, _best(book.asks, code)
        if bid and ask and not TwoSidedMarket(*bid, *ask).fault(params):
            found[owed.pk] = TwoSidedMarket(*bid, *ask)
    return found


def _best(entries: list[EntryRow], code: str) -> tuple[int, int] | None:
    """The participant's best price on one side of the book, and its size there."""
    own = [
        (int(entry.price), entry.size)
        for entry in entries
        if entry.participant == code and entry.price and not entry.aon
    ]
    if not own:
        return None
    best_cents = own[0][0]
    return best_cents, sum(size for cents, size in own if cents == best_cents)


def _lock_answer(request: MarketRequest, code: str) -> MarketAnswer:
    owed = request.answers.select_for_update(of=["self"]).filter(participant__code=code).first()
    if owed is None:
        raise Refusal("not_asked", f"{code} was not asked for a market.", field="participant")
    if not MarketRequest.objects.filter(pk=request.pk, closed_at=None).exists():
        raise Refusal("wrong_state", "This request is closed: the series is no longer waiting to open.", status=409)
    return owed


def _note(markets: dict[MarketAnswer, TwoSidedMarket], by_voice: bool) -> None:
    for owed, stated in markets.items():
        owed.answered_at, owed.by_voice = owed.answered_at or timezone.now(), by_voice
        owed.bid_cents, owed.bid_size, owed.ask_cents, owed.ask_size = stated
    MarketAnswer.objects.bulk_update(markets, ["answered_at", "by_voice", *TwoSidedMarket._fields])
    live.changed(TOPIC)
