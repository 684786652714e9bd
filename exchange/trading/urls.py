from django.urls import path

from exchange.trading.views import blotter, dealings, desk, market, risk, watchlists

app_name = "trading"
urlpatterns = [
    path("market/", market.overview, name="market"),
    path("market/blotter/", blotter.blotter, name="blotter"),
    path("market/series/<slug:symbol>/", market.series, name="series"),
    path("market/<slug:root>/", market.chain, name="chain"),
    path("market/<slug:root>/strip/", market.strip, name="strip"),
    path("watchlists/", watchlists.index, name="watchlists"),
    path("watchlists/<int:pk>/", watchlists.detail, name="watchlist"),
    path("watchlists/<int:pk>/delete/", watchlists.delete, name="watchlist_delete"),
    path("desk/", desk.home, name="desk"),
    path("desk/<slug:root>/", desk.desk, name="desk_class"),
    path("desk/<slug:root>/meters/", desk.meters, name="meters"),
    path("orders/", dealings.order_list, name="orders"),
    path("orders/new/", dealings.order_new, name="order_new"),
    path("orders/<int:pk>/", dealings.order, name="order"),
    path("trades/", dealings.trade_list, name="trades"),
    path("trades/positions/", dealings.position_list, name="positions"),
    path("trades/notices/", dealings.notice_list, name="notices"),
    path("trades/<int:pk>/", dealings.trade, name="trade"),
    path("risk/", risk.overview, name="risk"),
    path("risk/limits/", risk.limits, name="limits"),
    path("risk/limits/<int:pk>/remove/", risk.remove_limits, name="limits_remove"),
    path("risk/reenter/<slug:root>/", risk.reenter, name="reenter"),
    path("risk/kill-switches/", risk.kill_switches, name="kill_switches"),
    path("risk/kill-switches/new/", risk.kill, name="kill"),
    path("risk/kill-switches/<int:pk>/lift/", risk.lift, name="lift"),
]
