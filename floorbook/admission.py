"""How many requests a web process works on at once, and which of them go ahead of the others."""

import re
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from contextlib import nullcontext
from typing import Any

import msgspec

from exchange.console.database import reserve
from exchange.console.errors import Refusal
from exchange.console.limits import AsgiMessage, Receive, Send

#: Each has a thread of its own.
MAX_REQUESTS = 256
MAX_PROTECTIVE_REQUESTS = 64
#: The kill switch, and taking quotes and orders out of the market.
PROTECTIVE = re.compile(
    r"POST /api/v1/(kill-switches|quotes/cancel|orders/[0-9]+/cancel|orders/cancel-all)/"
    r"|DELETE /api/v1/orders/[0-9]+/"
    r"|(GET|POST) /risk/kill-switches/new/"
)

_BUSY = Refusal("server_busy", "The server has too many requests. Nothing was sent. Try again.", status=503)


class Admission:
    """ASGI middleware. A request counts from when its body has arrived, so a slow sender takes nobody's place."""

    def __init__(self, app: Callable[..., Awaitable[None]]) -> None:
        self.app = app
        self.running: Counter[bool] = Counter()  # By whether they are protective.

    async def __call__(self, scope: Mapping[str, Any], receive: Receive, send: Send) -> None:
        protective = PROTECTIVE.fullmatch(f"{scope['method']} {scope['path']}") is not None
        admitted = False

        async def admitting() -> AsgiMessage:
            nonlocal admitted
            message = await receive()
            if message["type"] != "http.request" or message.get("more_body"):
                return message
            if self.running[protective] >= (MAX_PROTECTIVE_REQUESTS if protective else MAX_REQUESTS):
                await _refuse(send)
                return {"type": "http.disconnect"}
            self.running[protective] += 1
            admitted = True
            return message

        try:
            with reserve.in_use() if protective else nullcontext():
                await self.app(scope, admitting, send)
        finally:
            self.running[protective] -= admitted


async def _refuse(send: Send) -> None:
    headers = [(b"content-type", b"application/json"), (b"retry-after", b"1")]
    await send({"type": "http.response.start", "status": _BUSY.status, "headers": headers})
    await send({"type": "http.response.body", "body": msgspec.json.encode(_BUSY.as_json())})
