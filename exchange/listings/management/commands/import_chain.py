from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError

from exchange.console.errors import Refusal
from exchange.console.spreadsheets import MAX_BYTES
from exchange.console.spreadsheets.values import DATE_ORDERS
from exchange.engine.messages.prices import format_price
from exchange.listings.chains import STRIKE_UNITS, Chain, Hints, read_chain
from exchange.listings.chains.contracts import ticker
from exchange.listings.services import import_chain


def root(text: str) -> str:
    if found := ticker(text.strip()):
        return found
    raise ArgumentTypeError("a root is one to six letters or digits")


class Command(BaseCommand):
    help = "List the series in an option chain file. All of them are listed, or none."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="CSV, XLSX or JSON, which may be in a ZIP or gzip file")
        parser.add_argument("--class", dest="root", type=root, help="the root, if the file names none; else picks one")
        parser.add_argument("--dry-run", action="store_true", help="print SYMBOL PREV_CLOSE lines; needs no database")
        parser.add_argument("--expiry", type=date.fromisoformat, metavar="YYYY-MM-DD", help="if the file gives none")
        parser.add_argument("--type", choices=["call", "put"], help="if the file does not say")
        parser.add_argument("--date-order", choices=DATE_ORDERS, help="how to read 03/04/2027")
        parser.add_argument("--decimal-mark", choices=[".", ","], help="how to read 1,250")
        parser.add_argument("--strike-unit", choices=list(STRIKE_UNITS), help="how to read a strike of 47500")

    def handle(self, *args: Any, **options: Any) -> None:
        right = options["type"][0].upper() if options["type"] else None
        stated = {name: options[name] for name in ("root", "expiry", "date_order", "decimal_mark", "strike_unit")}
        hints = Hints(right=right, **stated)
        try:
            chain = self.read(options["file"], hints)
            lines = self.listing(chain) if options["dry_run"] else map(str, import_chain(None, chain))
        except Refusal as refusal:
            raise CommandError(f"Nothing was imported.\n{refusal}") from refusal
        except OperationalError as error:
            message = "The database cannot be reached. Start the exchange first, or use --dry-run."
            raise CommandError(message) from error
        self.stdout.write("\n".join(lines))

    def read(self, path: Path, hints: Hints) -> Chain:
        try:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise CommandError(f"{path} cannot be read: {error.strerror}.") from error
        chain = read_chain(data, path.name, hints)
        for note in chain.notes:
            self.stderr.write(note, self.style.WARNING)
        return chain

    def listing(self, chain: Chain) -> list[str]:
        return [f"{s.symbol} {format_price(s.prev_close_cents) if s.prev_close_cents else '-'}" for s in chain.series]
