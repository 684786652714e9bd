"""Quoting by hand or over REST. Programs that stream quotes use the gateway."""

from typing import Any

from exchange.accounts.models import User
from exchange.console.errors import Refusal
from exchange.journal import client
from exchange.listings.models import OptionClass
from exchange.trading import entry


def send(user: User, fields: dict[str, Any], key: str | None = None) -> dict[str, Any]:
    """One quote, or a mass quote when `fields` has `quotes`. The answer has a status for each quote, in order."""
    command = entry.command_for(user, {**fields, "op": "mass_quote" if "quotes" in fields else "quote"})
    answer = client.execute(command, key)
    rejections = {event["index"]: event for event in answer.events if event["event"] == "rejected"}
    quotes = command.get("quotes", [command])
    return {"n": answer.n, "quotes": [_status(quote, rejections.get(index)) for index, quote in enumerate(quotes)]}


def pull(user: User, fields: dict[str, Any]) -> list[str]:
    """Cancel the quotes in a series, in a class or, with neither, everywhere. Returns the classes it reached."""
    command = entry.command_for(user, {**fields, "op": "cancel_quotes"})
    if "class" in command or "series" in command:
        client.execute(command)
        return [client.root_of(command)]
    reached, missed = [], []
    for root in OptionClass.objects.exclude(phase=OptionClass.Phase.CLOSED).values_list("root", flat=True):
        try:
            client.submit({**command, "class": root})
            reached.append(root)
        except Refusal:  # One partition that is down must not leave quotes standing in the others.
            missed.append(root)
    if missed:
        message = f"Quotes may still stand in {', '.join(missed)}, where the engine did not answer. Try again."
        raise Refusal("engine_unavailable", message, status=503)
    return reached


def _status(quote: object, rejection: dict[str, Any] | None) -> dict[str, Any]:
    series = quote.get("series") if isinstance(quote, dict) else None
    status = {"series": series if isinstance(series, str) else None, "status": "accepted"}
    if rejection is None:
        return status
    fault = {"code": rejection["reason"], "message": rejection["message"], "field": rejection.get("field")}
    return {**status, "status": "rejected", "error": fault}
