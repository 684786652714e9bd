import asyncio
import json
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from exchange.client import Disconnected, Refused
from exchange.engine.messages.base import Wire


class Rest:
    """The REST API as one account. It fails in the same ways as the gateway's client."""

    def __init__(self, url: str, token: str) -> None:
        self.address = urlsplit(url).netloc
        self.headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}

    async def call(self, method: str, path: str, body: Wire | None = None, key: str | None = None) -> Wire:
        return await asyncio.to_thread(self._call, method, path, body, {"Idempotency-Key": key} if key else {})

    def _call(self, method: str, path: str, body: Wire | None, headers: dict[str, str]) -> Wire:
        connection = HTTPConnection(self.address, timeout=60)
        try:
            connection.request(method, f"/api/v1/{path}", json.dumps(body) if body else None, self.headers | headers)
            response = connection.getresponse()
            text = response.read()
        except (OSError, HTTPException) as error:
            raise Disconnected(str(error)) from error
        finally:
            connection.close()
        if response.status == 500:
            raise Refused("server_error", f"{method} {path} was answered with status 500.")
        answer: Wire = json.loads(text)
        if response.status >= 400:
            raise Refused(answer["error"]["code"], answer["error"]["message"])
        return answer
