"""One process that the launcher starts, watches and stops."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from floorbook.launcher import LaunchError

WRAPPER = Path(__file__).with_name("end_with_parent.py")
LOG_LIMIT_BYTES = 5_000_000
START_LIMIT_S = 300
UPKEEP_LIMIT_S = 24 * 3600  # For work that grows with the exchange's data, such as a migration.
KILL_LIMIT_S = 10


@dataclass
class Child:
    name: str
    command: Sequence[str | Path]
    log: Path
    env: Mapping[str, str] | None = None
    stop_signal: int = signal.SIGTERM
    orphan_signal: int = signal.SIGKILL
    uid: int = 0
    pass_fds: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    started_at: float = field(default=0.0, init=False)

    def start(self, *, aloud: bool = False) -> None:
        """Call this from the main thread: the kernel ties the child's life to the thread that started it."""
        wrapper = [sys.executable, "-I", "-S", str(WRAPPER), str(os.getpid()), f"{self.orphan_signal:d}", str(self.uid)]
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [*wrapper, *self.command],
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=None if aloud else log,
                stderr=None if aloud else log,
                pass_fds=self.pass_fds,
                start_new_session=True,  # Ctrl-C reaches the launcher alone, which stops things in order.
            )
        self.started_at = time.monotonic()

    @property
    def alive(self) -> bool:
        return self.process is not None and self.process.poll() is None

    @property
    def pid(self) -> int | None:
        return self.process.pid if self.process else None

    def run(self, *, aloud: bool = False, limit_s: float = START_LIMIT_S) -> None:
        """Run the process to its end, and raise LaunchError if it fails. With `aloud` it writes to the terminal."""
        self.start(aloud=aloud)
        assert self.process
        try:
            if self.process.wait(limit_s):
                raise LaunchError(f"Stopped, because `{self.name}` failed.") if aloud else self.failure("failed")
        except subprocess.TimeoutExpired:
            raise self.failure(f"did not finish in {limit_s:g} seconds") from None
        finally:
            self.stop()

    def wait_until(self, ready: Callable[[], bool]) -> None:
        while not ready():
            if not self.alive:
                raise self.failure("stopped while starting")
            if time.monotonic() - self.started_at > START_LIMIT_S:
                raise self.failure(f"did not start in {START_LIMIT_S} seconds")
            time.sleep(0.02)

    def ask_to_stop(self) -> None:
        if self.process and self.alive:
            self.process.send_signal(self.stop_signal)
            self.process.send_signal(signal.SIGCONT)

    def wait_stopped(self, patience_s: float) -> None:
        if self.process:
            try:
                self.process.wait(patience_s)
            except subprocess.TimeoutExpired:
                os.killpg(self.process.pid, signal.SIGKILL)
                with suppress(subprocess.TimeoutExpired):  # A process that waits for a dead disk outlasts a kill.
                    self.process.wait(KILL_LIMIT_S)

    def stop(self) -> None:
        self.ask_to_stop()
        self.wait_stopped(30)

    def failure(self, what: str) -> LaunchError:
        last_lines = self.log.read_text(errors="replace").splitlines()[-20:]
        return LaunchError("\n  ".join([f"{self.name} {what}. The end of {self.log}:", *last_lines]))

    def trim_log(self) -> None:
        """Keep one older generation. The child appends, so it carries on at the start of the emptied file."""
        if self.log.exists() and self.log.stat().st_size > LOG_LIMIT_BYTES:
            self.log.with_suffix(".log.1").write_bytes(self.log.read_bytes())
            os.truncate(self.log, 0)
