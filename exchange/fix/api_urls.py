from django.urls import path

from exchange.accounts.rest import routes
from exchange.fix.console.api import FixMessages, FixSessions

urlpatterns = [
    *routes({"fix-sessions": FixSessions}),
    path("fix-sessions/<int:pk>/messages/", FixMessages.as_view({"get": "list"})),
    path("fix-sessions/<int:pk>/messages/<int:message>/", FixMessages.as_view({"get": "retrieve"})),
]
