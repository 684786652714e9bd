"""Trade reviews call the officials who may rule, and are in the floor's log."""

from tests.floor.conftest import ok
from tests.floor.test_log import lines
from tests.floor.test_prompts import calls


def test_a_review_calls_the_officials_and_is_logged(desk):
    desk.users["official3"].ties.add(desk.users["SQT"].participant.firm)
    review = ok(desk.file(desk.overpay()))
    assert [len(calls(desk, who)) for who in ("official1", "official3", "officer", "SQT")] == [1, 0, 0, 0]
    [filed] = calls(desk, "official2")
    ok(desk.do("official1", "rule", review, reason="An obvious error"))
    assert calls(desk, "official2") == []
    ok(desk.do("SQT", "appeal", review, reason="It was a fair price"))
    [appealed] = calls(desk, "official2")
    assert appealed["key"] != filed["key"] and calls(desk, "official1") == []
    logged = lines(desk, kind="trade_review", **{"class": "XYZ"})
    assert [(each["action"], each["classes"]) for each in logged] == [
        (f"trade_review.{step}", ["XYZ"]) for step in ("appealed", "ruled", "filed")
    ]
    assert lines(desk, **{"class": "XY"}) == []
