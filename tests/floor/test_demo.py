"""The demo always has something for `official1` to complete."""

from exchange.floor import checklist, selectors
from exchange.floor.models import FloorRequest, MarketAnswer, Ticket
from exchange.floor.services import decisions, lifecycle, requests
from exchange.floor.tasks import review_floor
from exchange.listings import services
from exchange.listings.models import OptionClass
from floorbook.demo import batch, cast, floor, listings, membership


def complete_the_waiting_request():
    review_floor()
    request = FloorRequest.objects.with_details().get(status="pending")
    assert [(need.code, need.missing) for need in checklist.lacking(request)] == [("approval", 1)]
    done = decisions.approve(cast.account("official1"), request)
    assert done.status == "done"
    return done


def test_one_approval_always_completes_something(market):
    for part in (cast, listings, membership, floor):
        part.seed()
    market.settle()
    option_class = OptionClass.objects.get(root=cast.FLOOR_CLASS.root)
    for _ in range(3):
        assert complete_the_waiting_request().outcome.startswith("Opened with 80 at")
        floor.keep()
    assert Ticket.objects.get().status == "traded"
    assert MarketAnswer.objects.exists()
    assert not MarketAnswer.objects.silent()
    duties = market.ask({"ask": "duty", "class": option_class.root})["participants"]
    assert [duty["met"] for duty in duties if duty["required_percent"]] == [True] * 3

    halt = requests.start(cast.account("official1"), "halt", option_class, "A visitor tries a halt")
    decisions.concur(cast.account("surveillance"), halt)
    for name in ("official2", "official3"):
        decisions.approve(cast.account(name), halt)
    lifecycle.review_all()
    floor.keep()
    assert complete_the_waiting_request().kind == "reopen"

    services.end_day(None, option_class)
    services.start_day(None, option_class)
    floor.keep()
    assert complete_the_waiting_request().kind == "manual_open"

    for _ in range(2):
        batch.keep()
    staged = FloorRequest.objects.with_details().get(reason=batch.REASON)
    worst, *others = selectors.request_preview(cast.account("official1"), staged).seen.lines
    assert (worst.is_far, {line.is_far for line in others}) == (True, {False})
