"""The floor with many classes: exceptions first, one action for many orders, and costs that do not grow."""

import re
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from exchange.accounts.models import AuditEntry
from exchange.engine.messages import commands, symbols
from exchange.floor import selectors
from exchange.floor.models import FloorRequest, PostAction
from exchange.floor.services import lifecycle, market_requests, post_commands, queue, requests
from exchange.floor.tasks import review_floor
from exchange.journal import client, outbox, placement, transport
from exchange.journal.models import Order, OutboxEntry
from exchange.listings import services
from tests.floor.conftest import EXPIRY, KINDS, ok, refused
from tests.support import factories
from tests.support.pages import visible_text

QUEUE = "/floor/posts/orders/"


def call(root, strike=50):
    return symbols.build(root, EXPIRY, "C", strike * 1000)


def add(floor, *roots, strikes=(50,), specialist="SPEC", opens=True):
    """More classes, with the same crowd. Nobody quotes them, so they are stuck once their underlying opens."""
    wanted = [services.NewClass(root, scheduled=False) for root in roots]
    classes = services.list_classes(None, wanted, {root: [call(root, each) for each in strikes] for root in roots})
    crowd = {specialist: "specialist"} | {code: role for code, role in KINDS.items() if code in ("RSQT", "ROT")}
    floor.market.settle()
    assignments = [
        client.check({"op": "assign", "class": root, "participant": code, "role": role}).command
        for root in roots
        for code, role in crowd.items()
    ]
    outbox.enqueue_all(assignments)
    services.start_days(None, classes)
    if opens:
        services.post_readings(None, [services.Reading(each, open_cents=5000) for each in classes])
    floor.market.settle()
    return classes


def queue_one(floor, root, size=8, specialist="SPEC"):
    """An order that waits in an open class, because another exchange offers 1.05."""
    floor.quote(specialist, series=call(root))
    floor.run("away", series=call(root), ask="1.05")
    return floor.order("buy", size, series=call(root))


def listed(floor, who, path):
    return re.findall(r'<td class=""><a href="/floor/[a-z/]+/([A-Z0-9]+)/">', floor.page(who, path))


@contextmanager
def counting(monkeypatch):
    """Gives the queries, and the partition of each request to the engine."""
    sent, post = [], transport.post
    with monkeypatch.context() as patch, CaptureQueriesContext(connection) as queries:
        patch.setattr(transport, "post", lambda number, request: sent.append(number) or post(number, request))
        yield queries, sent


@pytest.fixture
def morning(floor):
    """XYZ waits for its underlying. The others are named for what holds them up."""
    add(floor, "EMPTY", strikes=(50, 55, 60))
    add(floor, "HALT", "OPEN")
    [imbalanced] = add(floor, "IMB", opens=False)
    floor.quote(series=call("OPEN"))
    floor.run("halt", series=call("HALT"))
    floor.quote(series=call("IMB"))
    floor.order("buy", 70, series=call("IMB"))
    floor.order("buy", 5, "0.50")
    services.open_underlying(None, imbalanced, 5000)
    floor.market.settle()
    return floor


def test_the_monitor_leads_with_customers_and_its_totals_lead_to_their_classes(morning):
    order = ["IMB", "XYZ", "EMPTY", "HALT", "OPEN"]
    assert listed(morning, "official1", "/floor/openings/") == order
    assert [each["class"] for each in ok(morning.get("SPEC", "openings/"))] == order
    text = visible_text(morning.page("official1", "/floor/openings/"))
    for said in ("1 of 8 series open", "Customer contracts waiting 75", "No quote 3 series in 1 class", "Stuck 2"):
        assert said in text
    expected = {
        ("state", "stuck"): (["IMB", "EMPTY"], "Ask to open"),
        ("state", "halted"): (["HALT"], "Ask to reopen"),
        ("state", "waiting"): (["XYZ"], "Ask to open early"),
        ("reason", "imbalance"): (["IMB"], "See the imbalance"),
        ("customers", "true"): (["IMB", "XYZ"], "Imbalance"),
    }
    for (name, value), (roots, step) in expected.items():
        path = f"/floor/openings/?{name}={value}"
        assert listed(morning, "official1", path) == roots
        assert step in morning.page("official1", path)
        assert [each["class"] for each in ok(morning.get("officer", "openings/", **{name: value}))] == roots
    assert listed(morning, "SPEC", "/floor/openings/?q=emp") == ["EMPTY"]
    assert "Ask to" not in morning.page("officer", "/floor/openings/")
    assert refused(morning.get("officer", "openings/", state="stick")) == "invalid"
    assert "EMPTY" in morning.page("officer", "/floor/openings/?export=csv")


def test_the_specialist_engages_an_index_from_the_monitor(unlisted):
    floor = unlisted.list("index")
    floor.open_underlying(None, percent=49)
    assert "Engage the opening" not in floor.page("SPEC", "/floor/openings/")
    floor.open_underlying(None, percent=50)
    assert "/floor/openings/XYZ/engage/" in floor.page("SPEC", "/floor/openings/")
    assert "Engage the opening" not in floor.page("official1", "/floor/openings/")


def test_the_lists_are_read_while_the_engine_is_down(morning):
    queue_one(morning, "OPEN")
    morning.market.stop()
    assert "IMB" in listed(morning, "official1", "/floor/openings/")
    assert "Not known" in morning.page("SPEC", QUEUE)


def test_a_specialist_sees_only_its_own_classes(floor):
    floor.join("OTHER", "specialist")
    add(floor, "THEIRS", specialist="OTHER")
    theirs = queue_one(floor, "THEIRS", specialist="OTHER")
    for path in ("/floor/openings/", "/floor/posts/", QUEUE, "/floor/requests/", "/floor/requests/new/"):
        assert "THEIRS" not in floor.page("SPEC", path), path
    assert "not its specialist" in floor.page("SPEC", "/floor/requests/new/?class=THEIRS")
    for who in ("SPEC", "SQT"):
        assert factories.api(floor.users[who]).get("/floor/posts/THEIRS/").status_code == 403
    assert ok(floor.get("RSQT", "posts/"))["results"] == []
    done = ok(floor.post("SPEC", "manual-orders/cancel-many/", {"orders": [theirs.pk], "reason": "Mine"}))
    assert (done["orders"], list(done["left_alone"])) == ([], [str(theirs.pk)])
    assert Order.objects.get().status == "manual"


@pytest.mark.parametrize("limit", [2, 5])
def test_series_with_customers_or_an_imbalance_come_before_empty_ones(floor, limit):
    [option_class] = add(floor, "BIG", strikes=range(50, 55))
    floor.order("buy", 5, "0.50", call("BIG", 53))
    floor.order("buy", 9, None, call("BIG", 54), "BRK", origin="broker_dealer")
    shown = selectors.class_opening(floor.users["SPEC"], option_class, limit).series
    assert [(each.row.series, each.customer_contracts) for each in shown[:2]] == [
        (call("BIG", 53), 5),
        (call("BIG", 54), 0),
    ]
    assert len(shown) == limit


def test_a_class_with_many_unopened_series_is_paged(floor):
    add(floor, "BIG", strikes=range(1, 61))
    assert floor.page("SPEC", "/floor/openings/BIG/").count('id="unopened-') == 50
    assert floor.page("SPEC", "/floor/openings/BIG/?page=2").count('id="unopened-') == 10


def test_the_posts_lead_with_the_oldest_queue_and_then_the_disengaged_and_restricted(floor):
    add(floor, "A", "LIMIT", "NEWER", "OFF", "OLDER")
    queue_one(floor, "OLDER")
    floor.market.advance(10)
    queue_one(floor, "NEWER")
    floor.market.run({"op": "set_params", "class": "OFF", "params": {"auto_execution": False}})
    outbox.enqueue_all([commands.Restrict("LIMIT", [])])
    floor.market.settle()
    order = ["OLDER", "NEWER", "OFF", "LIMIT", "A", "XYZ"]
    assert listed(floor, "SPEC", "/floor/posts/") == order
    assert [each["class"] for each in ok(floor.get("official1", "posts/"))["results"]] == order
    for show, roots in {"queued": order[:2], "disengaged": ["OFF"], "restricted": ["LIMIT"]}.items():
        assert listed(floor, "official1", f"/floor/posts/?show={show}") == roots
        assert ok(floor.get("SPEC", "posts/", show=show))["count"] == len(roots)


def test_the_ticket_chooser_offers_a_market_maker_only_the_crowds_in_which_it_stands(morning):
    morning.run("locate", participant="ROT", location="floor")
    assert listed(morning, "BRK", "/floor/tickets/new/") == ["OPEN", "EMPTY", "HALT", "IMB", "XYZ"]
    assert listed(morning, "ROT", "/floor/tickets/new/") == ["OPEN", "EMPTY", "HALT", "IMB"]


@pytest.fixture
def queues(floor):
    """Four classes have an order waiting. Only that in A would trade, and D has a stop order too."""
    add(floor, *"ABCD")
    floor.orders = [queue_one(floor, root).pk for root in "ABCD"]
    floor.stop = floor.order("buy", 3, series=call("D"), contingency="stop").pk
    floor.run("away", series=call("A"))
    return floor


def test_many_orders_are_released_after_their_effect_is_shown(queues):
    browser = factories.api(queues.users["SPEC"])
    form = {"list": "list", "bulk": "release"}
    effect = browser.post(QUEUE, form | {"all": "on"}, format="multipart")
    text = visible_text(effect.content.decode())
    assert text.index("up to 8 would trade") < text.index("worked by hand") < text.index("Does not trade now")
    assert queues.traded() == {}
    late = queue_one(queues, "B", 2)
    form["shown"] = effect.context["shown"]
    assert "required" in queues.page("SPEC", QUEUE, form)
    page = queues.page("SPEC", QUEUE, form | {"reason": "The away market has gone"})
    assert "Released 4 orders in A, B, C and D. 3 orders could not execute" in page
    assert queues.traded() == {110: 8}
    texts = [each.text for each in AuditEntry.objects.filter(action="manual_order.released")]
    assert len(texts) == 4
    assert all(text.endswith(": The away market has gone") and f"order {late.client_id} " not in text for text in texts)


def test_too_many_orders_at_once_are_refused_in_words(queues, monkeypatch):
    monkeypatch.setattr(queue, "MAX_ORDERS_AT_ONCE", 4)
    assert "from 1 to 4 orders" in queues.page("SPEC", QUEUE, {"list": "list", "bulk": "cancel", "all": "on"})


def test_staff_read_every_queue_and_cannot_act(queues):
    page = queues.page("official1", f"{QUEUE}?class=d")
    assert (page.count("/market/series/"), 'name="row"' in page, "Release<" in page) == (2, False, False)
    form = {"list": "list", "bulk": "cancel", "all": "on"}
    factories.api(queues.users["official1"]).post(QUEUE, form, format="multipart")
    assert (
        refused(queues.post("official1", "manual-orders/cancel-many/", {"orders": queues.orders, "reason": "No"}))
        == "forbidden"
    )
    assert Order.objects.filter(status="manual").count() == 5


def test_many_orders_are_cancelled_with_one_entry_for_each_partition(queues):
    booked = queues.order("buy", 1, "0.50", call("A")).pk
    body = {"orders": [*queues.orders, queues.stop, booked]}
    plan = ok(queues.post("SPEC", "manual-orders/preview-cancel-many/", body))
    assert (plan["contracts"], plan["classes"], list(plan["left_alone"])) == (35, list("ABCD"), [str(booked)])
    plan = ok(queues.post("SPEC", "manual-orders/preview-release-many/", body))
    assert [each["executable_size"] for each in plan["orders"]] == [8, 0, 0, 0]
    for wrong in (body, body | {"reason": " "}, {"orders": [], "reason": "x"}, {"orders": [1] * 1001, "reason": "x"}):
        assert refused(queues.post("SPEC", "manual-orders/cancel-many/", wrong)) == "invalid"
    entries = OutboxEntry.objects.count()
    done = ok(queues.post("SPEC", "manual-orders/cancel-many/", body | {"reason": "Closing the post"}))
    assert [each["status"] for each in done["orders"]] == ["cancelled"] * 5
    assert OutboxEntry.objects.count() - entries == len(set(placement.partitions_of("ABCD").values()))
    assert Order.objects.get(pk=booked).status == "open"


def test_an_order_that_goes_in_the_meantime_is_reported_and_not_audited(queues, monkeypatch):
    gone, run_all = Order.objects.get(pk=queues.orders[2]), post_commands.run_all

    def after_its_owner_cancels(actions):
        queues.market.run({"op": "cancel", "class": gone.root, "participant": "CUST", "id": gone.client_id})
        return run_all(actions)

    monkeypatch.setattr(post_commands, "run_all", after_its_owner_cancels)
    done = ok(queues.post("SPEC", "manual-orders/release-many/", {"orders": queues.orders, "reason": "Go"}))
    assert list(done["left_alone"]) == [str(gone.pk)]
    audited = AuditEntry.objects.filter(action="manual_order.released").values_list("subject_name", flat=True)
    assert sorted(audited) == ["A", "B", "D"]


def test_a_release_of_many_never_waits_for_an_engine_that_has_gone_down(queues, monkeypatch):
    enqueue_all = outbox.enqueue_all
    monkeypatch.setattr(outbox, "enqueue_all", lambda commands: queues.market.stop() or enqueue_all(commands))
    done = ok(queues.post("SPEC", "manual-orders/release-many/", {"orders": queues.orders, "reason": "Go"}))
    assert set(done["left_alone"].values()) == {"The engine is not answering. Nothing was done."}
    queues.market.start()
    queues.review()
    assert (queues.traded(), PostAction.objects.count()) == ({}, 0)
    assert not AuditEntry.objects.filter(action="manual_order.released").exists()


@pytest.mark.parametrize("cause", ["day", "time", "book"])
def test_requests_that_end_for_one_cause_give_one_notice(floor, cause):
    classes = add(floor, *"ABC")
    for each in classes:
        requests.start(floor.users["SPEC"], "manual_open", each, "No quote")
    if cause == "day":
        services.end_days(None, classes)
    elif cause == "time":
        FloorRequest.objects.update(deadline=timezone.now() - timedelta(seconds=1))
    else:
        for root in "ABC":
            floor.quote(series=call(root))
    floor.review()
    status = "expired" if cause == "time" else "stale"
    notice = floor.users["SPEC"].notices.get()
    assert (notice.title, notice.by_class[0]["classes"]) == (f"3 floor requests: {status}", list("ABC"))
    assert AuditEntry.objects.filter(action=f"floor_request.{status}").count() == 3
    assert set(FloorRequest.objects.values_list("status", flat=True)) == {status}


def test_the_review_takes_pending_requests_in_turn(floor, monkeypatch):
    monkeypatch.setattr(lifecycle, "REVIEWED_AT_ONCE", 2)
    for each in add(floor, *"ABC"):
        requests.start(floor.users["SPEC"], "manual_open", each, "No quote")
    floor.quote(series=call("C"))
    for stale in (0, 1):
        floor.review()
        assert FloorRequest.objects.filter(status="stale").count() == stale


PAGES = {
    "official1": [
        "/floor/requests/",
        "/sidebar/",
        "/floor/openings/",
        "/floor/posts/",
        QUEUE,
        "/floor/requests/new/",
        "/api/v1/posts/",
    ],
    "SPEC": [
        "/",
        "/floor/openings/",
        "/floor/posts/",
        QUEUE,
        "/floor/requests/",
        "/api/v1/openings/",
        "/api/v1/manual-orders/",
    ],
    "ROT": ["/floor/crowd/", "/floor/tickets/new/"],
}


def test_queries_and_requests_to_the_engine_do_not_grow_with_the_classes(floor, monkeypatch):
    def grow(numbers):
        """Each class has an order queued, a series stuck, a request for a market and two floor requests."""
        for each in add(floor, *(f"C{number}" for number in numbers), strikes=(50, 55)):
            queue_one(floor, each.root)
            market_requests.send(floor.users["SPEC"], call(each.root, 55))
            for kind in ("manual_open", "halt"):
                requests.start(floor.users["SPEC"], kind, each, "A busy morning")

    def cost(work):
        work()
        with counting(monkeypatch) as (queries, sent):
            work()
        assert len(sent) <= 2 * len(placement.partitions())
        return len(queries), len(sent)

    def costs():
        pages = {(who, path): cost(partial(floor.page, who, path)) for who, paths in PAGES.items() for path in paths}
        return pages | {"review": cost(review_floor)}

    grow(range(4))
    few = costs()
    grow(range(4, 12))
    assert costs() == few
