from django.urls import include, path

from floorbook.health import healthz

APPS = [
    "exchange.accounts",
    "exchange.journal",
    "exchange.listings",
    "exchange.trading",
    "exchange.floor",
    "membership",
    "surveillance",
]

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    *(path("api/v1/", include(f"{app}.api_urls")) for app in APPS),
    *(path("", include(f"{app}.urls")) for app in APPS),
]

handler400 = "exchange.console.views.bad_request"
handler403 = "exchange.console.views.forbidden"
handler404 = "exchange.console.views.not_found"
handler500 = "exchange.console.views.server_error"
