"""The options that `demo` and `serve` share."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from floorbook.launcher.folder import DEFAULTS
from floorbook.launcher.run import Plan


def whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or not lowest <= int(text) <= highest:
            raise argparse.ArgumentTypeError(f"give a whole number from {lowest} to {highest}")
        return int(text)

    return read


def add_options(parser: argparse.ArgumentParser, kind: str) -> None:
    data = os.environ.get("FLOORBOOK_DATA") or DEFAULTS[kind]
    parser.add_argument("--data", type=Path, default=data, metavar="DIR", help="the data folder (%(default)s)")
    parser.add_argument("--port", type=whole_number(0, 65535), default=8000, help="on 127.0.0.1; 0 takes any (8000)")
    fix = parser.add_mutually_exclusive_group()
    usual = "any" if kind == "demo" else "none"
    fix.add_argument("--fix-port", type=whole_number(0, 65535), metavar="N", help=f"for FIX; 0 takes any ({usual})")
    fix.add_argument("--no-fix", dest="fix_port", action="store_const", const=None, help="run no FIX acceptor")
    parser.set_defaults(fix_port=0 if kind == "demo" else None)
    workers = min(os.cpu_count() or 1, 2)  # One for each of the usual two partitions, if each can have a core.
    parser.add_argument(
        "--workers", type=whole_number(1, 16), default=workers, metavar="N", help="engine workers (%(default)s)"
    )
    parser.add_argument("--web-processes", type=whole_number(1, 6), default=1, metavar="N", help="web processes (1)")
    parser.add_argument("--compile-engine", action="store_true", help="in a checkout: do so in the background")
    parser.add_argument("--stop-with-parent", action="store_true", help="stop when the program that started it ends")


def plan(kind: str, options: dict[str, Any]) -> Plan:
    return Plan(kind, **{name: options[name] for name in Plan.__annotations__ if name in options})
