"""GET /healthz: how each part is. The status is 503 when trading is down, or with `?strict` when any part is."""

from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from exchange.accounts.access import public
from floorbook.monitoring import readings


@public
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    looks = {"database": readings.DATABASE.look(), "redis": readings.REDIS.look(), "engine": readings.ENGINE.look()}
    signs, backlog = readings.SIGNS.look(), readings.MAIL.look()
    trading = {name: bool(look.result()) for name, look in looks.items()}
    parts = {
        **trading,
        "beat": readings.is_working(signs.result(), readings.BEAT),
        "office": readings.is_working(signs.result(), readings.SCHEDULE, readings.FLOOR_REVIEW),
        "mail": readings.mail_is_moving(backlog.result()),
    }
    if readings.fix_is_expected():
        parts["fix"] = readings.is_working(signs.result(), readings.FIX)
    needed = parts if "strict" in request.GET else trading
    states = {name: "ok" if working else "down" for name, working in parts.items()}
    return JsonResponse(states, status=200 if all(needed.values()) else 503)
