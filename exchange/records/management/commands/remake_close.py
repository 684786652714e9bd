from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from exchange.console.errors import Refusal
from exchange.records import selectors, services
from exchange.records.models import Close


class Command(BaseCommand):
    help = "Make a day's close again from the journal, and say whether it is byte for byte what was issued."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "day", nargs="?", help="such as 2026-03-02, or 2026-03-02.2 for its second close (the last)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        issued, day = selectors.closes().filter(status=Close.Status.ISSUED), options["day"]
        closes = [each for each in issued.reverse() if day in (str(each.day), each.label)] if day else list(issued[:1])
        if not closes:
            raise CommandError(f"No close has been issued for {day}." if day else "No close has been issued yet.")
        differing = [str(close) for close in closes if not self.is_the_same(close)]
        if differing:
            raise CommandError(f"{differing[0]} is not what the journal gives.")

    def is_the_same(self, close: Close) -> bool:
        try:
            results = services.make_again(close)
        except Refusal as refusal:
            raise CommandError(refusal.message) from refusal
        for name, same in results:
            self.stdout.write(f"{name}: {'the same' if same else 'DIFFERS'}")
        if all_same := all(same for _, same in results):
            self.stdout.write(f"{close} is byte for byte the same.")
        return all_same
