"""The launcher's side of a run: the servers, a proxy before each, and a socket on which the driver gives orders."""

import asyncio
import json
import os
import socket
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import uvloop
from django.conf import settings

from floorbook.chaos.databases import Databases
from floorbook.chaos.proxy import Proxy
from floorbook.chaos.waiting import Stuck
from floorbook.launcher import throwaway
from floorbook.launcher.servers import Redis, postgres_url, redis_url
from floorbook.launcher.supervisor import Supervisor

POSTGRES_SOCKET = "pg/.s.PGSQL.5432"
#: In the data folder, a link to the folder of sockets, whose own path must be short.
LINK = "rig"
ORDERS, MAIL = "orders.sock", "mail.sock"


def socket_path(name: str) -> Path:
    return (Path(settings.DATA_DIR) / LINK).resolve() / name


async def order(target: str, action: str, *arguments: float) -> Any:
    """From the driver: calls a method of a proxy (`postgres`, `redis` or `mail`), or of the `databases`."""
    reader, writer = await asyncio.open_unix_connection(socket_path(ORDERS))
    try:
        writer.write(json.dumps([target, action, arguments]).encode() + b"\n")
        answer = json.loads(await reader.readline())
    finally:
        writer.close()
    if "error" in answer:
        raise Stuck(f"The order {action} failed: {answer['error']}")
    return answer["result"]


class Rig:
    def __init__(self, data: Path, sockets: Path) -> None:
        self.sockets, self.front = sockets, sockets / "proxy"
        (self.front / POSTGRES_SOCKET).parent.mkdir(parents=True)
        (data / "logs").mkdir()
        (data / LINK).symlink_to(sockets)
        self.redis, self.databases = Redis(sockets, data / "logs"), Databases(data, sockets)
        self.proxies = {
            "postgres": Proxy(self.databases.link / POSTGRES_SOCKET),
            "redis": Proxy(self.redis.socket),
            "mail": Proxy(sockets / MAIL),
        }
        self._errands: SimpleQueue[tuple[Callable[[], object], Future[object]]] = SimpleQueue()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Meanwhile the environment names the proxies, so an exchange that is launched uses them."""
        with ExitStack() as stack:
            stack.callback(self.redis.child.stop)
            stack.callback(self.databases.stop)
            self.redis.start()
            self.databases.start()
            mail = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            os.environ["DATABASE_URL"], os.environ["REDIS_URL"] = postgres_url(self.front), redis_url(self.front)
            os.environ["EMAIL_URL"] = f"smtp://127.0.0.1:{mail.getsockname()[1]}"
            loop = uvloop.new_event_loop()
            loop.run_until_complete(self._listen(mail.dup()))
            threading.Thread(target=loop.run_forever, name="proxies", daemon=True).start()
            stack.callback(loop.call_soon_threadsafe, loop.stop)
            yield

    def drive(self, supervisor: Supervisor, *arguments: str) -> None:
        """Runs the driver, which reaches the servers directly. A first Ctrl-C lets it finish and check the run."""
        self._hand_servers_to(supervisor)
        driver = supervisor.program("driver", *arguments)
        driver.env = {**(driver.env or {}), "DATABASE_URL": postgres_url(self.databases.link)}
        driver.env = {**driver.env, "REDIS_URL": self.redis.url}

        def turn() -> bool:
            self._run_errands(supervisor)
            return driver.alive

        with throwaway.driving(supervisor, driver):
            with suppress(KeyboardInterrupt):
                supervisor.watch(turn, lambda _: None)
            driver.ask_to_stop()
            supervisor.watch(turn, lambda _: None)

    def _hand_servers_to(self, supervisor: Supervisor) -> None:
        supervisor.servers = [self.redis, self.databases.primary]
        supervisor.publish()

    def _run_errands(self, supervisor: Supervisor) -> None:
        """In the main thread, since they start processes."""
        while not self._errands.empty():
            errand, outcome = self._errands.get()
            try:
                outcome.set_result(errand())
            except BaseException as error:
                outcome.set_exception(RuntimeError(repr(error)))
                if isinstance(error, KeyboardInterrupt):
                    raise
            finally:
                self._hand_servers_to(supervisor)

    async def _listen(self, mail: socket.socket) -> None:
        loop, proxies = asyncio.get_running_loop(), self.proxies
        self._listeners = [
            await loop.create_unix_server(proxies["postgres"].accept, self.front / POSTGRES_SOCKET, backlog=1024),
            await loop.create_unix_server(proxies["redis"].accept, self.front / self.redis.socket.name, backlog=1024),
            await loop.create_server(proxies["mail"].accept, sock=mail),
            await asyncio.start_unix_server(self._obey, self.sockets / ORDERS),
        ]

    async def _obey(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        target, action, arguments = json.loads(await reader.readline())
        try:
            if target == "databases":
                outcome: Future[object] = Future()
                self._errands.put((getattr(self.databases, action), outcome))
                answer = {"result": await asyncio.wrap_future(outcome)}
            else:
                answer = {"result": getattr(self.proxies[target], action)(*arguments)}
        except RuntimeError as error:
            answer = {"error": str(error)}
        writer.write(json.dumps(answer).encode() + b"\n")
        writer.close()


@contextmanager
def rigged(data: Path) -> Iterator[Rig]:
    with tempfile.TemporaryDirectory(prefix="floorbook-rig-", dir="/tmp") as sockets:
        rig = Rig(data, Path(sockets))
        with rig.running():
            yield rig
