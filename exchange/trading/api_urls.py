from django.urls import path

from exchange.accounts.rest import routes
from exchange.trading.api import (
    books,
    bulk_quotes,
    columns,
    greeks,
    interest_rates,
    limits,
    orders,
    positions,
    quote_history,
    quotes,
    risk,
    standing,
    trades,
    watchlists,
)

urlpatterns = [
    path("tops/", books.Tops.as_view(), name="api-tops"),
    path("greeks/", greeks.Greeks.as_view(), name="api-greeks"),
    path("greeks/in-view/", greeks.GreeksInView.as_view(), name="api-greeks-in-view"),
    path("smile/", greeks.Smile.as_view(), name="api-smile"),
    path("columns/", columns.Columns.as_view(), name="api-columns"),
    path("depth/<slug:symbol>/", books.Depth.as_view(), name="api-depth"),
    path("quote-history/<slug:symbol>/", quote_history.QuoteHistory.as_view(), name="api-quote-history"),
    path("quotes/", quotes.Quotes.as_view(), name="api-quotes"),
    path("quotes/cancel/", quotes.CancelQuotes.as_view(), name="api-quotes-cancel"),
    path("quotes/bulk/preview/", bulk_quotes.PreviewChange.as_view(), name="api-quotes-bulk-preview"),
    path("quotes/bulk/rows/", bulk_quotes.Rows.as_view(), name="api-quotes-bulk-rows"),
    path("quotes/bulk/send/", bulk_quotes.Send.as_view(), name="api-quotes-bulk-send"),
    path("quotes/restore/preview/", bulk_quotes.PreviewRestore.as_view(), name="api-quotes-restore-preview"),
    path("desk/", standing.Desk.as_view(), name="api-desk"),
    path("desk/totals/", standing.Totals.as_view(), name="api-desk-totals"),
    path("positions/", positions.Positions.as_view(), name="api-positions"),
    path("positions/net/", positions.Net.as_view(), name="api-positions-net"),
    path("positions/profile/", positions.Profile.as_view(), name="api-positions-profile"),
    path("positions/risk/", positions.Risk.as_view(), name="api-positions-risk"),
    *routes(
        {
            "orders": orders.Orders,
            "trades": trades.Trades,
            "tape": trades.Tape,
            "risk-limits": limits.RiskLimitsResource,
            "kill-switches": risk.KillSwitches,
            "watchlists": watchlists.Watchlists,
            "interest-rates": interest_rates.InterestRates,
        }
    ),
]
