from django.urls import path

from exchange.accounts.rest import routes
from exchange.listings.api import (
    calendar,
    chains,
    circulars,
    classes,
    crowd_areas,
    day,
    market_data,
    programmes,
    strike_requests,
)

urlpatterns = [
    path("underlyings/", market_data.Underlyings.as_view(), name="api-underlyings"),
    path("away/", market_data.Away.as_view(), name="api-away"),
    path("day/start/", day.Start.as_view(), name="api-day-start"),
    path("day/end/", day.End.as_view(), name="api-day-end"),
    path("day/put-on-calendar/", day.PutOnCalendar.as_view(), name="api-day-put-on-calendar"),
    path("day/take-off-calendar/", day.TakeOffCalendar.as_view(), name="api-day-take-off-calendar"),
    path("chains/", chains.Chains.as_view(), name="api-chains"),
    path("calendar/", calendar.Calendar.as_view(), name="api-calendar"),
    path("programmes/tomorrow/", programmes.Tomorrow.as_view(), name="api-tomorrow"),
    path("programmes/tomorrow/<slug:root>/", programmes.TomorrowInClass.as_view(), name="api-tomorrow-class"),
    *routes(
        {
            "classes": classes.Classes,
            "series": classes.SeriesResource,
            "programmes": programmes.Programmes,
            "series-additions": programmes.Additions,
            "strike-requests": strike_requests.StrikeRequests,
            "circulars": circulars.Circulars,
            "crowd-areas": crowd_areas.CrowdAreas,
            "special-days": calendar.SpecialDays,
        }
    ),
]
