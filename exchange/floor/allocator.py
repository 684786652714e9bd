"""Who must allocate, match and time stamp a trade made in the crowd: the Allocating Participant, Rule 1014(g)(vi)."""

from collections import Counter
from collections.abc import Mapping, Sequence

from exchange.engine.messages.events import Trade
from exchange.floor.models import Presence, Ticket

Basis = Ticket.Basis


def allocating_participant(
    trades: Sequence[Trade], crowd: Mapping[str, Presence], broker: str | None, delegated: bool
) -> tuple[str, Ticket.Basis]:
    """`crowd` gives the role and location of everyone assigned; `broker` is the floor broker, if there was one."""
    specialist = next((code for code, member in crowd.items() if member.role == "specialist"), None)
    if broker:
        return (specialist, Basis.DELEGATED) if delegated and specialist else (broker, Basis.BROKER)

    bought: Counter[str] = Counter()
    sold: Counter[str] = Counter()
    for trade in trades:
        bought[trade.buyer.participant] += trade.size
        sold[trade.seller.participant] += trade.size
    contracts = bought + sold
    if specialist and specialist in contracts:
        return specialist, Basis.SPECIALIST

    # The owner of a booked customer order is no more at the post than an RSQT is.
    on_floor = [code for code in contracts if code in crowd and crowd[code].location != "off_floor"]
    if len(bought) == len(sold) == 1:
        return (next(iter(sold)), Basis.SELLER) if len(on_floor) == len(contracts) else (on_floor[0], Basis.ON_FLOOR)
    return max(on_floor, key=contracts.__getitem__), Basis.LARGEST
