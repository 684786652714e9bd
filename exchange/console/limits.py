"""How much a request may hold, and the checks that keep oversized or malformed input away from the views."""

import logging
import re
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

import msgspec
from django.db import DataError, models

from exchange.console.errors import Refusal

logger = logging.getLogger(__name__)

MAX_BODY_BYTES = 1024 * 1024
MAX_UPLOAD_BYTES = 25 * 1024 * 1024
MAX_JSON_DEPTH = 12
MAX_NAME_SHOWN = 100  # Of an unknown field or a file, in a refusal.

_ESCAPED_NUL = re.compile(rb"(?<!\\)(?:\\\\)*\\u0000")

AsgiMessage = Mapping[str, Any]
Receive = Callable[[], Awaitable[AsgiMessage]]
Send = Callable[[AsgiMessage], Awaitable[None]]


def max_length(model: type[models.Model], field_name: str) -> int:
    """The length of a text column. Forms, request bodies and services ask here, so the model alone states it."""
    field = model._meta.get_field(field_name)
    assert isinstance(field, models.CharField) and field.max_length
    return field.max_length


def body_limit_bytes(content_type: str) -> int:
    return MAX_UPLOAD_BYTES if content_type.lower().startswith("multipart/form-data") else MAX_BODY_BYTES


def too_large(limit_bytes: int) -> Refusal:
    return Refusal("too_large", f"The request is larger than the limit of {limit_bytes // 2**20} MiB.", status=413)


def holds_nul() -> Refusal:
    return Refusal("invalid", "Text may not contain a NUL character.")


def out_of_range(error: DataError) -> Refusal:
    """The refusal for a number, time or text that passed its field's checks but that PostgreSQL cannot store."""
    logger.warning("The database refused a value: %s", error)
    return Refusal("invalid", "A number, time or text in the request is outside the range that can be stored.")


def decode_object(raw: bytes) -> dict[str, Any]:
    """Read a JSON object that is safe to walk and to store in PostgreSQL."""
    if len(raw) > MAX_BODY_BYTES:
        raise too_large(MAX_BODY_BYTES)
    try:
        value = msgspec.json.decode(raw)
    except RecursionError:
        raise _too_deep() from None
    except (msgspec.MsgspecError, UnicodeDecodeError) as error:
        raise Refusal("malformed", f"The message is not valid JSON: {error}.") from None
    if not isinstance(value, dict):
        raise Refusal("malformed", "The message must be a JSON object.")
    if b"\\u0000" in raw and _ESCAPED_NUL.search(raw):
        raise holds_nul()
    if raw.count(b"{") + raw.count(b"[") > MAX_JSON_DEPTH:
        _check_depth(value)
    return value


def _too_deep() -> Refusal:
    return Refusal("too_deep", f"JSON may be nested at most {MAX_JSON_DEPTH} levels deep.")


def _check_depth(value: dict[str, Any]) -> None:
    level: list[Any] = [value]
    for _ in range(MAX_JSON_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if type(parent) is dict else parent)
            if type(child) is dict or type(child) is list
        ]
        if not level:
            return
    raise _too_deep()


class BodyLimit:
    """ASGI middleware. Django spools a whole body to disk before any of its own checks, so this stands in front."""

    def __init__(self, app: Callable[..., Awaitable[None]]) -> None:
        self.app = app

    async def __call__(self, scope: Mapping[str, Any], receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        limit_bytes = body_limit_bytes(headers.get(b"content-type", b"").decode("latin-1"))
        declared = headers.get(b"content-length", b"")
        if declared.isdigit() and int(declared) > limit_bytes:
            await self._refuse(send, limit_bytes)
            return
        seen_bytes = 0

        async def counted() -> AsgiMessage:
            nonlocal seen_bytes
            message = await receive()
            seen_bytes += len(message.get("body", b""))
            if seen_bytes <= limit_bytes:
                return message
            await self._refuse(send, limit_bytes)
            return {"type": "http.disconnect"}

        await self.app(scope, counted, send)

    @staticmethod
    async def _refuse(send: Send, limit_bytes: int) -> None:
        await send({"type": "http.response.start", "status": 413, "headers": [(b"content-type", b"application/json")]})
        await send({"type": "http.response.body", "body": msgspec.json.encode(too_large(limit_bytes).as_json())})
