from django.urls import include, path

from exchange.accounts.rest import routes
from floorbook.overview import api, views

app_name = "overview"
urlpatterns = [
    path("market-state/", views.page, name="page"),
    path("market-state/market/", views.market, name="market"),
    path("market-state/waiting/", views.waiting, name="waiting"),
    path("market-state/health/", views.health, name="health"),
    path("market-state/classes/<slug:root>/", views.card, name="card"),
    path("quoting/", views.standings, name="standings"),
    path("api/v1/market-state/", api.MarketState.as_view(), name="api-market-state"),
    path("api/v1/market-state/standings/", api.Standings.as_view(), name="api-standings"),
    path("api/v1/market-state/", include(routes({"classes": api.ClassStatuses}))),
]
