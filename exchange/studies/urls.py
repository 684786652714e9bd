from django.urls import path

from exchange.studies.views import lists, reading, starting

app_name = "studies"
urlpatterns = [
    path("studies/", lists.index, name="index"),
    path("studies/new/", starting.new, name="new"),
    path("studies/new/preview/", starting.preview, name="preview"),
    path("studies/try/", starting.try_circular, name="try"),
    path("studies/<int:pk>/", reading.overview, name="study"),
    path("studies/<int:pk>/cancel/", starting.cancel, name="cancel"),
    path("studies/<int:pk>/delete/", starting.delete, name="delete"),
    path("studies/<int:pk>/pdf/", reading.pdf, name="pdf"),
    path("studies/<int:pk>/participants/", lists.participants, name="participants"),
    path("studies/<int:pk>/classes/", lists.classes, name="classes"),
    path("studies/<int:pk>/shares/", lists.shares, name="shares"),
    path("studies/<int:pk>/openings/", lists.openings, name="openings"),
    path("studies/<int:pk>/differences/", lists.differences, name="differences"),
    path("studies/<int:pk>/differences/<int:number>/", reading.difference, name="difference"),
]
