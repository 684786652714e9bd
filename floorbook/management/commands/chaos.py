import argparse
import asyncio
import logging
import os
import secrets
import shutil
import sys
import tempfile
from pathlib import Path
from random import Random
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.db import connection

from floorbook.chaos import faults, report, traps, venue
from floorbook.chaos.checker import Checker
from floorbook.chaos.drive import Drive
from floorbook.launcher.command import whole_number
from floorbook.launcher.run import Plan, launched

FOLDER_PREFIX = "floorbook-chaos-"
OUTSIDE = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL")
VIOLATIONS_SHOWN = 20


class Command(BaseCommand):
    help = "Trade on a throwaway exchange while injecting faults, then check that nothing was lost or doubled."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--faults", type=whole_number(1, 1000), default=40, help="how many (%(default)s)")
        parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6), help="for the faults and the traffic")
        parser.add_argument("--only", action="append", choices=faults.FAULTS, help="inject only this; may be repeated")
        parser.add_argument("--untimed", action="store_true", help="on a busy machine: a slow recovery is no failure")
        parser.add_argument(
            "--sabotage", action="store_true", help="acknowledge before committing: the check must fail"
        )
        parser.add_argument("--part", choices=["worker", "driver"], help=argparse.SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["part"] and not settings.DATA_DIR.name.startswith(FOLDER_PREFIX):
            raise CommandError("Faults are injected only into an exchange that this command has made itself.")
        if options["part"] == "worker":
            traps.install(options["sabotage"])
            call_command("worker", "engine")
        elif options["part"] == "driver":
            self.drive(options)
        else:
            self.launch(options["seed"])

    def launch(self, seed: int) -> None:
        """Runs the exchange, with this same command as its engine workers and as the driver."""
        for name in [name for name in os.environ if name.startswith("FLOORBOOK_") or name in OUTSIDE]:
            del os.environ[name]  # Faults are never aimed at anyone's real servers.
        data = Path(tempfile.mkdtemp(prefix=FOLDER_PREFIX))
        again = (*sys.argv[1:], "--seed", str(seed), "--part")
        with launched(Plan("exchange", data, 0, faults.WORKERS, engine_command=(*again, "worker"))) as supervisor:
            driver = supervisor.program("driver", *again, "driver")
            driver.start(aloud=True)
            try:
                supervisor.watch(lambda: driver.alive, lambda _: None)
            finally:
                driver.stop()
        if driver.process and driver.process.returncode:
            raise CommandError(f"The run with seed {seed} failed. Its data and logs are in {data}.")
        shutil.rmtree(data)

    def drive(self, options: dict[str, Any]) -> None:
        logging.disable(logging.ERROR)  # The driver's own connections break too.
        say, seed = self.stdout.write, options["seed"]
        say(f"\nSeed {seed}")
        schedule = faults.schedule(options["only"] or list(faults.FAULTS), options["faults"], Random(seed))
        record = asyncio.run(Drive(venue.build(), seed, say).run(schedule))
        say("\n" + "\n".join(report.table(record)))
        connection.close()  # It did not survive PostgreSQL's restarts.
        checker = Checker(record)
        violations = checker.violations()
        for what, count in checker.counts.items():
            say(f"{count:9,} {what}")
        late = [] if options["untimed"] else report.too_slow(record)
        for line in [*violations[:VIOLATIONS_SHOWN], *late]:
            say(f"FAILED: {line}")
        if violations or late:
            raise CommandError(f"{len(violations)} violations; {len(late)} recoveries over their limit.")
        say(f"\n{len(record.injections)} faults: nothing was lost, doubled or shown before its commit.")
