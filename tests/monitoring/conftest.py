import os
import select
import socket
import subprocess
import sys
import threading
from contextlib import suppress

import pytest
import redis

from exchange.console import side_calls
from tests.support.stack import ROOT


class HangingProxy:
    """Passes loopback connections to the run's Redis. One that has hung stays open and silent for good."""

    def __init__(self, path):
        self.path, self.hanging, self.stopped = path, False, False
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self.listener.getsockname()[1]}/9"
        self.peers, self.sockets, self.lock = {}, [self.listener], threading.Lock()
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def hang(self, new_ones_too=True):
        with self.lock:
            self.peers, self.hanging = {}, new_ones_too

    def heal(self):
        self.hanging = False

    def serve(self):
        while not self.stopped:
            ready = select.select([self.listener, *list(self.peers)], [], [], 0.05)[0]
            with self.lock:
                for each in ready:
                    self.accept() if each is self.listener else self.forward(each)
        for each in self.sockets:
            each.close()

    def accept(self):
        near, far = self.listener.accept()[0], socket.socket(socket.AF_UNIX)
        self.sockets += [near, far]
        if not self.hanging:
            far.connect(self.path)
            self.peers.update({near: far, far: near})

    def forward(self, source):
        if source not in self.peers:
            return
        with suppress(OSError):
            if data := source.recv(1 << 16):
                self.peers[source].sendall(data)
                return
        other = self.peers.pop(source)
        del self.peers[other]
        other.close()


@pytest.fixture
def direct(settings):
    """The database behind the proxy, which no other test uses."""
    path = redis.connection.parse_url(settings.REDIS_URL)["path"]
    with redis.Redis(unix_socket_path=path, db=9) as server:
        server.flushdb()
        yield server


@pytest.fixture
def proxy(direct, settings):
    proxy = HangingProxy(direct.connection_pool.connection_kwargs["path"])
    settings.REDIS_URL = proxy.url
    yield proxy
    side_calls.connection().close()
    proxy.stopped = True
    proxy.thread.join()


@pytest.fixture
def program():
    """Starts a role of tests/monitoring/program.py against a Redis."""
    started = []

    def start(url, *arguments):
        command = [sys.executable, "-m", "tests.monitoring.program", *arguments]
        environment = {**os.environ, "REDIS_URL": url, "FLOORBOOK_SECRET_KEY": "only-for-tests-" * 4}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        started.append(subprocess.Popen(command, cwd=ROOT, env=environment, text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()
