from django.urls import path

from exchange.accounts.rest import routes
from surveillance.api import casework, compliance, exemptions, groups, journal, thresholds

urlpatterns = [
    *routes(
        {
            "alerts": casework.Alerts,
            "alert-groups": groups.AlertGroups,
            "cases": casework.Cases,
            "duty-days": compliance.DutyDays,
            "exemptions": exemptions.Exemptions,
            "threshold-changes": thresholds.ThresholdChanges,
            "journal-verifications": journal.Verifications,
        }
    ),
    path("thresholds/", thresholds.ThresholdsInForce.as_view(), name="api-thresholds"),
    path("quarters/<str:quarter>/", compliance.Quarters.as_view(), name="api-quarter"),
    path("scorecards/<str:firm>/", compliance.Scorecards.as_view(), name="api-scorecard"),
    path("replay/", journal.Replay.as_view(), name="api-replay"),
    path("journal-export/", journal.JournalExport.as_view(), name="api-journal-export"),
]
