"""The real product, started by its own launcher."""

import json
import os
import re
import signal
import ssl
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import httpx
import pytest

from floorbook.launcher.child import Child
from tests.support import migrated
from tests.support.forks import Forks

ROOT = Path(__file__).parents[2]
MANAGE = [sys.executable, str(ROOT / "manage.py")]
TRUSTS_NOBODY = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def eventually(probe, seconds=30):
    """Poll until `probe` returns something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, f"still {result!r} after {seconds} s"
        time.sleep(0.1)
    return result


def plain_client(url="", **options):
    """For an exchange on this machine. It speaks no TLS, so loading the certificates would only take time."""
    return httpx.Client(base_url=url, timeout=30, trust_env=False, verify=TRUSTS_NOBODY, **options)


class Stack:
    """One run of `demo` or `serve`. It is a context manager, and can be started again on the same data."""

    def __init__(self, data, *arguments, env=None, program=MANAGE):
        self.data = Path(data)
        self.program = program
        self.env = os.environ | {"FLOORBOOK_DATA": str(data)} | (env or {})
        command = [*program, *arguments, "--port", "0", "--workers", "1"]  # A second would only take longer to start.
        log = self.data.with_name(f"{self.data.name}.out")
        self.launcher = Child("launcher", command, log, self.env, orphan_signal=signal.SIGTERM)
        self.clients = []

    def already_migrated(self):
        """Spare a test that is not about the first start its wait for the migrations."""
        self.data.mkdir(mode=0o700, parents=True)
        migrated.copy_to(self.data / "database")
        return self

    def __enter__(self):
        self.launcher.log.write_text("")
        self.launcher.start()
        try:
            self.launcher.wait_until(lambda: "Ready at" in self.output)
        except BaseException:
            self.launcher.stop()
            raise
        self.url = re.search(r"Ready at (\S+)/", self.output)[1]
        return self

    def __exit__(self, *exception):
        for client in self.clients:
            client.close()
        self.launcher.stop()

    @property
    def output(self):
        return self.launcher.log.read_text()

    @property
    def running(self):
        return json.loads((self.data / "running.json").read_text())

    @property
    def fix_address(self):
        host, port = self.running["environment"]["FLOORBOOK_FIX_ADDRESS"].split(":")
        return host, int(port)

    @property
    def tokens(self):
        return json.loads((self.data / "demo-tokens.json").read_text())

    def api(self, account=None):
        """An HTTP client with the account's token. A relative path such as `orders/` is under /api/v1/."""
        headers = {"Authorization": f"Token {self.tokens[account]}"} if account else {}
        self.clients.append(plain_client(f"{self.url}/api/v1/", headers=headers))
        return self.clients[-1]

    def manage(self, *arguments):
        """Run a command against this exchange, and return what it printed."""
        done = subprocess.run([*self.program, *map(str, arguments)], env=self.env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def run(self, source):
        """Run Python in a new process of this exchange, and return what it printed."""
        return self.manage("shell", "--no-imports", "--command", textwrap.dedent(source))

    def log_tails(self):
        logs = {log.name: log.read_text(errors="replace") for log in sorted(self.data.glob("logs/*.log"))}
        return "\n".join(f"--- {name}\n{text[-3000:]}" for name, text in logs.items() if "Traceback" in text)


class SharedStack(Stack):
    """It runs Python for many tests, so starts Django for that only once."""

    def __enter__(self):
        super().__enter__()
        self.forks = Forks(self.program, self.env)
        return self

    def __exit__(self, *exception):
        self.forks.close()
        super().__exit__()

    def run(self, source):
        done = self.forks.run(textwrap.dedent(source))
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """The demo, with its simulator off. Every test shares it, so each works in a class of its own."""
    data = tmp_path_factory.mktemp("stack") / "data"
    with SharedStack(data, "demo", "--no-simulator").already_migrated() as running:
        yield running


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item, nextitem):
    """The stack's tests run together. After the last, it would only take processor time from the others."""
    running = (getattr(item, "funcargs", None) or {}).get("stack")
    try:
        return (yield)
    finally:
        if running and nextitem and "stack" not in nextitem.fixturenames:
            running.__exit__()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Show the tracebacks in the exchange's logs beside a failure."""
    report = yield
    if report.failed:
        stacks = [value for value in getattr(item, "funcargs", {}).values() if isinstance(value, Stack)]
        report.sections += [("Logs of the exchange", each.log_tails()) for each in stacks]
    return report
