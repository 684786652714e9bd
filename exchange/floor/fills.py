"""Who is filled by some trades, as a given person may see it."""

from collections import Counter
from collections.abc import Collection, Iterable

from exchange.accounts.models import User
from exchange.engine.answers.explanations import BASES
from exchange.engine.messages.vocabulary import Message
from exchange.trading.access import shown_name

_UNNAMED = {"customer": "Customer order", "broker_dealer": "Broker-dealer order", "market_maker": "Market maker"}


def fills(user: User, trades: Iterable[Message], face_to_face: Collection[str] = ()) -> list[Message]:
    """Buyers first. Another firm is named only to staff, or if it stated its size aloud in the crowd."""
    sizes: Counter[tuple[str, str, str, str, str, str | None]] = Counter()
    for trade in trades:
        for side, party in (("buy", trade["buyer"]), ("sell", trade["seller"])):
            key = (side, trade["price"], party["participant"], party["origin"], party["basis"], party["order"])
            sizes[key] += trade["size"]
    rows = []
    for (side, price, code, origin, basis, _), size in sizes.items():
        name = code if code in face_to_face else shown_name(user, code)
        row = {"side": side, "price": price, "size": size, "participant": name, "origin": origin, "basis": basis}
        rows.append({**row, "who": name or _UNNAMED[origin], "why": BASES[basis][0]})
    return sorted(rows, key=lambda row: row["side"])
