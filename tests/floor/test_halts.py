"""One request for many classes, what the members are told of a halt, and halts that the price feed asks for."""

import pytest
from asgiref.sync import async_to_sync, sync_to_async

from exchange.accounts.models import Notice
from exchange.floor import kinds
from exchange.floor.models import Decision, FloorRequest
from exchange.floor.services import decisions
from exchange.floor.views import class_requests
from exchange.journal import placement, reports, transport
from exchange.journal.models import ClassStatus, OutboxEntry
from exchange.listings import services
from exchange.listings.models import OptionClass
from exchange.trading.services import halts
from floorbook.demo import halts as demo_halts
from tests.floor.conftest import CALL, EXPIRY, PUT, lacks, ok, refused
from tests.floor.test_many_classes import add, counting
from tests.support import factories, sockets
from tests.support.pages import visible_text

WHY = "A fire alarm <on the floor>"
ALL = ["AAA", "BBB", "OTHER", "XYZ"]


@pytest.fixture
def venue(floor):
    """SPEC is the specialist in all but OTHER."""
    floor.join("SPEC2", "specialist")
    floor.users["feed"] = factories.user("feed")
    add(floor, "AAA", "BBB")
    add(floor, "OTHER", specialist="SPEC2")
    return floor


def ask(floor, kind, classes, who="official3", **terms):
    return floor.post(who, "floor-requests/", {"kind": kind, "classes": classes, "reason": WHY, **terms})


def consent(floor, request):
    if "concurrence" in lacks(request):
        ok(floor.say("officer", "concur", request))
    ok(floor.say("official1", "approve", request))
    return ok(floor.say("official2", "approve", request))


def carry(floor, kind, classes):
    return consent(floor, ok(ask(floor, kind, classes)))


def halted():
    return list(ClassStatus.objects.filter(halted__gt=0).values_list("root", flat=True))


def heard(code="BRK"):
    return [
        (each["event"], each["classes"], each["reason"]) for each in reports.after(code, 0, 99) if "classes" in each
    ]


def banner(floor, query=""):
    return visible_text(floor.page("BRK", f"/market/halts/?{query}"))


def end_day(floor, *roots):
    services.end_days(None, OptionClass.objects.filter(root__in=roots))
    floor.market.settle()


def report(floor, state, *roots):
    ok(floor.post("feed", "underlyings/", {"readings": [{"class": root, "halted": state} for root in roots]}))
    return ok(floor.get("official1", "floor-requests/", status="pending"))["results"]


def test_a_halt_of_many_costs_what_a_halt_of_few_does_and_each_person_hears_once(floor, monkeypatch):
    costs = []
    for letter, count in (("A", 8), ("B", 40)):
        roots = [each.root for each in add(floor, *(f"{letter}{number:02}" for number in range(count)))]
        entries, notices = OutboxEntry.objects.count(), Notice.objects.count()
        with counting(monkeypatch) as (queries, sent):
            assert carry(floor, "halt", roots)["outcome"] == f"Carried out in {count} classes."
        cost = [len(queries), len(sent)]
        assert set(roots) <= set(halted())
        assert OutboxEntry.objects.count() - entries == len(set(placement.place(roots).values()))
        assert Notice.objects.count() - notices == len(floor.users)
        with counting(monkeypatch) as (queries, sent):
            carry(floor, "reopen", roots)
        costs.append([*cost, len(queries), len(sent)])
        assert (halted(), heard()[-2:]) == ([], [("halt", roots, WHY), ("halt_ended", roots, WHY)])
    assert all(many <= few for few, many in zip(*costs, strict=True)), costs
    assert len(heard()) == len(heard("RSQT")) == 4


def test_a_partition_that_is_down_holds_up_no_other(venue):
    partitions = placement.place(ALL)
    down = partitions["XYZ"]
    up = [root for root in ALL if partitions[root] != down]
    del venue.market.runners[down]
    transport.connection().delete(transport.alive_key(down), transport.stream_key(down))
    request = carry(venue, "halt", ALL)
    assert venue.review(request)["status"] == "executing"
    assert up and (halted(), heard()) == (up, [("halt", up, WHY)])
    venue.market.start()
    assert venue.review(request)["outcome"] == "Carried out in 4 classes."
    assert (halted(), len(heard()), Notice.objects.filter(user=venue.users["BRK"]).count()) == (ALL, 2, 1)


def test_each_kind_for_many_classes_is_carried_out_in_all_of_them_and_then_has_nothing_to_do(floor):
    roots = [each.root for each in add(floor, "AAA", "BBB", opens=False)]
    for root in roots:
        floor.market.run({"op": "restrict", "class": root, "participants": []})
    steps = {
        "delay": lambda status: status.delayed,
        "lift_delay": lambda status: not status.delayed,
        "open_early": lambda status: status.triggered_ms,
        "halt": lambda status: status.halted,
        "reopen": lambda status: not status.halted,
        "auto_execution_off": lambda status: not status.auto_execution,
        "auto_execution_on": lambda status: status.auto_execution,
        "lift_rot_limit": lambda status: not status.restricted,
    }
    assert set(steps) == {kind.code for kind in kinds.for_many_classes()}
    for code, has_happened in steps.items():
        assert not any(map(has_happened, ClassStatus.objects.filter(root__in=roots))), code
        assert carry(floor, code, roots)["status"] == "done"
        assert all(map(has_happened, ClassStatus.objects.filter(root__in=roots))), code
        assert refused(ask(floor, code, roots)) == "wrong_state", code


def test_classes_is_checked_and_a_list_of_one_is_an_ordinary_request(venue):
    for kind, classes, terms, code in [
        ("halt", [], {}, "invalid"),
        ("halt", ["AAA", "NOPE"], {}, "unknown_class"),
        ("halt", ["AAA"], {"class": "XYZ"}, "invalid"),
        ("halt", ["AAA", "XYZ"], {"series": [CALL]}, "invalid"),
        ("manual_open", ["AAA", "BBB"], {}, "invalid"),
        ("limit_rots", ["AAA", "BBB"], {}, "invalid"),
    ]:
        assert refused(ask(venue, kind, classes, **terms)) == code, (kind, classes)
    nameless = venue.post("SPEC", "floor-requests/", {"kind": "halt", "reason": WHY})
    assert nameless.json()["error"]["field"] == "class"
    one = ok(ask(venue, "halt", ["xyz", "XYZ"], series=[CALL]))
    assert (one["class"], one["classes"], len(one["series"])) == ("XYZ", ["XYZ"], 1)


def test_a_specialist_asks_for_and_sees_only_its_own_classes(venue):
    assert refused(ask(venue, "halt", ALL, "SPEC")) == "forbidden"
    own = ok(ask(venue, "delay", ["AAA", "BBB"], "SPEC"))
    assert venue.get("SPEC2", f"floor-requests/{own['id']}/").status_code == 404
    wide = ok(ask(venue, "halt", ALL))
    path = f"floor-requests/{wide['id']}/"
    assert (wide["class"], ok(venue.get("officer", path))["classes"]) == (None, ALL)
    assert ok(venue.get("SPEC2", path))["classes"] == ok(venue.get("SPEC2", f"{path}preview/"))["classes"] == ["OTHER"]
    for address in ("/floor/requests/", f"/floor/requests/{wide['id']}/", f"/floor/requests/many/?again={wide['id']}"):
        assert "AAA" not in venue.page("SPEC2", address)
    assert "AAA" in venue.page("officer", f"/floor/requests/{wide['id']}/")
    found = [len(ok(venue.get(who, "floor-requests/", **{"class": "AAA"}))["results"]) for who in ("officer", "SPEC2")]
    assert found == [2, 0]


def test_a_tie_to_any_of_its_specialists_bars_an_official_and_the_form_says_if_too_few_are_left(venue):
    for who in ("official1", "official2"):
        venue.users[who].ties.add(venue.users["SPEC2"].participant.firm)
    shown = venue.page("official3", "/floor/requests/many/preview/", {"kind": "halt", "classes": " ".join(ALL)})
    assert "Too few can approve this: 2 of the 3" in visible_text(shown)
    assert refused(venue.say("official1", "approve", ok(ask(venue, "halt", ALL)))) == "conflict"
    assert carry(venue, "halt", ["AAA", "BBB"])["status"] == "done"


def test_requests_may_overlap_but_not_repeat_and_none_grows(venue):
    wide = ok(ask(venue, "halt", ALL))
    assert refused(ask(venue, "halt", ALL[::-1])) == "already_requested"
    narrow = ok(venue.ask("halt"))
    carry(venue, "halt", ["AAA", "BBB"])
    reopening = ok(ask(venue, "reopen", ALL))
    assert reopening["left_alone"] == {"OTHER": "Not halted", "XYZ": "Not halted"}

    assert consent(venue, wide)["outcome"] == "Carried out in 2 classes. 2 classes were left alone."
    assert venue.review(narrow)["status"] == "stale"
    consent(venue, reopening)
    assert halted() == ["OTHER", "XYZ"]
    assert [classes for _, classes, _ in heard()] == [["AAA", "BBB"], ["OTHER", "XYZ"], ["AAA", "BBB"]]


def test_the_end_of_the_day_takes_its_classes_out_of_a_request_and_ends_their_halt(venue):
    wide, narrow = ok(ask(venue, "halt", ALL)), ok(ask(venue, "halt", ["AAA", "BBB"]))
    end_day(venue, "AAA", "BBB")
    assert venue.review(narrow)["outcome"] == "The day has ended. Nothing was done."
    assert consent(venue, wide)["left_alone"] == {"AAA": "The day has ended", "BBB": "The day has ended"}
    draft = ok(venue.post("official1", "floor-requests/draft/", {"kind": "reopen", "classes": ["AAA", "XYZ"]}))
    assert (draft["classes"], draft["left_alone"]) == (["XYZ"], {"AAA": "Not trading today"})
    end_day(venue, "XYZ")
    venue.review()
    assert heard()[-1] == ("halt_ended", ["XYZ"], halts.DAY_ENDED)
    assert "OTHER halted" in banner(venue)


def test_the_pages_give_the_reason_for_as_long_as_a_series_is_halted(venue):
    assert "Every member will read" in venue.page("SPEC", "/floor/requests/new/XYZ/halt/")
    offered = [who for who in venue.users if who != "feed" and "XYZ/halt/" in venue.page(who, "/market/XYZ/")]
    assert offered == ["official1", "official2", "official3", "SPEC"]
    carry(venue, "halt", ["AAA", "XYZ"])
    for address in ("/market/", "/market/XYZ/", f"/market/series/{CALL}/", "/desk/XYZ/", "/trades/notices/"):
        assert "A fire alarm &lt;on the floor&gt;" in venue.page("RSQT", address), address
    assert not banner(venue, "class=BBB")

    venue.carry("reopen", series=[CALL])
    assert not banner(venue, f"class=XYZ&series={CALL}")
    assert "fire alarm" in banner(venue, f"class=XYZ&series={PUT}")
    venue.carry("reopen", series=[PUT])
    venue.carry("halt", series=[CALL], reason="One-sided orders")
    assert "One-sided" in banner(venue, "class=XYZ")
    assert "fire alarm" not in banner(venue, "class=XYZ")


def test_the_feed_tells_a_viewer_who_is_there_and_one_who_comes_later(venue):
    session = sockets.with_session(factories.api(venue.users["BRK"]))
    subscribe = {"type": "subscribe", "class": "XYZ", "expiry": f"{EXPIRY:%y%m%d}"}

    async def next_of(line, kind):
        while (message := await line.receive())["type"] != kind:
            pass
        return message

    async def watch():
        async with sockets.dial("/ws/v1/feed/", session) as line:
            await line.send(subscribe)
            assert "halts" not in await next_of(line, "snapshot")
            await sync_to_async(carry)(venue, "halt", ALL)
            told = await next_of(line, "halt")
            await line.send(subscribe)
            assert (await next_of(line, "snapshot"))["halts"] == told["halts"]
            assert (told["class"], told["reason"], told["halts"][0]["reason"]) == ("XYZ", WHY, WHY)
            await sync_to_async(carry)(venue, "reopen", ALL)
            assert (await next_of(line, "halt_ended"))["halts"] == []

    async_to_sync(watch)()


def test_members_hear_only_after_the_engine_and_in_order_although_web_processes_die(venue, monkeypatch):
    def approved_by_a_process_that_dies(kind):
        request = ok(ask(venue, kind, ALL))
        ok(venue.say("officer", "concur", request))
        ok(venue.say("official1", "approve", request))
        decisions.record(
            venue.users["official2"], FloorRequest.objects.get(pk=request["id"]), {Decision.Kind.APPROVAL: ""}
        )

    approved_by_a_process_that_dies("halt")
    venue.market.settle()
    assert (halted(), heard(), Notice.objects.filter(body=WHY, user=venue.users["BRK"]).count()) == (ALL, [], 0)
    with monkeypatch.context() as patch:
        patch.setattr(halts, "send_news", lambda: None)  # This one dies straight after its commit.
        carry(venue, "reopen", ALL)
    assert not heard()
    venue.review()
    venue.review()
    assert heard() == [("halt", ALL, WHY), ("halt_ended", ALL, WHY)]

    approved_by_a_process_that_dies("halt")
    venue.review()
    assert len(heard()) == Notice.objects.filter(user=venue.users["BRK"]).count() == 3


def test_the_price_feed_makes_one_request_that_people_must_decide(venue):
    assert not report(venue, False, *ALL)
    [request] = report(venue, True, "AAA", "BBB", "OTHER")
    assert (request["kind"], request["requester"], request["classes"]) == ("halt", "Price feed", ALL[:3])
    assert lacks(request) == {"approval": 2, "concurrence": 1}
    assert report(venue, True, "AAA", "BBB") == [request]
    assert "Price feed" in venue.page("official1", f"/floor/requests/{request['id']}/")
    assert refused(venue.say("official1", "withdraw", request)) == "forbidden"

    [request] = report(venue, False, "OTHER")
    assert request["left_alone"] == {"OTHER": "The underlying has resumed"}
    consent(venue, request)
    assert (halted(), report(venue, True, "AAA", "BBB")) == (["AAA", "BBB"], [])
    [reopening] = report(venue, False, *ALL)
    assert (reopening["kind"], reopening["classes"]) == ("reopen", ["AAA", "BBB"])
    assert report(venue, False, *ALL) == [reopening]
    consent(venue, reopening)
    assert not halted()


def test_a_repeated_report_asks_again_only_if_nobody_decided(venue):
    by_hand = ok(venue.ask("halt"))
    assert report(venue, True, "XYZ") == [by_hand]
    venue.let_time_run_out(by_hand)
    venue.review()
    [request] = report(venue, True, "XYZ")
    assert (request["class"], request["requester"]) == ("XYZ", "Price feed")
    ok(venue.say("official1", "refuse", request, reason="It trades elsewhere"))
    assert not report(venue, True, "XYZ")

    end_day(venue, "XYZ")
    assert not report(venue, True, "XYZ")
    services.start_day(None, venue.option_class)
    venue.market.settle()
    assert len(report(venue, True, "XYZ")) == 1
    assert not report(venue, False, "XYZ")


def test_the_demos_price_feed_leaves_one_request_for_its_classes(floor):
    add(floor, demo_halts.ROOT, "ZEBRA")
    demo_halts.report(halted=True)
    demo_halts.report(halted=True)
    assert FloorRequest.objects.get(status="pending").classes == ["INKW", "ZEBRA"]


def test_a_selection_leaves_out_what_is_halted_or_anothers_and_makes_one_request(venue):
    venue.carry("halt")
    halt, rows = class_requests.BULK_ACTIONS[0], list(ClassStatus.objects.all())
    planned = list(halt.plan(venue.users["SPEC"], rows, {}))
    skipped = {row.root: effect.change for row, effect in planned if effect.skipped}
    assert skipped == {"OTHER": "You are not the specialist", "XYZ": "Already halted"}
    answer = halt.perform(venue.users["SPEC"], [row for row in rows if row.root not in skipped], {"reason": WHY})
    assert answer.url == FloorRequest.objects.get(status="pending", classes=["AAA", "BBB"]).get_absolute_url()
