"""How wide an answer to a request for a market may be. Surveillance provides the table at start-up."""

from collections.abc import Callable

_providers: list[Callable[[int], int]] = []


def provide(width_for_bid: Callable[[int], int]) -> None:
    _providers[:] = [width_for_bid]


def widest_cents(bid_cents: int) -> int:
    return _providers[0](bid_cents)
