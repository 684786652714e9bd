from django.urls import re_path

from exchange.accounts.rest import routes
from exchange.records.access import NAME
from exchange.records.api.closes import Closes
from exchange.records.api.summaries import ClassSummaries, SeriesSummaries

urlpatterns = [
    *routes({"closes": Closes}),
    re_path(rf"^closes/(?P<number>{NAME})/classes/$", ClassSummaries.as_view()),
    re_path(rf"^closes/(?P<number>{NAME})/series/$", SeriesSummaries.as_view()),
]
