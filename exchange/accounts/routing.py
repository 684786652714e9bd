from typing import Any

from django.urls import path

from exchange.accounts.consumers import LiveConsumer

_live: Any = LiveConsumer.as_asgi()
websocket_urlpatterns = [path("ws/v1/live/", _live)]
