import pytest
from asgiref.sync import async_to_sync
from django.core.cache import cache
from hypothesis import given
from hypothesis import strategies as st
from rest_framework.throttling import UserRateThrottle

from exchange.console import limits
from exchange.console.errors import Refusal
from tests.support import factories


@pytest.fixture
def api(db):
    return factories.api(factories.user("operator"))


def nested(depth):
    return '{"name":' * depth + "1" + "}" * depth


BAD_BODIES = {
    "too large": ('{"name": "' + "x" * limits.MAX_BODY_BYTES + '"}', 413, "too_large"),
    "one level too deep": (nested(limits.MAX_JSON_DEPTH + 1), 400, "too_deep"),
    "deeper than the stack": ("[" * 500_000, 400, "too_deep"),
    "deep enough, but not a name": (nested(limits.MAX_JSON_DEPTH), 400, "invalid"),
    "a list": ("[]", 400, "malformed"),
    "not a number": ('{"name": NaN}', 400, "malformed"),
    "a huge integer": ('{"name": ' + "9" * 5000 + "}", 400, "malformed"),
    "half a surrogate pair": ('{"name": "\\ud800"}', 400, "malformed"),
    "not UTF-8": (b'{"name": "\xff"}', 400, "malformed"),
    "NUL": ('{"name": "a\\u0000", "scope": "read"}', 400, "invalid"),
}


@pytest.mark.parametrize("name", BAD_BODIES)
def test_a_bad_body_gets_a_plain_error(api, name):
    body, status, code = BAD_BODIES[name]
    response = api.post("/api/v1/tokens/", body, content_type="application/json")
    assert (response.status_code, response.json()["error"]["code"]) == (status, code)


def test_an_escaped_backslash_is_not_a_nul():
    assert limits.decode_object(rb'{"a": "\\u0000"}') == {"a": r"\u0000"}


@given(st.binary() | st.text('{}[]":,\\u0 1etrnl').map(str.encode))
def test_the_decoder_gives_an_object_or_a_refusal(raw):
    try:
        assert isinstance(limits.decode_object(raw), dict)
    except Refusal as refusal:
        assert refusal.status == 400


def test_odd_addresses_are_refused_in_the_callers_format(api):
    assert api.get("/people/?q=%00").status_code == 400
    assert api.get(f"/people/{10**30}/").status_code == 404
    assert api.get("/api/v1/users/%00/").json()["error"]["code"] == "invalid"
    assert api.get("/api/v1/nothing/").json()["error"]["code"] == "not_found"
    assert api.get("/api/v1/audit/?since=soon").json()["error"]["field"] == "since"


def test_a_time_that_the_database_cannot_hold_is_refused(api):
    response = api.get("/api/v1/tape/", {"since": "2027-01-15T10:00:00+19:20"})
    assert (response.status_code, response.json()["error"]["code"]) == (400, "invalid")


def test_a_body_of_undeclared_length_is_cut_off_at_the_limit():
    chunks_read, sent = [], []

    async def endless():
        chunks_read.append(1)
        return {"type": "http.request", "body": b"x" * 65536, "more_body": True}

    async def send(message):
        sent.append(message)

    async def reader(scope, receive, send):
        while (await receive())["type"] == "http.request":
            pass

    async_to_sync(limits.BodyLimit(reader).__call__)({"headers": []}, endless, send)
    assert (sent[0]["status"], len(chunks_read)) == (413, 17)


def test_the_rate_limit_says_when_to_come_back(api, monkeypatch):
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/hour")
    *_, last = (api.get("/api/v1/me/") for _ in range(3))
    cache.clear()
    assert (last.status_code, last.json()["error"]["code"]) == (429, "throttled")
    assert int(last["Retry-After"]) > 0


def test_pages_forbid_inline_code_framing_and_caching(api):
    response = api.get("/")
    policy = response["Content-Security-Policy"]
    assert {"default-src 'none'", "script-src 'self'", "style-src 'self'"} <= set(policy.split("; "))
    assert "frame-ancestors 'none'" in policy
    assert "no-store" in response["Cache-Control"]
