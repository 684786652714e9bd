"""The close runs by itself."""

from exchange.console.periodic import periodic
from exchange.console.turns import turn
from exchange.records import cuts, issuing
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
