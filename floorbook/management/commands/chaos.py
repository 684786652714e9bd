import argparse
import logging
import secrets
import sys
import time
from random import Random
from typing import Any

import uvloop
from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.db import connection

from floorbook.chaos import faults, fix_traps, report, rig, traps, venue
from floorbook.chaos.checker import Checker
from floorbook.chaos.drive import Drive
from floorbook.chaos.liveness import Liveness
from floorbook.chaos.scene import WORKERS
from floorbook.launcher import throwaway
from floorbook.launcher.command import whole_number
from floorbook.launcher.run import Plan, launched, listen

VIOLATIONS_SHOWN = 20


class Command(BaseCommand):
    help = "Trade on a throwaway exchange while injecting faults, then check that nothing was lost or doubled."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--faults", type=whole_number(1, 1000), default=40, help="how many (%(default)s)")
        parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6), help="for the faults and the traffic")
        parser.add_argument("--only", action="append", choices=faults.FAULTS, help="inject only this; may be repeated")
        parser.add_argument("--minutes", type=float, help="begin no fault after this long, and check the run")
        parser.add_argument("--rate", type=whole_number(50, 3000), default=500, help="commands a second (%(default)s)")
        parser.add_argument("--untimed", action="store_true", help="on a busy machine: times and load are not judged")
        parser.add_argument(
            "--sabotage", action="store_true", help="acknowledge before committing: the check must fail"
        )
        parser.add_argument("--part", choices=["worker", "acceptor", "driver"], help=argparse.SUPPRESS)
        parser.add_argument("--fd", type=int, help=argparse.SUPPRESS)
        parser.add_argument("--fix-port", type=int, action="append", help=argparse.SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["part"] is None:
            self.launch(*sys.argv[1:], "--seed", str(options["seed"]), "--part", with_fix=not options["sabotage"])
            return
        throwaway.require_throwaway(settings.DATA_DIR)
        if options["part"] == "worker":
            traps.install(options["sabotage"])
            call_command("worker", "engine")
        elif options["part"] == "acceptor":
            fix_traps.install()
            call_command("fix", fd=options["fd"])
        else:
            self.drive(options)

    def launch(self, *again: str, with_fix: bool) -> None:
        """This same command is run again as the engine workers, two acceptors with a port each, and the driver."""
        with (
            throwaway.folder() as data,
            rig.rigged(data) as servers,
            listen(0) as first,
            listen(0) as second,
            launched(Plan("exchange", data, 0, WORKERS, engine_command=(*again, "worker"))) as supervisor,
        ):
            listeners = [first, second] if with_fix else []  # A session would wait for ever for what sabotage loses.
            for number, listener in enumerate(listeners, 1):
                acceptor = supervisor.program(f"fix-{number}", *again, "acceptor", f"--fd={listener.fileno()}")
                acceptor.pass_fds = [listener.fileno()]
                supervisor.keep(acceptor)
            ports = [f"--fix-port={listener.getsockname()[1]}" for listener in listeners]
            servers.drive(supervisor, *again, "driver", *ports)

    def drive(self, options: dict[str, Any]) -> None:
        logging.disable(logging.ERROR)  # The driver's own connections break too.
        say, seed = self.stdout.write, options["seed"]
        say(f"\nSeed {seed}")
        names = [name for name in options["only"] or faults.FAULTS if options["fix_port"] or "acceptor" not in name]
        if not names:
            raise CommandError("A sabotaged run has no FIX acceptor to strike.")
        schedule = faults.schedule(names, options["faults"], Random(seed))
        drive = Drive(venue.build(), seed, options["rate"], options["fix_port"] or [], say)
        record = uvloop.run(drive.run(schedule, options["minutes"]))
        liveness = Liveness(record)
        say("\n" + "\n".join(report.table(liveness)))
        connection.close()  # It did not survive PostgreSQL's restarts.
        checker, started = Checker(record), time.monotonic()
        violations = checker.violations()
        for what, count in checker.counts.items():
            say(f"{count:9,} {what}")
        say(f"The check took {time.monotonic() - started:.0f} s.")
        late = [] if options["untimed"] else liveness.failures(options["rate"])
        for line in [*violations[:VIOLATIONS_SHOWN], *late]:
            say(f"FAILED: {line}")
        if violations or late:
            raise CommandError(f"Seed {seed}: {len(violations)} violations; {len(late)} limits missed.")
        say(f"\n{len(record.injections)} faults: nothing was lost, doubled or shown before its commit.")
