"""Whom a close tells: each firm of its clearing part, and the operators of a check that fails."""

from collections import defaultdict
from collections.abc import Iterable

from exchange.accounts import inbox
from exchange.accounts.access import TRADERS
from exchange.accounts.models import Role
from exchange.console import sets
from exchange.records import wording
from exchange.records.models import Close, File

#: Of each kind, in a check.
MAX_FAULTS_LISTED = 20


def brief(faults: list[str]) -> list[str]:
    more = len(faults) - MAX_FAULTS_LISTED
    return faults if more <= 0 else [*faults[:MAX_FAULTS_LISTED], f"And {more:,} more."]


def tell_operators(close: Close, faults: list[str]) -> None:
    outcome = (
        "Nothing has been issued, and later closes wait for this one. Mend the journal and run the close again."
        if close.status == Close.Status.HELD
        else "Its files have been issued from the journal."
    )
    body, url = "\n".join([outcome, *faults]), f"/records/{close.number}/"
    inbox.notify(inbox.with_role(Role.OPERATOR), f"{close} failed its check", body, url, email=True)


def tell_firms(close: Close, files: Iterable[File]) -> None:
    """One notice for each of a firm's traders, unless its part is empty."""
    parts = {file.firm_id: file for file in files if file.firm_id and (file.trades or file.corrections)}
    readers = defaultdict(list)
    for user in inbox.with_role(*TRADERS).filter(participant__firm__in=parts).select_related("participant"):
        assert user.participant is not None
        readers[user.participant.firm_id].append(user)
    for firm, users in readers.items():
        part = parts[firm]
        trades = sets.counted(part.trades, wording.TRADES)
        body = f"It has {trades} and {sets.counted(part.corrections, wording.CORRECTIONS)}."
        title = f"Your firm's clearing file for {wording.title(close)} is issued"
        inbox.notify(users, title, body, f"/records/{close.number}/clearing/")
