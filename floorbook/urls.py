from django.urls import include, path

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
    *(path("api/v1/", include(f"{app}.api_urls")) for app in APPS),
    *(path("", include(f"{app}.urls")) for app in APPS),
]
