from django.urls import path

from exchange.accounts.rest import routes
from exchange.listings.api import circulars, classes, feed, venue

urlpatterns = [
    path("underlyings/", feed.Underlyings.as_view(), name="api-underlyings"),
    path("away/", feed.Away.as_view(), name="api-away"),
    path("chains/", feed.Chains.as_view(), name="api-chains"),
    path("calendar/", venue.Calendar.as_view(), name="api-calendar"),
    *routes(
        {
            "classes": classes.Classes,
            "series": classes.SeriesResource,
            "circulars": circulars.Circulars,
            "crowd-areas": venue.CrowdAreas,
            "special-days": venue.SpecialDays,
        }
    ),
]
