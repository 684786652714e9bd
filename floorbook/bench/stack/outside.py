"""The demo of any checkout, started by its own launcher and reached as an outsider would: by its public routes."""

import gzip
import json
import os
import re
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode, urljoin, urlsplit

import psutil

from exchange.client import Client
from floorbook.demo.seed import PEOPLES_TOKENS, ROBOTS_TOKENS
from floorbook.launcher import LaunchError, throwaway
from floorbook.launcher.child import Child
from floorbook.launcher.folder import DataFolder

PATIENCE_S = 300
POLL_S = 0.02
#: Of one chain file or one assignment.
CLASSES_PER_REQUEST = 250
REASON = "A benchmark"
_UNREAD = re.compile(r"^floorbook_surveillance_lag_commands\S* (\S+)$", re.MULTILINE)


class Reply(NamedTuple):
    status: int
    body: bytes
    seconds: float
    location: str
    cookies: list[str]


class Failed(LaunchError):
    """The exchange refused a request of the benchmark's."""


def request(url: str, headers: dict[str, str], body: bytes | None = None) -> Reply:
    address = urlsplit(url)
    with closing(HTTPConnection(address.netloc, timeout=PATIENCE_S)) as connection:
        started = time.perf_counter()
        path = address._replace(scheme="", netloc="").geturl()
        connection.request("GET" if body is None else "POST", path, body, {"Accept-Encoding": "gzip", **headers})
        response = connection.getresponse()
        content, seconds = response.read(), time.perf_counter() - started
    if response.getheader("Content-Encoding") == "gzip":
        content = gzip.decompress(content)
    if response.status >= 400:
        raise Failed(f"{address.path} answered {response.status}: {content[:300]!r}")
    cookies = response.headers.get_all("Set-Cookie", [])
    return Reply(response.status, content, seconds, response.getheader("Location", ""), cookies)


def until(condition: Callable[[], bool], what: str) -> None:
    give_up_at = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > give_up_at:
            raise LaunchError(f"The benchmark gave up after {PATIENCE_S} seconds of waiting until {what}.")
        time.sleep(POLL_S)


class Session:
    """One person, signed in to the pages."""

    def __init__(self, url: str, account: str) -> None:
        self.url = url
        self.cookies = SimpleCookie()
        self.press("/sign-in/", "/sign-in/demo/", account=account)

    @property
    def headers(self) -> dict[str, str]:
        return {"Cookie": "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items())}

    def get(self, path: str, headers: dict[str, str] | None = None) -> Reply:
        """Follows redirects, and gives the last answer."""
        reply = self._send(path, headers or {})
        return self.get(reply.location, headers) if reply.location else reply

    def press(self, page: str, action: str, **fields: str) -> None:
        """Opens a page, and sends one of its forms."""
        token = re.findall(r'name="csrfmiddlewaretoken" value="([^"]+)"', self.get(page).body.decode())[0]
        body = urlencode({"csrfmiddlewaretoken": token, **fields}).encode()
        self._send(action, {"Content-Type": "application/x-www-form-urlencoded"}, body)

    def _send(self, path: str, headers: dict[str, str], body: bytes | None = None) -> Reply:
        reply = request(urljoin(self.url, path), self.headers | headers, body)
        for cookie in reply.cookies:
            self.cookies.load(cookie)
        return reply


class Demo:
    def __init__(self, launcher: Child, data: Path) -> None:
        said = launcher.log.read_text()
        self.url: str = re.findall(r"Ready at (\S+)/", said)[0]
        self.engine: str = re.findall(r"The engine is running (\w+)", said)[0]
        self.launcher = launcher
        self.data = data
        self.tokens: dict[str, str] = {}
        for name in (PEOPLES_TOKENS, ROBOTS_TOKENS):
            self.tokens |= json.loads((data / name).read_text())

    def client(self, account: str, heartbeat_ms: int | None = None) -> Client:
        return Client(self.url, self.tokens[account], heartbeat_ms=heartbeat_ms)

    def api(self, account: str, path: str, body: object = None) -> Any:
        sent = None if body is None else json.dumps(body).encode()
        return json.loads(self._send(account, f"/api/v1/{path}", sent, "application/json") or "null")

    def list_series(self, chains: Sequence[Sequence[str]], prices: str) -> None:
        """Uploads each class's series in chain files. `prices` is the bid, ask and last of every row."""
        for start in range(0, len(chains), CLASSES_PER_REQUEST):
            rows = "".join(
                f"{each},{prices}\n" for chain in chains[start : start + CLASSES_PER_REQUEST] for each in chain
            )
            part = 'Content-Disposition: form-data; name="file"; filename="chain.csv"'
            body = f"--edge\r\n{part}\r\n\r\nsymbol,bid,ask,last\n{rows}\r\n--edge--\r\n"
            self._send("operator", "/api/v1/chains/", body.encode(), "multipart/form-data; boundary=edge")

    def assign(self, participant: str, role: str, roots: Sequence[str]) -> None:
        for start in range(0, len(roots), CLASSES_PER_REQUEST):
            body = {"participant": participant, "classes": roots[start : start + CLASSES_PER_REQUEST], "reason": REASON}
            if role == "specialist":
                self.api("operator", "assignments/allocate-specialist/", body)
            else:
                self.api("membership", "assignments/", {**body, "role": role})

    def open_underlyings(self, roots: Sequence[str]) -> None:
        self.api("operator", "underlyings/", {"readings": [{"class": root, "open": "50.00"} for root in roots]})

    def settle(self) -> None:
        """Waits until surveillance has read the journal, so that one step's work is not charged to the next."""

        def has_caught_up() -> bool:
            time.sleep(0.5)
            unread = _UNREAD.findall(self._send("operator", "/metrics").decode())
            return bool(unread) and not any(map(float, unread))

        until(has_caught_up, "surveillance has caught up")

    def processor_seconds(self) -> float:
        """Of every process of the exchange, its servers' among them, and of those that have ended."""
        total = 0.0
        for process in psutil.Process(self.launcher.pid).children(recursive=True):
            try:
                total += sum(process.cpu_times()[:4])
            except psutil.NoSuchProcess:  # Its time has passed to its parent.
                continue
        return total

    def kill_engine_workers(self) -> None:
        for name, pid in (DataFolder(self.data).running() or {})["processes"].items():
            if name.startswith("engine-"):
                os.kill(pid, signal.SIGKILL)

    def _send(self, account: str, path: str, body: bytes | None = None, content_type: str = "text/plain") -> bytes:
        headers = {"Authorization": f"Token {self.tokens[account]}", "Content-Type": content_type}
        return request(self.url + path, headers, body).body


@contextmanager
def demo_of(checkout: Path, workers: int = 2) -> Iterator[Demo]:
    """A throwaway demo with no simulator. A checkout that has a `.venv` runs with that."""
    own = checkout / ".venv" / "bin" / "python"
    python = own if own.exists() else sys.executable
    entry = [checkout / "manage.py"] if (checkout / "manage.py").exists() else ["-P", "-m", "floorbook"]
    with throwaway.folder() as folder:
        data = folder / "data"
        options = ["--no-simulator", "--no-browser", "--port=0", f"--workers={workers}", f"--data={data}"]
        launcher = Child("demo", [python, *entry, "demo", *options], folder / "demo.log", orphan_signal=signal.SIGTERM)
        launcher.start()
        try:
            launcher.wait_until(lambda: "API tokens are in" in launcher.log.read_text())
            print(f"Started the demo of {checkout}, with its data in {data}", flush=True)
            yield Demo(launcher, data)
        finally:
            launcher.stop()
