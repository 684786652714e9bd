from datetime import timedelta

import pytest
from django.utils import timezone
from rest_framework.test import APIClient

from exchange.accounts import tasks, tokens
from exchange.accounts.mail import sender
from exchange.accounts.models import Token
from exchange.console import formats
from tests.support import factories
from tests.support.pages import visible_text

pytestmark = pytest.mark.django_db


def make(api, **fields):
    return api.post("/api/v1/tokens/", {"name": "quoter", "scope": "read", **fields})


def me(secret):
    return APIClient(headers={"Authorization": f"Token {secret}"}).get("/api/v1/me/")


def test_a_token_works_until_its_expiry_and_is_then_refused_by_name(monkeypatch):
    api, expiry = factories.api(factories.user("board")), timezone.now() + timedelta(hours=1)
    limited, unlimited = make(api, expires_at=expiry.isoformat()).json(), make(api).json()
    assert (limited["expires_at"], unlimited["expires_at"]) == (timezone.localtime(expiry).isoformat(), None)
    assert me(limited["secret"]).status_code == 200

    monkeypatch.setattr(timezone, "now", lambda: expiry)
    refused = me(limited["secret"])
    assert (refused.status_code, refused["WWW-Authenticate"]) == (401, "Token")
    assert refused.json()["error"]["code"] == "token_expired"
    assert formats.moment(expiry) in refused.json()["error"]["message"]
    assert me(unlimited["secret"]).status_code == 200
    assert me("fb_unknown").json()["error"]["code"] == "not_authenticated"


@pytest.mark.parametrize("expiry", ["2001-01-01T00:00:00Z", "9999-12-31T23:59:59Z", "0001-01-01T00:00:00Z", "soon", 7])
def test_an_expiry_must_be_a_time_in_the_coming_years(expiry):
    answer = make(factories.api(factories.user("board")), expires_at=expiry)
    assert (answer.status_code, answer.json()["error"]["field"]) == (400, "expires_at")


def test_the_page_makes_and_shows_an_expiry(client):
    client.force_login(factories.user("board"))
    client.post("/account/tokens/", {"name": "forever", "scope": "read"})
    made = client.post("/account/tokens/", {"name": "monthly", "scope": "read", "expires_at": "30"})
    monthly, forever = Token.objects.all()
    assert forever.expires_at is None
    assert abs(monthly.expires_at - timezone.now() - timedelta(days=30)) < timedelta(minutes=1)
    assert f"Expires {formats.moment(monthly.expires_at)}" in visible_text(made.text)
    assert formats.day(monthly.expires_at) in visible_text(client.get("/account/tokens/").text)
    Token.objects.filter(pk=monthly.pk).update(expires_at=timezone.now())
    assert "Expired" in visible_text(client.get("/account/tokens/").text)


def test_an_expired_token_leaves_room_for_another(monkeypatch):
    monkeypatch.setattr(tokens, "MAX_LIVE_TOKENS", 1)
    api = factories.api(factories.user("board"))
    assert [make(api).status_code, make(api).status_code] == [201, 409]
    Token.objects.update(expires_at=timezone.now())
    assert make(api).status_code == 201


@pytest.mark.parametrize(("life_days", "warned_after_days"), [(30, 23), (2, 1)])
def test_the_owner_is_warned_once_beforehand(monkeypatch, mailoutbox, life_days, warned_after_days):
    user, start = factories.user("board"), timezone.now()
    expiry = start + timedelta(days=life_days)
    tokens.create(user, "quoter", "read", expiry)
    tokens.create(user, "unlimited", "read")
    tokens.revoke(user, tokens.create(user, "revoked", "read", expiry)[0])
    counts = []
    for hours in (-1, 1, 2):
        now = start + timedelta(days=warned_after_days, hours=hours)
        monkeypatch.setattr(timezone, "now", lambda now=now: now)
        tasks.warn_of_token_expiry()
        sender.send_due()
        counts.append((user.notices.count(), len(mailoutbox)))
    assert counts == [(0, 0), (1, 1), (1, 1)]
    assert mailoutbox[0].subject == f"Your API token “quoter” expires on {formats.moment(expiry)}"
