"""The demo's guided tours. Each stop signs the visitor in as the right person and opens the right page."""

from collections.abc import Callable
from dataclasses import dataclass

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from exchange.accounts.access import public
from exchange.accounts.views.sign_in import enter_demo
from exchange.floor import kinds
from exchange.floor.models import FloorRequest, RequestedSeries, Ticket
from exchange.journal.models import Trade
from exchange.records.models import Close
from exchange.trading import access as trading
from floorbook.demo import batch, cast, fix_broker, meeting, reviews, studies
from membership.models import Application

Place = Callable[[], str]
BUSY_ROOT = cast.CLASSES[0].root
RECENT_FILLS = 50


@dataclass(frozen=True)
class Stop:
    account: str
    place: Place
    title: str
    text: str


def _page(name: str, *args: str) -> Place:
    return lambda: reverse(name, args=args)


def _application(participant: str) -> Place:
    return lambda: Application.objects.filter(participant__code=participant).earliest("pk").get_absolute_url()


def _waiting_request() -> str:
    waiting = FloorRequest.objects.filter(status=FloorRequest.Status.PENDING).exclude(reason=batch.REASON).last()
    return waiting.get_absolute_url() if waiting else reverse("floor:requests")


def _opened_series() -> str:
    """The floor's chain, with the cursor on the series that officials opened last."""
    root = cast.FLOOR_CLASS.root
    asked = RequestedSeries.objects.filter(request__option_class__root=root, request__kind__in=kinds.opening_codes())
    last = asked.filter(status=RequestedSeries.Status.DONE).order_by("pk").last()
    return reverse("trading:chain", args=[root]) + (f"?series={last.symbol}" if last else "")


def _latest_ticket() -> str:
    ticket = Ticket.objects.filter(status=Ticket.Status.TRADED).order_by("pk").last()
    return ticket.get_absolute_url() if ticket else reverse("floor:tickets")


def _busiest_close() -> str:
    close = Close.objects.filter(status=Close.Status.ISSUED).order_by("-volume").first()
    return reverse("records:close", args=[close.number]) if close else reverse("records:index")


def _sharers(trade: Trade) -> int:
    why = trade.as_event().why
    return sum(tier.count for side in (why.buy, why.sell) if side for tier in side.tiers)


def _shared_fill() -> str:
    """The recent fill that most parties had a claim on. One that was taken whole has no arithmetic to show."""
    recent = trading.trades(cast.account("rsqt")).filter(how="continuous", busted=False).order_by("-pk")[:RECENT_FILLS]
    trade = max(recent, key=_sharers, default=None)
    return reverse("trading:trade", args=[trade.pk]) if trade else reverse("trading:trades")


TOURS = {
    "committee": (
        Stop(
            "committee1",
            _page("membership:queue"),
            "What waits for you",
            "You sit on the committee that decides who may stream quotes (Rule 507). Membership Services and Financial "
            "Automation have already checked these applications.",
        ),
        Stop(
            "committee1",
            _application("TERRA"),
            "A conflict, found for you",
            "Terrapin shares a parent with a firm that already quotes one of the classes it wants. The dossier shows "
            "the chain of affiliation, and that class cannot be granted. It has also amended its capital since you "
            "last looked, and the words that changed are at the top.",
        ),
        Stop(
            "committee1",
            _application("HERON"),
            "Cast the deciding vote",
            "Two colleagues have voted to approve Patient Heron Markets. Read the findings and vote: yours makes the "
            "quorum. The letter is written at once.",
        ),
        Stop(
            "committee1",
            lambda: f"{reverse('membership:assignments')}?q=HERON",
            "The decision takes effect",
            "If you voted to approve, Patient Heron's classes are listed here, and the engine accepts its quotes from "
            "now on.",
        ),
        Stop(
            "committee1",
            meeting.page,
            "Hold a meeting",
            "You chair this one, and its pack has gone out. Open it, record the room's one vote on the routine items, "
            "and take the rest in turn. Every member's screen follows yours, and the minutes write themselves.",
        ),
        Stop(
            "board",
            lambda: f"{reverse('accounts:audit')}?action=application",
            "All of it is on the record",
            "You are now a member of the Board. Each step is in the audit log, which cannot be edited.",
        ),
        Stop(
            "options",
            studies.page,
            "Try a rule before making it",
            "You are now on the Options Committee, which has replayed a past day under other parameters. Press a bar "
            "for the trades behind it, and open one to see it under both. Then run it again with values of your own.",
        ),
    ),
    "official": (
        Stop(
            "official1",
            _page("floor:class", cast.FLOOR_CLASS.root),
            "Series that will not open",
            "You are a Floor Official. Most series open by auction on their own (Rule 1017). Each one that has not "
            "says why, and at what price it would. One is held by Advice A-12's band around its closing quote.",
        ),
        Stop(
            "official1",
            _waiting_request,
            "Give the second approval",
            "The specialist has asked, and one official has agreed. The page shows what would happen to the market "
            "before anything does. Approve the request, or refuse it.",
        ),
        Stop(
            "official1",
            _opened_series,
            "See the market move",
            "What you approved is on everyone's screen already. The demo stages a new request after a minute or two.",
        ),
        Stop(
            "official1",
            _page("floor:requests"),
            "One wrong price in a batch",
            "Approvals is a queue by deadline. A batch shows every price, the worst first. Tick the series that is far "
            "out, drop it, and approve the rest.",
        ),
        Stop(
            "official1",
            _page("floor:request_many"),
            "Halt the whole market",
            "Choose the whole market or a Crowd Area, and see the effect before you ask. It takes one reason, which "
            "every member reads, and three people's consent (Rule 1047(c)).",
        ),
        Stop(
            "official1",
            _page("floor:imbalances"),
            "Who must act",
            "Each imbalance in the market says who must act. Select one and press Prompt: the specialist is told on "
            "whatever page it has open, as you will see at the next stop.",
        ),
        Stop(
            "specialist",
            _page("floor:queue"),
            "The manual queue",
            "You are now the specialist. Orders that the engine may not execute by itself wait here to be worked. "
            "A stop order comes first once the market has reached its stop price.",
        ),
        Stop(
            "official1",
            _latest_ticket,
            "Trades in the crowd",
            "Open outcry is recorded on tickets, with the allocation that the priority rules give.",
        ),
        Stop(
            "official1",
            _page("floor:log"),
            "Hand over",
            "The log has all that was done on the floor today. Leave a note for the next official. The bell in the "
            "top bar lets a new request call you with a sound or a notification.",
        ),
        Stop(
            "official1",
            reviews.waiting_review,
            "Undo an erroneous trade",
            "A customer's order was ten times too large, and its broker has asked for a review. The page holds the "
            "price against the market just before it. Rule on it.",
        ),
        Stop(
            "sqt",
            reviews.sellers_review,
            "The other party's view",
            "You are now the market maker who sold. You see the working and the ruling, but not who bought. You have "
            "30 minutes to appeal a ruling to two other officials.",
        ),
        Stop(
            "official1",
            _busiest_close,
            "After the close",
            "Each day ends with its records, made once from the journal. Point at a bar for its figures, or press a "
            "class for its own charts. Under Clearing is the file of matched trades, of which each firm gets its part.",
        ),
    ),
    "market-maker": (
        Stop(
            "rsqt",
            _page("trading:chain", BUSY_ROOT),
            "The live chain",
            "You are a remote market maker (an RSQT). Calls are on the left, puts on the right. Click a price to fill "
            "the ticket and see the depth behind it.",
        ),
        Stop(
            "rsqt",
            _page("trading:desk_class", BUSY_ROOT),
            "Your quotes and your duty",
            "A program is quoting for your firm. Each meter shows the share of series quoted against the 60% that Rule "
            "1014 requires. Pull the class, and watch the meter fall until the program quotes again.",
        ),
        Stop(
            "rsqt",
            _page("trading:desk_class", BUSY_ROOT),
            "Quote in bulk",
            "Shift+click a range of strikes and press Widen: the effect comes first, the worst on top. After a pull, R "
            "shows the quotes that stood, and Enter restores them. Any that the program has requoted are left alone.",
        ),
        Stop(
            "rsqt",
            _shared_fill,
            "Why this fill",
            "Every trade explains itself: who was at the price, which rule shared it out, and the arithmetic.",
        ),
        Stop(
            "rsqt",
            _page("trading:positions"),
            "What you hold",
            "Your fills, marked to the market: the day's profit, the net Greeks, and what a move in the underlying "
            "would do. Open a class for its expiries and its own chart.",
        ),
        Stop(
            "rsqt",
            _page("trading:risk"),
            "Protect yourself",
            "Set how much may trade before the exchange pulls your quotes: one default for all classes, with "
            "exceptions, as the SQT's account has. The kill switch stops everything at once.",
        ),
        Stop(
            "rsqt",
            lambda: f"{reverse('listings:strike_request_new')}?class=CNDL",
            "Ask for a strike",
            "CNDL lists its own months and strikes by rule. Ask for 150, and the rule grants it at once. An odd strike "
            "waits for the operator, who also sees tomorrow's additions and expiries under Listing by rule.",
        ),
        Stop(
            "rsqt",
            _page("accounts:tokens"),
            "Bring your own program",
            "A token opens the REST API and the WebSocket gateway, which the demo's own market makers use.",
        ),
        Stop(
            "broker",
            fix_broker.page,
            "Or connect by FIX",
            "You are now a broker whose engine speaks FIX 4.2. Its log puts each message in words: open one for its "
            "fields, or show only the rejects. The QuickFIX files for an engine of your own are at the top.",
        ),
    ),
}


@public
@require_POST
def visit(request: HttpRequest, name: str, number: int) -> HttpResponse:
    stops = TOURS.get(name, ())
    if not 1 <= number <= len(stops):
        raise Http404
    stop = stops[number - 1]
    enter_demo(request, stop.account, "")
    shown = {"name": name, "number": number, "count": len(stops), "title": stop.title, "text": stop.text}
    request.session["tour"] = shown
    return redirect(stop.place())


@public
@require_POST
def leave(request: HttpRequest) -> HttpResponse:
    request.session.pop("tour", None)
    return redirect("accounts:home")
