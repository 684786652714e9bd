"""Quoting by hand or over REST. Programs that stream quotes use the gateway."""

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.engine.messages import commands, events
from exchange.engine.messages.base import Wire
from exchange.journal import client
from exchange.journal.refusals import refusal_of
from exchange.listings.models import OptionClass
from exchange.trading import entry


def send(user: User, fields: Wire, key: str | None = None) -> Wire:
    """One quote, or a mass quote when `fields` has `quotes`. The answer has a status for each quote, in order."""
    checked = entry.command_for(user, {**fields, "op": "mass_quote" if "quotes" in fields else "quote"})
    answer, command = client.execute(checked, key), checked.command
    assert isinstance(command, commands.Quote | commands.MassQuote)
    rejections = {event.index: event for event in answer.events if isinstance(event, events.Rejected)}
    series = [quote.series for quote in command.quotes] if isinstance(command, commands.MassQuote) else [command.series]
    return {"n": answer.n, "quotes": [_status(each, rejections.get(index)) for index, each in enumerate(series)]}


def pull(user: User, fields: Wire) -> list[str]:
    """Cancel the quotes in a series, in a class or, with neither, everywhere. Returns the classes it reached."""
    signed = entry.signed(user, {**fields, "op": "cancel_quotes"})
    if not entry.pulls_everywhere(signed):
        checked = client.check(signed)
        client.execute(checked)
        return [checked.command.for_class]
    code = entry.participant_of(user).code
    roots = list(OptionClass.objects.exclude(phase=OptionClass.Phase.CLOSED).values_list("root", flat=True))
    outcomes = client.submit_all([commands.CancelQuotes(root, participant=code) for root in roots])
    missed = [root for root, outcome in zip(roots, outcomes, strict=True) if isinstance(outcome, Refusal)]
    if missed:
        message = f"Quotes may still stand in {', '.join(missed)}, where the engine did not answer. Try again."
        raise Refusal("engine_unavailable", message, status=503)
    return roots


def _status(series: str | None, rejection: events.Rejected | None) -> Wire:
    if rejection is None:
        return {"series": series, "status": "accepted"}
    return {"series": series, "status": "rejected", **refusal_of(rejection).as_json()}
