"""Builds the engine into the wheel as C extensions. Without a compiler the wheel still works, interpreted."""

import sys
from pathlib import Path

from setuptools import setup

sys.path.insert(0, str(Path(__file__).parent))
from exchange import native

# An editable install must not leave compiled modules beside the source, where they would hide later edits.
for_a_wheel = "bdist_wheel" in sys.argv
obstacle = native.obstacle()
if for_a_wheel and obstacle:
    print(f"The engine will be interpreted, because {obstacle}.", file=sys.stderr)
setup(ext_modules=native.extensions() if for_a_wheel and not obstacle else [])
