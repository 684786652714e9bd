"""A socket is guarded like a page, and for as long as it stays open."""

from datetime import timedelta

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.contrib.sessions.models import Session
from django.utils import timezone

from exchange.accounts import people, sockets, tokens
from exchange.console import live
from tests.support import factories
from tests.support.sockets import dial, with_session, with_token

pytestmark = pytest.mark.django_db
LIVE = "/ws/v1/live/"


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    @sync_to_async
    def run(change):
        with django_capture_on_commit_callbacks(execute=True):
            change()

    return run


@async_to_sync
async def is_accepted(headers):
    async with dial(LIVE, headers) as line:
        return line.accepted


def test_a_session_works_only_from_our_own_pages():
    client = factories.api(factories.user("broker"))
    assert is_accepted(with_session(client))
    for origin in ("http://elsewhere.example", "http://testserver.elsewhere.example", "null", "", "http://["):
        assert not is_accepted(with_session(client, origin)), origin
    assert not is_accepted({})
    assert not is_accepted(with_token("fb_wrong"))


@pytest.mark.parametrize("ending", ["token revoked", "role changed", "switched off", "signed out", "new password"])
def test_an_open_socket_closes_at_once(ending, committed, monkeypatch):
    monkeypatch.setattr(sockets, "RECHECK_S", 3600)
    operator, user = factories.user("operator"), factories.user("board")
    token, secret = tokens.create(user, "program", "write")
    client = factories.api(user)
    headers, change = {
        "token revoked": (with_token(secret), lambda: tokens.revoke(operator, token)),
        "role changed": (with_token(secret), lambda: people.update(operator, user, roles=["options"])),
        "switched off": (with_token(secret), lambda: people.update(operator, user, is_active=False)),
        "signed out": (with_session(client), lambda: client.post("/sign-out/")),
        "new password": (with_session(client), lambda: (user.set_password("another one entirely"), user.save())),
    }[ending]

    async def scenario():
        async with dial(LIVE, headers) as line:
            assert (await line.ask({"type": "ping"}))["type"] == "pong"
            await committed(change)
            return await line.receive()

    assert async_to_sync(scenario)() == 4401


def test_an_expired_session_reaches_its_socket(monkeypatch):
    monkeypatch.setattr(sockets, "RECHECK_S", 0.05)
    headers = with_session(factories.api(factories.user("board")))

    async def scenario():
        async with dial(LIVE, headers) as line:
            assert line.accepted
            await Session.objects.aupdate(expire_date=timezone.now() - timedelta(seconds=1))
            return await line.receive()

    assert async_to_sync(scenario)() == 4401


def test_an_expired_token_closes_its_socket_and_opens_no_other(monkeypatch):
    monkeypatch.setattr(sockets, "RECHECK_S", 0.05)
    token, secret = tokens.create(factories.user("board"), "program", "read", timezone.now() + timedelta(hours=1))

    async def scenario():
        async with dial(LIVE, with_token(secret)) as line:
            assert line.accepted
            token.expires_at = timezone.now()
            await token.asave()
            return await line.receive()

    assert async_to_sync(scenario)() == 4401
    assert not is_accepted(with_token(secret))


def test_only_permitted_topics_are_followed_and_bad_messages_get_errors(committed):
    user = factories.user("market_maker", participant=factories.participant("MINE"))
    headers = with_token(tokens.issue(user, "program", "read"))
    topics = ["orders:MINE", "orders:THEIRS", f"inbox:{user.pk + 1}", "audit", "unknown"]

    async def scenario():
        async with dial(LIVE, headers) as line:
            bad = ["{", "[]", '{"a":' * 50 + "1" + "}" * 50, '{"type": "follow", "topics": [{}]}']
            codes = [(await line.ask(text))["error"]["code"] for text in bad]
            assert codes == ["malformed", "malformed", "too_deep", "invalid"]
            assert (await line.ask({"type": "follow", "topics": topics}))["topics"] == ["orders:MINE"]
            await committed(lambda: live.changed("orders:THEIRS", "orders:MINE"))
            return await line.receive()

    assert async_to_sync(scenario)() == {"type": "changed", "topic": "orders:MINE"}
