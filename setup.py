"""Adds to the wheel the templates, the static files and the engine as C extensions.

Without a compiler the wheel still works, interpreted.
"""

import shutil
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

sys.path.insert(0, str(Path(__file__).parent))
from exchange import native


class BuildWithPages(build_py):
    """Copies templates/ and static/ into the floorbook package, where they cannot clash with another project's."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:  # An editable install reads them from the checkout.
            return
        for folder in ("templates", "static"):
            target = Path(self.build_lib, "floorbook", folder)
            shutil.rmtree(target, ignore_errors=True)  # An earlier build may have left files that are since deleted.
            shutil.copytree(folder, target)


# An editable install must not leave compiled modules beside the source, where they would hide later edits.
for_a_wheel = "bdist_wheel" in sys.argv
obstacle = native.obstacle()
if for_a_wheel and obstacle:
    print(f"The engine will be interpreted, because {obstacle}.", file=sys.stderr)
setup(cmdclass={"build_py": BuildWithPages}, ext_modules=native.extensions() if for_a_wheel and not obstacle else [])
