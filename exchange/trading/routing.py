from typing import Any

from django.urls import path

from exchange.trading.feed.consumer import FeedConsumer
from exchange.trading.gateway.consumer import Gateway

_SOCKETS: dict[str, Any] = {"ws/v1/feed/": FeedConsumer.as_asgi(), "ws/v1/gateway/": Gateway.as_asgi()}
websocket_urlpatterns = [path(address, consumer) for address, consumer in _SOCKETS.items()]
