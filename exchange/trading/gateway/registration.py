"""A connection's row in the database, through which a later one takes over from it, on whichever process it is.

Each step is one statement, outside any transaction: a web process that froze must hold no lock.
"""

from datetime import timedelta
from uuid import UUID, uuid4

from django.db.models.functions import Now

from exchange.console import live
from exchange.journal import reports, transport
from exchange.journal.models import Connection

#: The row of a connection whose process died is removed after this long, and a bar lasts as long.
KEPT = timedelta(days=1)


class Registration:
    def __init__(self, participant: str, session: str) -> None:
        self.participant = participant
        self.session = session
        self.id = uuid4()
        self._row: Connection | None = None

    @property
    def is_made(self) -> bool:
        return self._row is not None

    def make(self) -> Connection:
        if self._row is None:
            Connection.objects.filter(participant=self.participant, seen_at__lt=Now() - KEPT).delete()
            self._row = Connection.objects.create(id=self.id, participant=self.participant, session=self.session)
        return self._row

    def renew(self) -> bool:
        """False once it has been taken over or removed."""
        return bool(Connection.objects.filter(pk=self.id, taken_over=False).update(seen_at=Now()))

    def displace_earlier(self) -> list[UUID]:
        """Stops the session's earlier connections. After this no command of theirs joins the line for the engine."""
        namesakes = Connection.objects.filter(participant=self.participant, session=self.session)
        earlier = list(namesakes.filter(opened_at__lt=self.make().opened_at).values_list("pk", flat=True))
        if earlier:
            Connection.objects.filter(pk__in=earlier).update(taken_over=True)
            transport.bar([each.hex for each in earlier], KEPT)
            live.broadcast(reports.group(self.participant), {"type": "connections.displaced"})
        return earlier


def remove(ids: list[UUID]) -> None:
    Connection.objects.filter(pk__in=ids).delete()
