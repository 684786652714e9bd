"""The second half of .ci/try-wheel: check the wheel in the given folder, and use the copy installed beside it."""

import os
import re
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

from tests.support.stack import MANAGE, ROOT, Stack, eventually


def main(scratch):
    (wheel,) = scratch.glob("floorbook-*.whl")
    shipped = set(ZipFile(wheel).namelist())
    packages = ["exchange", "floorbook", "membership", "surveillance"]
    committed = subprocess.check_output(["git", "ls-tree", "-r", "--name-only", "HEAD", *packages], cwd=ROOT, text=True)
    assert set(committed.splitlines()) - shipped == set(), set(committed.splitlines()) - shipped
    assert any(name.startswith("exchange/engine/") and name.endswith(".so") for name in shipped), "not compiled"

    os.chdir(scratch)
    floorbook = [str(scratch / "venv/bin/floorbook")]
    installed, checkout = (subprocess.check_output([*program, "help", "--commands"]) for program in (floorbook, MANAGE))
    assert installed == checkout

    with Stack(scratch / "data", "demo", program=floorbook) as demo:
        page = demo.api().get(f"{demo.url}/", follow_redirects=True).raise_for_status()
        assets = re.findall(r'"(/static/[^"]+)"', page.text)
        assert assets
        for asset in assets:
            demo.api().get(demo.url + asset).raise_for_status()
        operator = demo.api("operator")
        eventually(lambda: operator.get("trades/").raise_for_status().json()["results"], 120)
    print(f"{wheel.name} installs, and its demo trades.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
