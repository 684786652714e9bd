"""The close runs by itself."""

from exchange.console.periodic import periodic
from exchange.console.turns import turn
from exchange.records import cuts, issuing, replaying
from exchange.records.models import Close


@periodic(seconds=10)
def make_closes() -> bool:
    """One close a run, so a backlog of days is worked off in order."""
    close = cuts.next_close()
    if close is None or close.status != Close.Status.MAKING:
        return False
    with turn("records.close") as ours:
        if ours and Close.objects.filter(pk=close.pk, status=Close.Status.MAKING).exists():
            issuing.issue(close)
        return ours


@periodic(seconds=2)
def replay_closes() -> bool:
    """It has a thread of its own, so a long replay holds up no close."""
    if replaying.next_close() is None:
        return False
    with turn("records.replay") as ours:
        if ours and (close := replaying.next_close()):
            replaying.replay(close)
        return ours
