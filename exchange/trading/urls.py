from django.urls import path

from exchange.trading.views import blotter, dealings, desk, halts, market, overview, risk, standing, watchlists

app_name = "trading"
urlpatterns = [
    path("market/", overview.index, name="market"),
    path("market/blotter/", blotter.blotter, name="blotter"),
    path("market/halts/", halts.banner, name="halts"),
    path("market/series/<slug:symbol>/", market.series, name="series"),
    path("market/<slug:root>/", market.chain, name="chain"),
    path("market/<slug:root>/strip/", market.strip, name="strip"),
    path("watchlists/", watchlists.index, name="watchlists"),
    path("watchlists/<int:pk>/", watchlists.detail, name="watchlist"),
    path("watchlists/<int:pk>/delete/", watchlists.delete, name="watchlist_delete"),
    path("desk/", desk.start, name="desk"),
    path("desk/classes/", standing.classes, name="classes"),
    path("desk/summary/", standing.summary, name="summary"),
    path("desk/jump/", desk.jump, name="jump"),
    path("desk/<slug:root>/", desk.desk, name="desk_class"),
    path("desk/<slug:root>/meters/", desk.meters, name="meters"),
    path("desk/<slug:root>/next/", desk.next_class, name="next_class"),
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
    path("risk/reenter/", risk.reenter_all, name="reenter_all"),
    path("risk/reenter/<slug:root>/", risk.reenter, name="reenter"),
    path("risk/kill-switches/", risk.kill_switches, name="kill_switches"),
    path("risk/kill-switches/new/", risk.kill, name="kill"),
    path("risk/kill-switches/<int:pk>/lift/", risk.lift, name="lift"),
]
