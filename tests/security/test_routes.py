"""Every route and socket is tried with every role and with none, against routes.txt."""

import logging
from functools import cache

import pytest
from asgiref.sync import async_to_sync
from django.contrib.auth.backends import ModelBackend
from django.http import HttpResponse
from django.test import Client
from django.utils.deprecation import MiddlewareMixin
from rest_framework.views import APIView

from exchange.accounts import tokens
from exchange.accounts.middleware import AccessMiddleware
from exchange.console.errors import Refusal
from tests.security import walk
from tests.security.conftest import sidebars_counted_once
from tests.support import factories
from tests.support.sockets import dial, with_token

ADMITTED = 299
KINDS = {"specialist": "specialist", "market_maker": "rsqt", "broker": "broker"}


class StopAtTheDoor(MiddlewareMixin):
    """Runs after every real guard, in place of the page. The crawl runs the pages themselves."""

    def process_view(self, request, view, args, kwargs):
        return None if hasattr(view, "cls") else HttpResponse(status=ADMITTED)


@pytest.fixture
def door(settings, monkeypatch, caplog):
    def stop(view, request):
        raise Refusal("admitted", "Authentication and permissions have passed.", status=ADMITTED)

    monkeypatch.setattr(APIView, "check_throttles", stop)
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}.StopAtTheDoor"]
    # Thousands of requests: look each caller up once, and do not log each refusal.
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"
    find_user = cache(ModelBackend().get_user)
    monkeypatch.setattr(ModelBackend, "get_user", lambda _, user_id: find_user(user_id))
    monkeypatch.setattr(tokens, "from_header", cache(tokens.from_header))
    caplog.set_level(logging.ERROR, "django.request")
    monkeypatch.setattr("channels.db.close_old_connections", lambda: None)  # A socket's last query may outlast it.
    with sidebars_counted_once():
        yield


class Caller:
    def __init__(self, name):
        self.name, self.client, self.headers = name, Client(), {}
        if name != "anonymous":
            participant = factories.participant(name[:8].upper(), KINDS[name]) if name in KINDS else None
            self.user = factories.user(*{name} & walk.ROLES, participant=participant)
            self.client.force_login(self.user)
            self.headers = with_token(tokens.issue(self.user, "walk"))

    def reaches(self, method, path):
        if method == "SOCKET":
            return async_to_sync(self._connects)(path)
        if method == "PAGE":
            status = self.client.get(path).status_code
        else:
            status = self.client.generic(method, path, headers=self.headers).status_code
        assert status in ({ADMITTED, 302, 401} if self.name == "anonymous" else {ADMITTED, 403}), (path, self.name)
        return status == ADMITTED

    async def _connects(self, path):
        async with dial(path, self.headers) as line:
            return line.accepted


def test_each_route_admits_exactly_those_that_the_table_lists(market, door):
    callers = [Caller(name) for name in sorted(walk.GROUPS["public"])]
    table, wrong = walk.table(), []
    for route in walk.routes():
        path = route.sample()
        admitted = {caller.name for caller in callers if caller.reaches(route.method, path)}
        if admitted != table.pop(str(route), None):
            wrong.append(walk.line(route, admitted))
    report = ["routes.txt lacks or contradicts these. If they are right, put them in:", *wrong]
    assert not wrong, "\n".join(report)
    assert not list(table), "routes.txt lists routes that do not exist"


def test_a_read_token_can_write_nowhere(db, door):
    caller = Caller("operator")
    caller.user.roles = list(walk.ROLES)
    caller.user.save()
    writes = [route for route in walk.routes() if route.method not in ("GET", "PAGE", "SOCKET")]
    assert all(caller.reaches(route.method, route.sample()) for route in writes)
    caller.headers = with_token(tokens.issue(caller.user, "walk", "read"))
    assert [str(route) for route in writes if caller.reaches(route.method, route.sample())] == []


def test_a_page_that_names_no_roles_admits_nobody(db, rf):
    request = rf.get("/")
    request.user = factories.user(*walk.ROLES)
    assert AccessMiddleware(print).process_view(request, lambda request: None, (), {}).status_code == 403
