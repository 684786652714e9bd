"""Django's ASGI handler, with each request's whole way through the middleware and the view in one thread."""

from asgiref.sync import sync_to_async
from django.core.handlers.asgi import ASGIHandler
from django.http import HttpRequest, HttpResponseBase

from floorbook.frames import with_room


class OneThreadHandler(ASGIHandler):
    """Every view of ours is synchronous. Django would still come back to the event loop between two middlewares, and
    each such step delays the orders that the same loop serves.
    """

    def __init__(self) -> None:
        self.load_middleware(is_async=False)

    async def get_response_async(self, request: HttpRequest) -> HttpResponseBase:
        return await sync_to_async(with_room)(self.get_response, request)
