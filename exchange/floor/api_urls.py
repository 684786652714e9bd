from django.urls import path

from exchange.accounts.rest import routes
from exchange.floor.api import openings, post, requests, tickets

urlpatterns = [
    path("opening-books/<slug:symbol>/", openings.OpeningBook.as_view(), name="api-opening-book"),
    *routes(
        {
            "floor-requests": requests.FloorRequests,
            "openings": openings.Openings,
            "posts": openings.Posts,
            "underlying-reports": openings.UnderlyingReports,
            "manual-orders": post.ManualOrders,
            "market-requests": post.MarketRequests,
            "outcry-tickets": tickets.OutcryTickets,
        }
    ),
]
