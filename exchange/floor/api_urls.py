from django.urls import path

from exchange.accounts.rest import routes
from exchange.floor.api import log, openings, post, prompts, requests, tickets

urlpatterns = [
    path("opening-books/<slug:symbol>/", openings.OpeningBook.as_view(), name="api-opening-book"),
    path("imbalances/", openings.Imbalances.as_view(), name="api-imbalances"),
    *routes(
        {
            "floor-requests": requests.FloorRequests,
            "openings": openings.Openings,
            "prompts": prompts.Prompts,
            "floor-log": log.FloorLog,
            "handover-notes": log.HandoverNotes,
            "posts": openings.Posts,
            "underlying-reports": openings.UnderlyingReports,
            "manual-orders": post.ManualOrders,
            "market-requests": post.MarketRequests,
            "outcry-tickets": tickets.OutcryTickets,
        }
    ),
]
