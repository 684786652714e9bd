from django.urls import path

from exchange.accounts.rest import routes
from exchange.trading.api import orders, quotes, risk, trades, watchlists

urlpatterns = [
    path("quotes/", quotes.Quotes.as_view(), name="api-quotes"),
    path("quotes/cancel/", quotes.CancelQuotes.as_view(), name="api-quotes-cancel"),
    path("desk/", quotes.Seats.as_view(), name="api-desk"),
    path("positions/", trades.Positions.as_view(), name="api-positions"),
    *routes(
        {
            "orders": orders.Orders,
            "trades": trades.Trades,
            "tape": trades.Tape,
            "risk-limits": risk.RiskLimitsResource,
            "kill-switches": risk.KillSwitches,
            "watchlists": watchlists.Watchlists,
        }
    ),
]
