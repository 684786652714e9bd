"""The floor log, handover notes, what calls an official, and the officials' replay."""

import re
from datetime import timedelta
from html import unescape

from django.utils import timezone

from tests.floor.conftest import CALL, PUT, ok, refused
from tests.floor.test_many_classes import add, queue_one
from tests.floor.test_prompts import calls
from tests.support import factories
from tests.support.pages import visible_text


def lines(floor, **query):
    return ok(floor.get("official1", "floor-log/", **query))["results"]


def test_the_log_has_one_line_for_one_cause_and_can_be_narrowed(floor):
    add(floor, "AAA", "BBB", "CCC")
    orders = [queue_one(floor, root).pk for root in ("AAA", "BBB")]
    ok(floor.post("SPEC", "manual-orders/release-many/", {"orders": orders, "reason": "Caught up"}))
    halt = {"kind": "halt", "classes": ["AAA", "BBB", "CCC"], "reason": "News"}
    ok(floor.say("official2", "approve", ok(floor.post("official3", "floor-requests/", halt))))
    ok(floor.ask("delay"))

    assert [(each["kind"], each["classes"], each["count"]) for each in lines(floor)] == [
        ("request", ["XYZ"], 1),
        ("halt", ["AAA", "BBB", "CCC"], 1),
        ("halt", ["AAA", "BBB", "CCC"], 1),
        ("release", ["AAA", "BBB"], 2),
    ]
    narrowed = {
        ("kind", "halt"): ["halt", "halt"],
        ("kind", "request"): ["request"],
        ("class", "bbb"): ["halt", "halt", "release"],
        ("class", "CCC"): ["halt", "halt"],
        ("person", floor.users["official2"].username): ["halt"],
        ("q", "caught"): ["release"],
        ("day", str(timezone.localdate() - timedelta(days=1))): [],
    }
    for (name, value), kinds in narrowed.items():
        assert [each["kind"] for each in lines(floor, **{name: value})] == kinds
    assert refused(floor.get("official1", "floor-log/", kind="gossip")) == "invalid"
    assert "2 at once. The first: Released" in visible_text(floor.page("official1", "/floor/log/?kind=release"))
    assert "Enter a valid date" in floor.page("official1", "/floor/log/?day=soon")
    exported = floor.page("officer", "/floor/log/?export=csv&kind=halt")
    assert (len(exported.splitlines()), exported.count("AAA BBB CCC")) == (3, 2)


def test_a_handover_note_is_put_before_the_next_official_with_what_is_open(stuck):
    for _ in range(2):
        stuck.page("official1", "/floor/log/", {"text": "Watch <b>XYZ</b>"})
    [note] = ok(stuck.get("official2", "handover-notes/"))["results"]
    assert lines(stuck)[0]["text"] == note["text"] == "Watch <b>XYZ</b>"
    home = stuck.page("official2", "/")
    assert "Watch &lt;b&gt;XYZ" in home and "Requests 1 Halted classes 0 Stuck classes 1" in visible_text(home)
    assert ok(stuck.get("official2", "floor-log/still-open/"))[0]["count"] == 1
    assert refused(stuck.post("official1", "handover-notes/", {"text": " "})) == "invalid"
    browser = factories.api(stuck.users["officer"])
    assert browser.post("/floor/log/", {"text": "Mine"}, format="multipart").status_code == 403


def test_a_request_calls_only_those_who_can_decide_it(stuck):
    stuck.users["official3"].ties.add(stuck.users["SPEC"].participant.firm)
    called = {who: len(calls(stuck, who)) for who in ("official1", "official2", "official3", "officer", "SPEC")}
    assert called == {"official1": 1, "official2": 1, "official3": 0, "officer": 0, "SPEC": 0}
    ok(stuck.say("official1", "approve", stuck.request, exemption="Real demand"))
    assert calls(stuck, "official1") == []

    [first] = calls(stuck, "official2")
    stuck.run("halt", series=CALL)
    stuck.review()
    ok(stuck.ask("delay", who="official1"))
    assert [[each["quiet"] for each in calls(stuck, who)] for who in ("official1", "officer")] == [[True], [False]]
    [second] = calls(stuck, "official2")
    assert second["key"] != first["key"]


def test_officials_replay_a_finished_request_at_its_moment(stuck):
    def follow(path, text):
        link = re.search(rf'href="([^"]+)"[^>]*>\s*{text}', stuck.page("official1", path))
        return link and unescape(link[1])

    page = f"/floor/requests/{stuck.request['id']}/"
    assert follow(page, "Replay the book") is None
    ok(stuck.say("official1", "approve", stuck.request, exemption="Real demand"))
    ok(stuck.say("official2", "approve", stuck.request))
    halt = stuck.carry("halt")
    replay = stuck.page("official1", follow(page, "Replay the book"))
    assert 'badge good">Open' in replay and "Export and verify" not in replay
    assert "Replay the book" not in stuck.page("SPEC", page)

    stuck.carry("reopen")
    put = follow(follow(f"/floor/requests/{halt['id']}/", "Replay the book"), r"XYZ [\w ]+ Put")
    assert PUT in put and 'badge bad">Halted' in stuck.page("official1", f"/surveillance/replay/{put}")
