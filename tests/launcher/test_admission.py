import asyncio

import pytest
from django.urls import resolve

from floorbook import admission


@pytest.mark.parametrize(
    "request_line",
    [
        *("POST /api/v1/kill-switches/", "POST /api/v1/quotes/cancel/", "POST /api/v1/orders/cancel-all/"),
        *("POST /api/v1/orders/7/cancel/", "DELETE /api/v1/orders/7/", "POST /risk/kill-switches/new/"),
    ],
)
def test_a_full_process_refuses_other_requests_but_takes_a_protective_one(request_line, monkeypatch):
    monkeypatch.setattr(admission, "MAX_REQUESTS", 2)
    assert resolve(request_line.split()[1])

    async def scene():
        finish = asyncio.Event()

        async def app(scope, receive, send):
            if (await receive())["type"] == "http.request":
                await finish.wait()
                await send({"status": 200})

        async def status_of(line):
            sent = []
            scope = dict(zip(("method", "path"), line.split(), strict=True))
            await door(
                scope, lambda: asyncio.sleep(0, {"type": "http.request"}), lambda it: asyncio.sleep(0, sent.append(it))
            )
            return sent[0]["status"]

        door = admission.Admission(app)
        statuses = asyncio.gather(*map(status_of, [*["POST /api/v1/orders/"] * 3, request_line]))
        asyncio.get_running_loop().call_later(0.05, finish.set)
        return [*await statuses, await status_of("POST /api/v1/orders/")]

    assert asyncio.run(scene()) == [200, 200, 503, 200, 200]
