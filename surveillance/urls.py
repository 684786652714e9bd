from django.urls import include, path

from surveillance.views import alerts, cases, compliance, exemptions, groups, heat_map, replay, thresholds

app_name = "surveillance"
pages = [
    path("alerts/", groups.queue, name="alerts"),
    path("alerts/groups/", groups.every_group, name="groups"),
    path("alerts/groups/<int:pk>/", groups.detail, name="group"),
    path("alerts/all/", alerts.every_alert, name="all_alerts"),
    path("alerts/<int:pk>/", alerts.detail, name="alert"),
    path("alerts/<int:pk>/take/", alerts.take, name="take"),
    path("alerts/<int:pk>/release/", alerts.release, name="release"),
    path("alerts/<int:pk>/dismiss/", alerts.dismiss, name="dismiss"),
    path("alerts/<int:pk>/open-case/", cases.open_case, name="open_case"),
    path("cases/", cases.index, name="cases"),
    path("cases/<int:pk>/", cases.detail, name="case"),
    path("cases/<int:pk>/add/<int:alert_pk>/", cases.add_alert, name="add_alert"),
    path("cases/<int:pk>/remove/<int:alert_pk>/", cases.remove_alert, name="remove_alert"),
    path("cases/<int:pk>/add-group/<int:group_pk>/", cases.add_group, name="add_group"),
    path("cases/<int:pk>/remove-group/<int:group_pk>/", cases.remove_group, name="remove_group"),
    path("cases/<int:pk>/propose/", cases.propose, name="propose"),
    path("cases/<int:pk>/sign-off/", cases.sign_off, name="sign_off"),
    path("cases/<int:pk>/send-back/", cases.send_back, name="send_back"),
    path("cases/<int:pk>/pdf/", cases.pdf, name="case_pdf"),
    path("compliance/", heat_map.page, name="heat_map"),
    path("compliance/days/", compliance.days, name="days"),
    path("compliance/quarters/", compliance.quarters, name="quarters"),
    path("compliance/quarters/exemptions/", exemptions.index, name="exemptions"),
    path("compliance/quarters/exemptions/new/", exemptions.exempt, name="exempt"),
    path("compliance/quarters/exemptions/<int:pk>/end/", exemptions.end_exemption, name="end_exemption"),
    path("compliance/scorecards/", compliance.scorecard, name="scorecard"),
    path("compliance/scorecards/<str:code>/", compliance.scorecard, name="firm_scorecard"),
    path("replay/", replay.page, name="replay"),
    path("replay/journal/", replay.journal, name="journal"),
    path("replay/journal/verify/", replay.verify, name="verify"),
    path("thresholds/", thresholds.page, name="thresholds"),
]
urlpatterns = [path("surveillance/", include(pages))]
