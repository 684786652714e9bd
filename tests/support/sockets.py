"""A WebSocket to the real ASGI application, in this process and inside the test's transaction."""

import json
from contextlib import asynccontextmanager
from unittest import mock

from asgiref.testing import ApplicationCommunicator
from django.conf import settings

PATIENCE_S = 20


def with_token(secret):
    return {"authorization": f"Token {secret}"}


def with_session(client, origin="http://testserver"):
    cookie = client.cookies[settings.SESSION_COOKIE_NAME]
    return {"cookie": f"{cookie.key}={cookie.value}", "origin": origin}


class Line:
    def __init__(self, communicator, accepted):
        self.communicator = communicator
        self.accepted = accepted

    async def send(self, message):
        text = message if isinstance(message, str) else json.dumps(message)
        await self.communicator.send_input({"type": "websocket.receive", "text": text})

    async def receive(self):
        """The next message, or the close code."""
        event = await self.communicator.receive_output(PATIENCE_S)
        return json.loads(event["text"]) if event["type"] == "websocket.send" else event["code"]

    async def ask(self, message):
        await self.send(message)
        return await self.receive()


@asynccontextmanager
async def dial(path, headers):
    from floorbook.asgi import application

    pairs = [(name.encode(), value.encode()) for name, value in {"host": "testserver", **headers}.items()]
    path, _, query = path.partition("?")
    scope = {"type": "websocket", "path": path, "headers": pairs, "query_string": query.encode(), "subprotocols": []}
    with mock.patch("channels.db.close_old_connections"):  # It would end the test's transaction.
        communicator = ApplicationCommunicator(application, scope)
        await communicator.send_input({"type": "websocket.connect"})
        try:
            yield Line(communicator, (await communicator.receive_output(PATIENCE_S))["type"] == "websocket.accept")
        finally:
            await communicator.send_input({"type": "websocket.disconnect", "code": 1000})
            await communicator.wait(PATIENCE_S)
