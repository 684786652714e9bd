from django.urls import include, path

from floorbook.demo import tours
from floorbook.monitoring import health, metrics, views

APPS = [
    "exchange.accounts",
    "exchange.listings",
    "exchange.trading",
    "exchange.fix",
    "exchange.floor",
    "exchange.reviews",
    "exchange.records",
    "exchange.studies",
    "membership",
    "surveillance",
]

urlpatterns = [
    path("healthz", health.healthz, name="healthz"),
    path("metrics", metrics.Metrics.as_view(), name="metrics"),
    path("partitions/", views.partitions, name="partitions"),
    path("partitions/banner/", views.banner, name="banner"),
    path("tour/<slug:name>/<int:number>/", tours.visit, name="tour"),
    path("tour/end/", tours.leave, name="tour_end"),
    path("", include("floorbook.overview.urls")),
    *(path("api/v1/", include(f"{app}.api_urls")) for app in APPS),
    *(path("", include(f"{app}.urls")) for app in APPS),
]

handler400 = "exchange.console.views.bad_request"
handler403 = "exchange.console.views.forbidden"
handler404 = "exchange.console.views.not_found"
handler500 = "exchange.console.views.server_error"
