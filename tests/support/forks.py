"""Runs each piece of Python in a fork of one process that has already started Django."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SERVE = "from tests.support.forks import next_source; exec(next_source(), {})"


class Forks:
    def __init__(self, program, env):
        command = [*program, "shell", "--no-imports", "--command", SERVE]
        self.process = subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def run(self, source):
        with tempfile.TemporaryDirectory() as folder:
            print(json.dumps([source, folder]), file=self.process.stdin, flush=True)
            status = int(self.process.stdout.readline())
            return subprocess.CompletedProcess(source, status, *(Path(folder, name).read_text() for name in "12"))

    def close(self):
        self.process.stdin.close()
        self.process.wait()
        self.process.stdout.close()


def next_source():
    """Returns only in a fork, whose output then goes to files. The parent answers with the fork's exit status."""
    for line in sys.stdin:
        source, folder = json.loads(line)
        if not (child := os.fork()):
            for descriptor in (1, 2):
                os.dup2(os.open(f"{folder}/{descriptor}", os.O_WRONLY | os.O_CREAT), descriptor)
            return source
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()
