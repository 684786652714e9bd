from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from exchange.journal import history, placement, verification


class Command(BaseCommand):
    help = "Check the journal's hash chain, replay it and compare. Names the first altered or missing record."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--partition", type=int, help="check only this one")

    def handle(self, *args: Any, partition: int | None, **options: Any) -> None:
        partitions = placement.partitions()
        if partition not in (None, *partitions):
            raise CommandError(f"There is no partition {partition}. There are: {', '.join(map(str, partitions))}.")
        faults = []
        for number in partitions if partition is None else [partition]:
            start, head = history.earliest(number), history.head(number)
            if fault := verification.verify(number):
                faults.append(str(fault))
            else:
                kept = f" (the demo has thrown away those up to {start:,})" if start else ""
                self.stdout.write(f"Partition {number}: {head - start:,} records verified{kept}.")
        if faults:
            raise CommandError("\n".join(["The journal does not verify.", *faults]))
