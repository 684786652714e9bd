from django.urls import path

from exchange.accounts import api
from exchange.accounts.rest import routes

urlpatterns = [
    path("schema/", api.openapi, name="api-schema"),
    path("me/", api.Me.as_view(), name="api-me"),
    path("search/", api.Search.as_view(), name="api-search"),
    path("sign-in-policy/", api.SignInPolicy.as_view(), name="api-sign-in-policy"),
    path("letterhead/", api.Letterhead.as_view(), name="api-letterhead"),
    *routes({"users": api.Users, "tokens": api.Tokens, "inbox": api.Inbox, "audit": api.Audit}),
    *routes({"unsent-mail": api.UnsentMail}),
]
