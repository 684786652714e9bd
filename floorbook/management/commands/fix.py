import gc
import socket
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connection

from exchange.fix.acceptor import server
from floorbook.installation import claim_database, require_settings
from floorbook.launcher.command import whole_number
from floorbook.management.commands.web import SHORT_COLLECTIONS


class Command(BaseCommand):
    help = "Run one FIX acceptor."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (%(default)s)")
        parser.add_argument("--port", type=whole_number(0, 65535), default=9878, help="0 takes any (%(default)s)")
        parser.add_argument("--fd", type=int, help="a listening socket to use instead, inherited from the parent")

    def handle(self, *args: Any, **options: Any) -> None:
        require_settings()
        claim_database()
        connection.close()
        try:
            tls = server.tls_context()
        except OSError as error:
            raise CommandError(f"FLOORBOOK_FIX_TLS_CERT and FLOORBOOK_FIX_TLS_KEY cannot be used: {error}") from error
        listener = (
            _listen(options["host"], options["port"]) if options["fd"] is None else socket.socket(fileno=options["fd"])
        )
        self.stdout.write("FIX at {}:{}".format(*listener.getsockname()))
        self.stdout.flush()
        gc.freeze()
        gc.set_threshold(*SHORT_COLLECTIONS)
        server.run(listener, tls)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise CommandError(f"Cannot listen on {host}:{port}: {error.strerror}.") from error
