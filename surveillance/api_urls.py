from django.urls import path

from exchange.accounts.rest import routes
from surveillance.api import casework, figures, journal

urlpatterns = [
    *routes(
        {
            "alerts": casework.Alerts,
            "cases": casework.Cases,
            "duty-days": figures.DutyDays,
            "exemptions": figures.Exemptions,
            "threshold-changes": figures.ThresholdChanges,
            "journal-verifications": journal.Verifications,
        }
    ),
    path("thresholds/", figures.ThresholdsInForce.as_view(), name="api-thresholds"),
    path("quarters/<str:quarter>/", figures.Quarters.as_view(), name="api-quarter"),
    path("scorecards/<str:firm>/", figures.Scorecards.as_view(), name="api-scorecard"),
    path("replay/", journal.Replay.as_view(), name="api-replay"),
    path("journal-export/", journal.JournalExport.as_view(), name="api-journal-export"),
]
