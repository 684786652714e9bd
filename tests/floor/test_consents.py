"""No approval of something unseen: batches, the preview that is kept, growth in the volume, and the queue."""

import html
import re
from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.accounts import audit
from exchange.engine.messages import symbols
from exchange.floor import selectors
from exchange.floor.models import Decision, FloorRequest
from exchange.floor.selectors import cards
from exchange.floor.services import lifecycle
from exchange.journal.models import OutboxEntry
from exchange.listings import calendar, services
from exchange.listings.services import circulars
from tests.floor.conftest import CALL, EXPIRY, PUT, lacks, ok, refused
from tests.support import factories
from tests.support.pages import visible_text

QUEUE = "/floor/requests/"


def cross(floor, prices):
    """A new series for each price, which closed at 1.00 and has no quote, with 30 to trade at that price."""
    listed = [symbols.build("XYZ", EXPIRY, "C", 51_000 + 1000 * number) for number in range(len(prices))]
    services.list_series(None, floor.option_class, [services.NewSeries(each, 100, 90, 110) for each in listed])
    floor.market.settle()
    for symbol, price in zip(listed, prices, strict=True):
        for side in ("buy", "sell"):
            floor.order(side, 30, price, symbol)
    floor.open_underlying(5005)
    return listed


@pytest.fixture
def batch(floor):
    floor.listed = cross(floor, ["1.35", "1.35", "1.35", "25.00"])
    floor.request = ok(floor.ask("manual_open", series=floor.listed))
    return floor


@pytest.fixture
def deep(floor):
    """30 would open at 1.50, where 1,000 are offered."""
    floor.quote()
    floor.order("sell", 1000, "1.50")
    floor.order("buy", 30)
    floor.open_underlying()
    floor.request = ok(floor.ask("manual_open", series=[CALL]))
    return floor


def preview(floor, who="official1"):
    return ok(floor.get(who, f"floor-requests/{floor.request['id']}/preview/"))


def seen_on(page):
    return html.unescape(re.search(r'name="seen"\s+value="([^"]+)"', page)[1])


def address(floor, verb=""):
    return f"{QUEUE}{floor.request['id']}/{verb}"


def test_a_batch_shows_every_price_worst_first(batch):
    batch.run("away", series=batch.listed[1], bid="0.40", ask="0.60")
    shown = preview(batch)
    assert [(each["price"], each["reference"], each["deviation_percent"]) for each in shown["openings"]] == [
        ("25.00", "close", 2400),
        ("1.35", "away", 170),
        ("1.35", "close", 35),
        ("1.35", "close", 35),
    ]
    assert (shown["openings"][1]["away_bid"], shown["underlying_move_percent"]) == ("0.40", 0.1)
    for path in (QUEUE, address(batch)):
        page = batch.page("official1", path)
        assert re.findall(r"<td>30 at ([\d.]+)</td>", page) == ["25.00", "1.35", "1.35", "1.35"]
        for text in ("+2,400%", "0.40 × 0.60", "50.05, +0.1%", "Exempt and approve 4 series, 120 at 1.35 to 25.00"):
            assert text in visible_text(page)


def test_a_series_with_no_close_is_measured_from_its_range_or_says_that_nothing_measures_it(floor):
    quoted, _ = listed = [symbols.build("XYZ", EXPIRY, "C", strike) for strike in (51_000, 52_000)]
    services.list_series(None, floor.option_class, [services.NewSeries(each) for each in listed])
    floor.market.settle()
    floor.quote(series=quoted, bid="1.00", ask="1.20")
    for symbol in listed:
        floor.order("sell", 20, "2.50", symbol)
        floor.order("buy", 30 if symbol == quoted else 20, series=symbol)
    floor.open_underlying()
    floor.request = ok(floor.ask("manual_open", series=listed))
    measured = [(each["reference"], each["deviation_percent"]) for each in preview(floor)["openings"]]
    assert measured == [("range", 123.2), (None, None)]
    assert {"mid of range 1.12", "no price known"} <= set(re.findall(r"<td>(.*?)</td>", floor.page("official1", QUEUE)))


def test_a_batch_too_long_for_its_card_lists_its_prices_and_is_approved_only_beside_its_table(floor):
    prices = [f"{number}.00" for number in range(2, cards.ROWS_ON_A_CARD + 3)]
    cross(floor, prices)
    floor.request = ok(floor.ask("manual_open"))
    queue = floor.page("official1", QUEUE)
    assert set(prices) <= set(re.findall(r"\d+\.00", queue))
    assert ('name="seen"' in queue, "2 series open with no trade" in visible_text(queue)) == (False, True)
    page = floor.page("official1", address(floor))
    assert re.findall(r"<td>30 at ([\d.]+)</td>", page) == prices[::-1]
    form = {"seen": seen_on(page), "exemption": "News"}
    assert "one more Floor Official" in floor.page("official1", address(floor, "approve/"), form)


def test_an_official_drops_a_series_and_earlier_consents_stand_for_the_rest(batch):
    *sound, wild = batch.listed
    ok(batch.say("official1", "approve", batch.request, exemption="News"))
    assert refused(batch.say("official2", "drop", batch.request, series=batch.listed)) == "invalid"
    assert refused(batch.say("official2", "drop", batch.request, series=[PUT])) == "unknown_series"
    assert refused(batch.say("SPEC", "drop", batch.request, series=[wild])) == "forbidden"
    batch.users["official3"].ties.add(batch.users["SPEC"].firm)
    assert refused(batch.say("official3", "drop", batch.request, series=[wild])) == "conflict"
    for _ in range(2):
        request = ok(batch.say("official2", "drop", batch.request, series=[wild], reason="A wrong price"))
    assert lacks(request) == {"approval": 1}
    assert request["series"][-1]["dropped_by"] == batch.users["official2"].username
    assert "54 Call, 30 at 25.00. A wrong price" in batch.users["SPEC"].notices.get().body

    done = ok(batch.say("official2", "approve", request))
    assert done["outcome"] == "Opened 3 series, with 90 contracts. 1 series was dropped."
    assert (batch.traded(), batch.top(wild)["state"]) == ({135: 90}, "pre_open")
    assert [fill["series"] for fill in preview(batch)["fills"]] == [each for each in sound for _ in "bs"]
    page = visible_text(batch.page("official1", address(batch)))
    assert f"Dropped by {batch.users['official2']}" in page
    assert "53 Call CUST Buys 30 1.35" in page
    assert lacks(ok(batch.ask("manual_open", series=[wild]))) == {"exemption": 1, "approval": 2}


def test_dropping_the_only_series_that_needs_an_exemption_ends_that_need(floor):
    listed = cross(floor, ["1.00", "25.00"])
    request = ok(floor.ask("manual_open", series=listed))
    assert lacks(ok(floor.say("official1", "approve", request, drop=listed[1:]))) == {"approval": 1}
    done = ok(floor.say("official2", "approve", request))
    assert [each["preview"]["volume"] for each in done["decisions"]] == [30, 30]
    assert floor.traded() == {100: 30}


def test_an_exemption_does_not_cover_a_series_that_its_preview_left_out(batch):
    extra = batch.order("buy", 100, series=batch.listed[-1])
    seen = preview(batch)["seen"]  # It says that this series will not open.
    batch.run("cancel", participant="CUST", id=extra.client_id)
    answer = batch.say("official1", "approve", batch.request, exemption="News", seen=seen)
    assert refused(answer) == "preview_changed"
    assert "30 at 25.00, which was not shown" in answer.json()["error"]["message"]
    assert not Decision.objects.exists()


def test_an_approval_of_30_does_not_open_930(deep):
    first = deep.users["official1"]
    ok(deep.say("official1", "approve", deep.request, exemption="Real demand"))
    deep.order("buy", 900)
    request = ok(deep.say("official2", "approve", deep.request))
    assert (lacks(request), deep.traded()) == ({"approval": 1}, {})
    assert [(each["kind"], each["preview"]["volume"], each["counts"]) for each in request["decisions"]] == [
        ("exemption", 30, True),
        ("approval", 30, False),
        ("approval", 930, True),
    ]
    assert "930 at 1.50, up from 30" in first.notices.get(title__startswith="Decide again").body
    assert selectors.awaiting(first).count() == 1
    assert ok(deep.say("official1", "approve", deep.request))["status"] == "done"
    assert deep.traded() == {150: 930}
    trail = [entry.text for entry in audit.trail(FloorRequest.objects.get()) if "approval_given" in entry.action]
    assert [text.split("Shown: ")[1] for text in trail] == ["30 at 1.50.", "930 at 1.50.", "930 at 1.50."]


def test_the_record_holds_what_the_page_showed_and_not_the_book_at_the_press(deep):
    form = {"seen": seen_on(deep.page("official1", QUEUE)), "exemption": "Real demand"}
    deep.order("buy", 7)
    deep.page("official1", address(deep, "approve/"), form)
    ok(deep.say("official2", "approve", deep.request))
    kept = Decision.objects.filter(kind="approval")
    assert [(each.preview.volume, each.seen_was_sent) for each in kept] == [(30, True), (37, False)]
    assert deep.traded() == {150: 37}
    assert "<td>30 at 1.50</td><td>+50%</td>" in deep.page("SPEC", address(deep, f"?decision={kept[0].pk}"))


def test_a_press_on_an_outgrown_preview_is_refused_with_the_new_figures(deep):
    form = {"seen": seen_on(deep.page("official1", QUEUE)), "exemption": "My own words"}
    deep.order("buy", 8)
    page = deep.page("official1", address(deep, "approve/"), form)
    assert "would now open 38 at 1.50, up from 30" in page
    assert 'value="My own words"' in page
    assert not Decision.objects.exists()


def test_a_preview_is_good_only_for_its_own_request(deep):
    halt = ok(deep.ask("halt"))
    for seen in (preview(deep)["seen"], "nonsense"):
        assert refused(deep.say("officer", "concur", halt, seen=seen)) == "invalid"
    [decision] = ok(deep.say("officer", "concur", halt))["decisions"]
    assert decision["preview"]["effect"].startswith("Halts 2 series")


def test_the_engine_refuses_a_volume_that_grew_after_the_last_look(deep, monkeypatch):
    ok(deep.say("official1", "approve", deep.request, exemption="Real demand"))
    deep.order("buy", 900)
    monkeypatch.setattr(lifecycle, "review", lambda request: request)
    request = ok(deep.say("official2", "approve", deep.request))
    assert (request["status"], deep.traded()) == ("stale", {})
    assert "930 contracts, and at most 37" in request["outcome"]


def test_a_circular_sets_the_share(deep):
    figures = {"approval_growth_percent": 100}
    circulars.publish(factories.user("options"), title="Growth", effective_on=calendar.today(), figures=figures)
    ok(deep.say("official1", "approve", deep.request, exemption="Real demand"))
    deep.order("buy", 30)
    assert lacks(deep.review(deep.request)) == {"approval": 1}
    deep.order("buy", 1)
    assert lacks(deep.review(deep.request)) == {"approval": 2}


def test_the_exemption_that_lets_a_specialist_open_is_tied_to_the_volume(floor):
    floor.open_underlying(5000)
    floor.order("buy", 5)
    ok(floor.post("SPEC", "openings/XYZ/start-rotation/", {"series": [CALL]}))
    floor.quote(bid="1.20", ask="1.40")
    request = ok(floor.ask("specialist_open", series=[CALL]))
    assert ok(floor.say("official1", "exempt", request, reason="News"))["status"] == "ratifying"
    assert OutboxEntry.objects.get(commands__0__op="manual_open").commands[0]["max_size"] == 6


def test_a_decision_that_was_stored_without_a_preview_opens_and_counts(deep):
    for kind in ("exemption", "approval"):
        FloorRequest.objects.get().decisions.create(user=deep.users["official1"], kind=kind, at=timezone.now())
    assert "No preview was kept" in deep.page("official2", address(deep))
    done = ok(deep.say("official2", "approve", deep.request))
    assert (done["status"], done["decisions"][0]["preview"]) == ("done", None)


def test_the_queue_is_by_deadline(stuck):
    later, sooner = stuck.request["id"], ok(stuck.ask("halt"))["id"]
    FloorRequest.objects.filter(pk=sooner).update(deadline=timezone.now() + timedelta(minutes=4))
    assert re.findall(r'id="request-(\d+)"', stuck.page("official1", QUEUE)) == [str(sooner), str(later)]


def test_an_opening_has_no_button_while_there_is_no_preview(stuck):
    stuck.market.stop()
    assert 'name="seen"' not in stuck.page("official1", QUEUE)
