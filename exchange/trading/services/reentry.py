"""Quoting again after risk trips in many classes."""

from collections.abc import Sequence

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.journal import client
from exchange.trading import entry


def reenter_all(user: User, roots: Sequence[str]) -> list[str]:
    """Re-enter in these classes, with one request for each partition. Returns those where the engine accepted it."""
    commands = [entry.command_for(user, {"op": "reenter", "class": root}).command for root in roots]
    outcomes = dict(zip(roots, client.submit_all(commands), strict=True))
    answers = {root: outcome for root, outcome in outcomes.items() if not isinstance(outcome, Refusal)}
    if len(answers) < len(outcomes):
        message = f"The engine answered for {len(answers):,} of {len(outcomes):,} classes. Try again for the rest."
        raise Refusal("engine_unavailable", message, status=503)
    return [root for root, answer in answers.items() if answer.rejection is None]
