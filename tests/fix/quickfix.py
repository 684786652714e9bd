"""The real QuickFIX engine, as a firm's end of a session. quickfix_initiator.cpp is the program that this drives."""

import hashlib
import os
import queue
import shutil
import subprocess
import threading
import time
from pathlib import Path

import pytest

from exchange.fix.codec import SOH, decode

SOURCE = Path(__file__).with_name("quickfix_initiator.cpp")
KEPT = Path(__file__).parents[2] / "build" / "quickfix"
COMPILER = ["g++", "-std=c++14", "-O0", "-Wno-deprecated", "-pthread"]  # QuickFIX's headers are not valid C++17.
PATIENCE_S = 30
REJECTS = {"3", "j"}


def compiled():
    """The program, which is kept under build/ until its source or the library changes."""
    if not (library := _find_library()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install g++ and libquickfix-dev.")
    program = KEPT / hashlib.sha256(f"{COMPILER} {library} {SOURCE.read_text()}".encode()).hexdigest()[:16]
    if not program.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        draft = program.with_suffix(f".{os.getpid()}")
        subprocess.run([*COMPILER, SOURCE, "-o", draft, "-lquickfix"], check=True)
        draft.rename(program)
    return program


def _find_library():
    if not shutil.which("g++"):
        return None
    found = Path(subprocess.check_output(["g++", "-print-file-name=libquickfix.so"], text=True).strip())
    return found.resolve() if found.is_absolute() else None


class QuickFix:
    """One run of the program, in the configuration's folder. The next run there has its numbers and sent messages."""

    def __init__(self, program, configuration):
        self.process = subprocess.Popen(
            [program, configuration.name],
            cwd=configuration.parent,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="latin-1",
        )
        self.history = []  # The kind and text of each line that it has printed.
        self._unread = []  # Accepted messages that `receive` has not yet returned.
        self._lines = queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self._reader.join()
        self.process.communicate()
        print(*(f"{kind} {text}".replace(SOH, "|") for kind, text in self.history), sep="\n")  # Shown on a failure.

    def log_on(self):
        self._tell("connect")
        self._wait_for("logon")

    def log_out(self):
        self._tell("logout")
        self._wait_for("logout")
        assert self.messages("accepted")[-1].msg_type == "5", "The exchange did not answer the Logout."

    def send(self, msg_type, fields):
        """The fields are written as in a log: `11=A|54=1`."""
        self._tell("send " + f"35={msg_type}|{fields}|".replace("|", SOH))

    def lose_from(self, number):
        self._tell(f"expect {number}")

    def receive(self, msg_type):
        """The next message of this type that QuickFIX has accepted."""
        deadline = time.monotonic() + PATIENCE_S
        while not (found := next((each for each in self._unread if each.msg_type == msg_type), None)):
            self._take_line(f"35={msg_type}", deadline)
        self._unread.remove(found)
        return found

    def messages(self, kind):
        """Those that came `in`, went `out` or were `accepted`, so far."""
        return [decode(text.encode("latin-1")) for each, text in self.history if each == kind]

    def _tell(self, command):
        print(command, file=self.process.stdin, flush=True)

    def _read(self):
        for line in self.process.stdout:
            self._lines.put(line.removesuffix("\n"))
        self._lines.put("failed The program ended.")

    def _wait_for(self, kind):
        deadline = time.monotonic() + PATIENCE_S
        while self._take_line(kind, deadline) != kind:
            pass

    def _take_line(self, awaited, deadline):
        try:
            kind, _, text = self._lines.get(timeout=max(0, deadline - time.monotonic())).partition(" ")
        except queue.Empty:
            pytest.fail(f"No {awaited} after {PATIENCE_S} s.")
        self.history.append((kind, text))
        assert kind != "failed", text
        assert kind != "logout" or awaited == "logout", f"The session ended before {awaited}."
        if kind in ("in", "out"):
            message = decode(text.encode("latin-1"))
            assert message.msg_type not in REJECTS, f"{'QuickFIX' if kind == 'out' else 'The exchange'} sent {message}"
        elif kind == "accepted":
            self._unread.append(decode(text.encode("latin-1")))
        return kind
