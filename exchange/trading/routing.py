from typing import Any

from django.urls import path

from exchange.trading.feed.consumer import FeedConsumer
from exchange.trading.gateway.consumer import Gateway

websocket_urlpatterns: list[Any] = [
    path("ws/v1/feed/", FeedConsumer.as_asgi()),
    path("ws/v1/gateway/", Gateway.as_asgi()),
]
