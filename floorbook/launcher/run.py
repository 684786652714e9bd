"""What `demo` and `serve` do: bring an exchange up step by step, and keep it up until told to stop."""

import errno
import os
import socket
import sys
import time
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from signal import SIGTERM
from threading import Thread

from exchange import native
from floorbook.launcher import LaunchError
from floorbook.launcher.child import START_LIMIT_S, UPKEEP_LIMIT_S, Child
from floorbook.launcher.folder import DataFolder
from floorbook.launcher.supervisor import ROOT, Supervisor, supervise

HOST = "127.0.0.1"
FIX_ADDRESS = "FLOORBOOK_FIX_ADDRESS"


@dataclass(frozen=True)
class Plan:
    kind: str
    data: Path
    port: int
    workers: int = 1
    web_processes: int = 1
    fix_port: int | None = None  # None runs no acceptor.
    chain: Path | None = None
    classes: int | None = None
    simulator: bool = False
    browser: bool = False
    stop_with_parent: bool = False
    compile_engine: bool = False
    engine_command: tuple[str, ...] = ("worker", "engine")


def run(plan: Plan) -> None:
    parent = os.getppid()
    with suppress(KeyboardInterrupt), launched(plan) as supervisor:
        welcome(supervisor, plan)
        if plan.compile_engine and not native.is_built():
            compile_engine(supervisor)
        supervisor.watch(lambda: not plan.stop_with_parent or os.getppid() == parent, say)
    say("Stopped.")


@contextmanager
def launched(plan: Plan) -> Iterator[Supervisor]:
    with supervise(DataFolder(plan.data), plan.kind) as supervisor, ExitStack() as held:
        with listen(plan.port) as probe:  # Say now that the port is taken, not after the slow steps.
            port = probe.getsockname()[1]
            fix = None if plan.fix_port is None else held.enter_context(listen(plan.fix_port, "--fix-port", "FIX_PORT"))
        if fix:
            own_address = f"{HOST}:{fix.getsockname()[1]}"
            supervisor.environment[FIX_ADDRESS] = os.environ.get(FIX_ADDRESS) or own_address
        address = f"http://{HOST}:{port}"
        supervisor.environment["FLOORBOOK_URL"] = os.environ.get("FLOORBOOK_URL") or address
        say(f"Floorbook {plan.kind}, with its data in {supervisor.folder.path}")
        say("[1/3] Starting PostgreSQL and Redis")
        supervisor.start_servers()
        for server in supervisor.servers:
            say(f"      {server.build}")
        say("[2/3] Preparing the database")
        extras = [f"--{name}={value}" for name, value in (("chain", plan.chain), ("classes", plan.classes)) if value]
        supervisor.program("prepare", "prepare", *extras).run(aloud=True, limit_s=UPKEEP_LIMIT_S)
        say("[3/3] Starting the web server, the workers and beat")
        with listen(port) as listener:
            start_programs(supervisor, plan, listener)
            if fix:
                start_acceptor(supervisor, fix)
            wait_until_healthy(supervisor, port)
            if plan.simulator:
                supervisor.keep(supervisor.program("simulator", "simulate", "--url", address))
            yield supervisor


def listen(port: int, flag: str = "--port", variable: str = "PORT") -> socket.socket:
    """The launcher owns the port, so that processes can share it and callers queue while one restarts."""
    try:
        return socket.create_server((HOST, port), backlog=2048)
    except OSError as error:
        cause = "is already in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise LaunchError(f"Port {port} {cause}. Choose another with {flag}, or with {variable}= for make.") from error


def start_programs(supervisor: Supervisor, plan: Plan, listener: socket.socket) -> None:
    for number in range(1, plan.workers + 1):
        supervisor.keep(supervisor.program(f"engine-{number}", *plan.engine_command))
    for number in range(1, plan.web_processes + 1):
        web = supervisor.program(f"web-{number}", "web", "--fd", str(listener.fileno()))
        web.pass_fds = [listener.fileno()]
        supervisor.keep(web)
    supervisor.keep(supervisor.program("beat", "beat"))
    supervisor.keep(supervisor.program("office", "worker", "office"))


def start_acceptor(supervisor: Supervisor, listener: socket.socket) -> None:
    acceptor = supervisor.program("fix", "fix", "--fd", str(listener.fileno()))
    acceptor.pass_fds = [listener.fileno()]
    supervisor.keep(acceptor)


def wait_until_healthy(supervisor: Supervisor, port: int) -> None:
    deadline = time.monotonic() + START_LIMIT_S
    while not healthy(port):
        for child in supervisor.programs:
            if not child.alive:
                raise child.failure("stopped while starting")
        if time.monotonic() > deadline:
            raise LaunchError(f"/healthz did not answer 200 in {START_LIMIT_S} seconds. See {supervisor.folder.logs}.")
        time.sleep(0.1)


def healthy(port: int) -> bool:
    connection = HTTPConnection(HOST, port, timeout=3)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def welcome(supervisor: Supervisor, plan: Plan) -> None:
    url = supervisor.environment["FLOORBOOK_URL"]
    if FIX_ADDRESS in supervisor.environment:  # Before the line that programs wait for.
        say(f"      FIX at {supervisor.environment[FIX_ADDRESS]}")
    say(f"\nReady at {url}/  (Ctrl-C stops it)")
    say(f"The engine is running {native.running()}.")
    if plan.kind == "demo":
        say(f"Choose a role on the sign-in page. API tokens are in {supervisor.folder.path / 'demo-tokens.json'}")
    else:
        supervisor.program("first_operator", "first_operator").run(aloud=True)
    has_screen = sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if plan.browser and has_screen and sys.stdout.isatty():
        Thread(target=webbrowser.open, args=[url], daemon=True).start()  # It may wait until the browser is closed.


def compile_engine(supervisor: Supervisor) -> None:
    """Compile the engine in the background. It takes a minute or more, and the interpreted one runs meanwhile."""
    if obstacle := native.obstacle():
        say(f"The engine cannot be compiled here, because {obstacle}.")
    elif not os.environ.get("FLOORBOOK_ENGINE"):
        say("The engine is being compiled in the background, for the next start.")
        command = [sys.executable, "-m", "exchange.native"]
        env = os.environ | {"PYTHONPATH": str(ROOT)}
        supervisor.run_once(
            Child("compiler", command, supervisor.folder.logs / "compiler.log", env, orphan_signal=SIGTERM)
        )


def say(line: str) -> None:
    with suppress(OSError):  # A closed terminal or pipe is no reason to stop an exchange.
        print(line, flush=True)
