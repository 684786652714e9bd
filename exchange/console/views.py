"""Error pages. Under /api/ the same errors are JSON."""

from datetime import timedelta
from http import HTTPStatus

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from exchange.console.errors import Refusal


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def refuse(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    if is_api(request):
        return JsonResponse(refusal.as_json(), status=refusal.status)
    # Rendered without the request: the page must not need the database or the engine, which may be the cause.
    context = {"refusal": refusal, "title": HTTPStatus(refusal.status).phrase, "refused_post": request.method == "POST"}
    return HttpResponse(render_to_string("console/error.html", context), status=refusal.status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, Refusal("malformed", "The request is malformed, too large, or meant for another host."))


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, Refusal("forbidden", str(exception) or "Your role does not allow this.", status=403))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, Refusal("not_found", "There is nothing here, or nothing that you may see.", status=404))


def server_error(request: HttpRequest) -> HttpResponse:
    message = "Something failed on our side, and it has been logged. Check whether your action took effect."
    return refuse(request, Refusal("server_error", message, status=500))


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = "This form has expired or came from another site. Go back to the form and send it again."
    return refuse(request, Refusal("forbidden", message, status=403))


def locked_out(request: HttpRequest, *args: object) -> HttpResponse:
    minutes = settings.AXES_COOLOFF_TIME // timedelta(minutes=1)
    message = f"Too many wrong attempts for this name from this address. Try again in {minutes} minutes."
    return refuse(request, Refusal("throttled", message, status=429))
