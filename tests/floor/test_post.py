"""The specialist's post: Rule 1080(c)."""

import sys

import pytest

from exchange.accounts.models import AuditEntry
from exchange.floor.services import post
from exchange.journal import outbox, reports
from exchange.journal.models import Order
from tests.floor.conftest import CALL, ok, refused


@pytest.fixture
def queued(floor):
    """An order to buy 8 waits because another exchange offers 1.05."""
    floor.quote()
    floor.open_underlying()
    floor.run("away", series=CALL, ask="1.05")
    floor.path = f"manual-orders/{floor.order('buy', 8, participant='BRK').pk}/"
    return floor


def test_the_queue_gives_the_reason_the_nbbo_and_whether_the_order_could_execute(queued):
    [row] = ok(queued.get("SPEC", "manual-orders/", **{"class": "XYZ"}))["results"]
    assert (row["reason"], row["rule"]) == ("not_nbbo", "1080(c)(iv)(E)")
    assert (row["nbbo_bid"], row["nbbo_ask"], row["executable_size"]) == ("0.90", "1.05", 0)
    assert ok(queued.post("SPEC", f"{queued.path}release/"))["status"] == "manual"
    queued.run("away", series=CALL)
    assert ok(queued.get("official1", queued.path))["executable_size"] == 8
    assert ok(queued.post("SPEC", f"{queued.path}release/"))["filled"] == 8


def test_a_fill_is_previewed_protected_and_not_repeated(queued):
    assert refused(queued.post("SPEC", f"{queued.path}fill/", {"price": "1.10", "size": 3})) == "bad_price"
    terms = {"price": "1.05", "size": 3}
    fills = ok(queued.post("SPEC", f"{queued.path}preview-fill/", terms))["fills"]
    assert [(fill["participant"], fill["size"]) for fill in fills] == [("BRK", 3), ("SPEC", 3)]
    for _ in range(2):
        assert ok(queued.post("SPEC", f"{queued.path}fill/", terms, HTTP_IDEMPOTENCY_KEY="k"))["leaves"] == 5
    other = queued.post("SPEC", f"{queued.path}fill/", terms | {"size": 4}, HTTP_IDEMPOTENCY_KEY="k")
    assert (refused(other), queued.traded()) == ("key_reused", {105: 3})
    assert AuditEntry.objects.filter(action="manual_order.filled").count() == 1


def test_a_fill_is_audited_although_the_web_process_dies_after_sending_it(queued, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(outbox, "wait", lambda *_: sys.exit())
        post.fill(queued.users["SPEC"], Order.objects.get(), 105, 3)
    for _ in range(2):
        queued.review()
    assert queued.traded() == {105: 3}
    assert AuditEntry.objects.get(action="manual_order.filled").actor == queued.users["SPEC"]


def test_a_fill_never_waits_for_an_engine_that_has_gone_down(queued, monkeypatch):
    enqueue = outbox.enqueue
    monkeypatch.setattr(outbox, "enqueue", lambda *terms: queued.market.stop() or enqueue(*terms))
    assert refused(queued.post("SPEC", f"{queued.path}fill/", {"price": "1.05", "size": 3})) == "engine_unavailable"
    queued.market.start()
    queued.review()
    assert (queued.traded(), AuditEntry.objects.filter(action="manual_order.filled").exists()) == ({}, False)


def test_an_order_sent_away_leaves_the_queue_and_its_owner_is_told(queued):
    assert ok(queued.post("SPEC", f"{queued.path}send-away/", {"exchange": "Elsewhere"}))["status"] == "cancelled"
    assert [report["event"] for report in reports.after("BRK", 0, 9)] == ["manual", "sent_away", "cancelled"]
    assert AuditEntry.objects.get(action="manual_order.sent_away").data["exchange"] == "Elsewhere"


def test_only_the_classs_specialist_works_the_queue_and_never_the_book(queued):
    queued.join("OTHER", "specialist")
    booked = queued.order("buy", 1, "0.50")
    assert queued.post("SPEC", f"manual-orders/{booked.pk}/cancel/").status_code == 404
    assert queued.post("OTHER", f"{queued.path}cancel/").status_code == 404
    assert refused(queued.post("official1", f"{queued.path}cancel/")) == "forbidden"
    assert ok(queued.post("SPEC", f"{queued.path}cancel/"))["status"] == "cancelled"


@pytest.mark.parametrize("contingency", ["stop", "hedge", "synthetic"])
def test_a_contingent_order_stays_out_of_the_opening_and_is_worked_by_hand(floor, contingency):
    order = floor.order("sell", 5, contingency=contingency)
    floor.quote()
    floor.open_underlying()
    assert floor.traded() == {}
    assert ok(floor.post("SPEC", f"manual-orders/{order.pk}/fill/", {"price": "0.95", "size": 5}))["filled"] == 5


def test_an_underlying_that_has_not_opened_is_reported_once(floor):
    first, second = (ok(floor.post("SPEC", "underlying-reports/", {"class": "XYZ", "note": "News"})) for _ in range(2))
    assert first == second
    assert floor.users["officer"].notices.get().title == "The underlying of XYZ has not opened"
    floor.open_underlying()
    assert refused(floor.post("SPEC", "underlying-reports/", {"class": "XYZ"})) == "wrong_state"


def test_the_wheel_the_disengagement_countdown_and_manual_book_sweep(unlisted):
    floor = unlisted.list(streaming=False, disengagement_size=15)
    floor.quote(size=30)
    floor.open_underlying()
    floor.run("locate", participant="ROT2", location="floor")
    assert refused(floor.post("SPEC", "posts/XYZ/wheel/", {"on": True, "participant": "ROT2"})) == "not_in_crowd"
    assert refused(floor.post("SQT", "posts/XYZ/wheel/", {"on": True, "participant": "ROT"})) == "forbidden"
    assert ok(floor.post("ROT", "posts/XYZ/wheel/", {"on": True}))["wheel"] == ["ROT"]
    assert "Sign off the Wheel" in floor.page("ROT", "/floor/crowd/")
    assert "Sign off" in floor.page("SPEC", "/floor/posts/XYZ/")
    assert "Sign off" not in floor.page("SQT", "/floor/posts/XYZ/")
    floor.order("buy", 20)
    assert [report["size"] for report in reports.after("ROT", 0, 9)] == [10]
    assert ok(floor.get("SPEC", "posts/XYZ/"))["disengaged_until_ms"]
    assert "back in" in floor.page("SPEC", "/floor/posts/")

    floor.carry("auto_execution_off")
    floor.order("buy", 5, "1.00")
    floor.quote(ask="1.00")
    assert "is locked at 1.00" in floor.page("SPEC", "/floor/posts/XYZ/")
    assert refused(floor.post("SQT", "posts/XYZ/sweep/", {"series": CALL})) == "forbidden"
    ok(floor.post("SPEC", "posts/XYZ/sweep/", {"series": CALL}))
    assert floor.traded() == {110: 20, 100: 5}


@pytest.mark.parametrize("who", ["SQT", "RSQT"])
def test_an_sqt_or_rsqt_sweeps_by_hand_in_a_streaming_class(floor, who):
    floor.quote()
    floor.open_underlying()
    assert refused(floor.post("ROT", "posts/XYZ/wheel/", {"on": True})) == "wrong_state"
    floor.carry("auto_execution_off")
    floor.order("buy", 5, "1.00")
    floor.quote(who, ask="1.00")
    assert refused(floor.post("ROT", "posts/XYZ/sweep/", {"series": CALL})) == "forbidden"
    assert floor.traded() == {}
    ok(floor.post(who, "posts/XYZ/sweep/", {"series": CALL}))
    assert floor.traded() == {100: 5}
