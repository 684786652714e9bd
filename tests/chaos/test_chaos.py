import os
import re
import subprocess
import sys

from floorbook.chaos.faults import FAULTS
from tests.support.stack import ROOT

MANAGE = [sys.executable, "-m", "tests.chaos.already_migrated"]


def chaos(scratch, *arguments):
    command = [*MANAGE, "chaos", "--seed", "1", "--untimed", "--rate", "50", *arguments]
    env = os.environ | {"TMPDIR": str(scratch)}
    return subprocess.run(command, cwd=ROOT, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def test_one_of_each_fault_loses_nothing(tmp_path):
    run = chaos(tmp_path, "--faults", str(len(FAULTS)))
    assert run.returncode == 0, run.stdout
    assert set(re.findall(r"of \d+ +(\S+) +trading again", run.stdout)) == set(FAULTS)


def test_the_checker_catches_a_worker_that_acknowledges_before_it_commits(tmp_path):
    run = chaos(tmp_path, "--faults", "2", "--only", "kill-before-commit", "--sabotage")
    assert run.returncode == 1
    assert re.search(r"FAILED: '.*' was acknowledged \(accepted\), but is not in the journal", run.stdout), run.stdout
