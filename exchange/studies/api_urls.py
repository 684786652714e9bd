from django.urls import path

from exchange.accounts.rest import routes
from exchange.studies.api import results
from exchange.studies.api.studies import Studies

urlpatterns = [
    *routes({"studies": Studies}),
    path("studies/<int:pk>/roles/", results.Roles.as_view({"get": "list"})),
    path("studies/<int:pk>/participants/", results.Participants.as_view({"get": "list"})),
    path("studies/<int:pk>/classes/", results.Classes.as_view({"get": "list"})),
    path("studies/<int:pk>/shares/", results.Shares.as_view({"get": "list"})),
    path("studies/<int:pk>/openings/", results.Openings.as_view({"get": "list"})),
    path("studies/<int:pk>/differences/", results.Differences.as_view({"get": "list"})),
    path("studies/<int:pk>/differences/<int:number>/", results.Differences.as_view({"get": "retrieve"})),
]
