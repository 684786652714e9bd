"""An acceptor whose clocks and pauses a test controls, by making files in a folder. It lists a class of its own."""

import asyncio
import json
import sys
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

from django.core.management import call_command
from django.utils import timezone

from exchange.accounts import tokens
from exchange.fix import limits
from exchange.fix.acceptor import connection, signals
from exchange.journal import outbox
from exchange.listings import services
from floorbook.demo import cast
from membership.services import existing


def serve(folder, series):
    """Prints the broker's code with a token that will expire, and then its address."""
    listed = services.list_class(None, series[:-15], name="Dusk Lamp Company", scheduled=False)
    services.list_series(None, listed, [services.NewSeries(series, 150)])
    existing.record(None, cast.account("specialist").participant, [listed], "specialist")
    services.start_day(None, listed)
    services.open_underlying(None, listed)
    outbox.wait(outbox.enqueue(listed.root, [{"op": "manual_open", "series": series}]))
    broker, expiry = cast.account("broker"), timezone.now() + timedelta(days=30)
    _, secret = tokens.create(broker, "Expiring", "write", expiry)
    sys.stdout.write(json.dumps({"code": broker.participant.code, "expiring": secret}) + "\n")
    _rig(Path(folder), expiry)
    call_command("fix", "--port", "0")


def _rig(folder, expiry):
    today, begin = timezone.localdate(), connection.Connection._begin

    async def begin_unless_stalled(self, logon):
        while (folder / "stalled").exists():
            await asyncio.sleep(0.02)
        await begin(self, logon)

    def token_time():
        return expiry + timedelta(seconds=0.1 if (folder / "expired").exists() else -0.1)

    connection.Connection._begin = begin_unless_stalled
    timezone.localdate = lambda: today + timedelta(days=(folder / "tomorrow").exists())
    tokens.timezone = signals.timezone = SimpleNamespace(now=token_time)
    signals.RECHECK_S = 3600  # So that only the expiry itself prompts a check.
    limits.HELD_S = 0
