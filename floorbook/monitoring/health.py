"""GET /healthz: 200 only when the database, Redis and the engine all answer."""

import logging
from collections.abc import Callable

import redis
from django.conf import settings
from django.db import connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from exchange.accounts.access import public
from exchange.journal import client

log = logging.getLogger(__name__)


def database_answers() -> bool:
    with connection.cursor() as cursor:
        cursor.execute("select 1")
    return True


def redis_answers() -> bool:
    with redis.Redis.from_url(settings.REDIS_URL, socket_timeout=2, socket_connect_timeout=2) as server:
        return bool(server.ping())


def state_of(check: Callable[[], bool]) -> str:
    try:
        return "ok" if check() else "down"
    except Exception as error:  # Whatever the cause, the answer is the same, and its details are not for the public.
        log.warning("%s: %s", check.__name__, error)
        return "down"


@public
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    checks = {"database": database_answers, "redis": redis_answers, "engine": client.healthy}
    states = {name: state_of(check) for name, check in checks.items()}
    return JsonResponse(states, status=200 if set(states.values()) == {"ok"} else 503)
