from django.urls import path

from exchange.fix.console import views

app_name = "fix"
urlpatterns = [
    path("fix-sessions/", views.index, name="index"),
    path("fix-sessions/<int:pk>/", views.detail, name="session"),
    path("fix-sessions/<int:pk>/change/", views.change, name="change"),
    path("fix-sessions/<int:pk>/disconnect/", views.disconnect, name="disconnect"),
    path("fix-sessions/<int:pk>/reset/", views.reset, name="reset"),
    path("fix-sessions/<int:pk>/messages/<int:message>/", views.message, name="message"),
]
