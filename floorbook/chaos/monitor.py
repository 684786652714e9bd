"""Polls /healthz and /metrics as a monitor would, and records what each claimed."""

import asyncio
import json
from collections.abc import Callable, Coroutine
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from prometheus_client.parser import text_string_to_metric_families

from exchange.journal.clock import now_ms
from floorbook.chaos.record import Probe, Record
from floorbook.chaos.venue import TRADED, Venue

PATHS = ("/healthz", "/metrics")
EVERY_S = 0.4
TIMEOUT_S = 3
#: A partition that is up but this far behind is not said to be healthy.
LAG_S = 2


class Monitor:
    def __init__(self, venue: Venue, record: Record, easing: float) -> None:
        self.venue, self.record, self.easing = venue, record, easing
        self.latest = {path: Probe(path, 0, 0, False) for path in PATHS}
        #: The last answer of /healthz: `ok` or not, for each part of the exchange.
        self.parts: dict[str, str] = {}

    def polls(self) -> list[Coroutine[None, None, None]]:
        return [self._poll("/healthz", self._read_health), self._poll("/metrics", _read_metrics)]

    def both_say(self, healthy: bool, since_ms: int) -> bool:
        return all(probe.healthy == healthy and probe.asked_ms >= since_ms for probe in self.latest.values())

    async def _poll(self, path: str, read: Callable[[int, str], bool]) -> None:
        while True:
            asked_ms = now_ms()
            try:
                healthy = read(*await asyncio.to_thread(self._get, path))
            except (OSError, HTTPException, json.JSONDecodeError):
                healthy = False
            self.latest[path] = Probe(path, asked_ms, now_ms(), healthy)
            self.record.probes.append(self.latest[path])
            await asyncio.sleep(EVERY_S * self.easing)

    def _get(self, path: str) -> tuple[int, str]:
        connection = HTTPConnection(urlsplit(self.venue.url).netloc, timeout=TIMEOUT_S)
        try:
            token = {"Authorization": f"Token {self.venue.tokens['operator']}"}
            connection.request("GET", path, headers=token if path == "/metrics" else {})
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def _read_health(self, status: int, text: str) -> bool:
        self.parts = json.loads(text)
        return status == 200


def _read_metrics(status: int, text: str) -> bool:
    if status != 200:
        return False
    values = {each.name: [sample.value for sample in each.samples] for each in text_string_to_metric_families(text)}
    up, lags = values.get("floorbook_partition_up", []), values.get("floorbook_partition_lag_seconds", [])
    return up == [1] * len(TRADED) and all(lag_s < LAG_S for lag_s in lags)
