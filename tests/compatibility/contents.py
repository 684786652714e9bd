"""What an exchange holds, as plain data that can be compared across a backup and across releases."""

import hashlib
import json

TOP = ("series", "state", "bid", "bid_size", "ask", "ask_size", "last", "volume")


def contents_of(exchange, heads=None):
    """Looks from a process of that exchange. `heads` stops each class's journal where an earlier look found it."""
    return json.loads(exchange.run(f"from tests.compatibility.contents import show; show({heads!r})"))


def show(heads):
    from exchange.journal import history, placement
    from exchange.journal.models import Trade
    from membership.models import Application, Document

    heads = heads or {root: history.head(placement.partition_of(root)) for root in placement.of_every_class()}
    books, trades = {}, {}
    for root, n in heads.items():
        engine = history.engine_before(root, n + 1)
        rows = engine.ask({"ask": "tops", "class": root}).get("series", [])
        books[root] = [[row[name] for name in TOP] for row in rows if row["bid"] or row["ask"] or row["last"]]
        stored = Trade.objects.filter(root=root, n__lte=n).order_by("pk")
        trades[root] = list(stored.values_list("series", "price_cents", "size", "buyer", "seller"))
    contents = {
        "heads": heads,
        "books": books,
        "trades": trades,
        "applications": list(Application.objects.order_by("pk").values_list("pk", "participant__code", "stage")),
        "documents": [hashlib.sha256(each.content).hexdigest() for each in Document.objects.order_by("pk")],
    }
    print(json.dumps(contents))
