"""The note that the early shift has left for the visitor."""

from exchange.floor.services import handover
from floorbook.demo import cast


def seed() -> None:
    root = cast.FLOOR_CLASS.root
    handover.add(
        cast.account("official3"),
        f"In {root}, one call needs a second official. A put has an imbalance: prompt {cast.SPECIALIST} if it stays.",
    )
