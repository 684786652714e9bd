import gc
import socket
import sys
from typing import Any

import uvicorn
from django.core.management import BaseCommand, CommandParser
from django.db import connection
from django.urls import get_resolver

from floorbook.installation import claim_database, require_settings

SOCKET_MESSAGE_LIMIT_BYTES = 1 << 20
#: Pages are made in threads. An order waits this long for one at each of its several steps; Python's default is 5 ms.
PAGE_HOLDS_PYTHON_S = 0.0001
#: Each page leaves garbage. Collected often, it never amounts to a pause that an order would notice.
SHORT_COLLECTIONS = (3_000, 5, 50)


class Command(BaseCommand):
    help = "Run one web process: pages, the API and the sockets."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (%(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="the port to listen on (%(default)s)")
        parser.add_argument("--fd", type=int, help="a listening socket to use instead, inherited from the parent")

    def handle(self, *args: Any, **options: Any) -> None:
        require_settings()
        claim_database()
        connection.close()
        config = uvicorn.Config(
            "floorbook.asgi:application",
            host=options["host"],
            port=options["port"],
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=2,
            ws_max_size=SOCKET_MESSAGE_LIMIT_BYTES,
            ws_per_message_deflate=False,  # It would compress each update again for every viewer.
        )
        config.load()
        get_resolver().check()  # Imports every view now, not during the first request.
        gc.freeze()  # Nothing loaded so far is garbage, and scanning it would stall the event loop.
        gc.set_threshold(*SHORT_COLLECTIONS)
        sys.setswitchinterval(PAGE_HOLDS_PYTHON_S)
        uvicorn.Server(config).run(None if options["fd"] is None else [socket.socket(fileno=options["fd"])])
