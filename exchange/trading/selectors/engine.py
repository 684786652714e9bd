"""Questions to the live engine, with its refusals raised like any other."""

from typing import Any

from exchange.console.errors import Refusal
from exchange.journal import client


def ask(question: dict[str, Any]) -> dict[str, Any]:
    return _known(client.ask(question))


async def aask(question: dict[str, Any]) -> dict[str, Any]:
    return _known(await client.aask(question))


def _known(answer: dict[str, Any]) -> dict[str, Any]:
    if "error" in answer:
        raise Refusal(answer["error"], answer["message"], field=answer.get("field"))
    return answer
