"""The note that the early shift has left for the visitor."""

from exchange.floor.services import handover
from floorbook.demo import cast


def seed() -> None:
    root = cast.FLOOR_CLASS.root
    handover.add(
        cast.account("official3"),
        f"{root} is the trouble this morning. I have exempted and approved one call, which needs a second official. "
        f"A put has an imbalance to buy: prompt {cast.SPECIALIST} if it does not clear.",
    )
