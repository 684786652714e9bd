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
    books, trades, stops, bands = {}, {}, [], []
    for root, n in heads.items():
        engine = history.engine_before(root, n + 1)
        rows = engine.ask({"ask": "tops", "class": root}).get("series", [])
        books[root] = [[row[name] for name in TOP] for row in rows if row["bid"] or row["ask"] or row["last"]]
        queued = engine.ask({"ask": "manual_queue", "class": root}).get("orders", [])
        stops += [[row["series"], row["stop_price"], row["elected"]] for row in queued if row["stop_price"]]
        waiting = engine.ask({"ask": "unopened", "class": root}).get("series", [])
        bands += [[row["series"], row["band_low"], row["band_high"]] for row in waiting if row["in_band"] is False]
        stored = Trade.objects.filter(root=root, n__lte=n).order_by("pk")
        trades[root] = list(stored.values_list("series", "price_cents", "size", "buyer", "seller"))
    contents = {
        "heads": heads,
        "books": books,
        "trades": trades,
        "applications": list(Application.objects.order_by("pk").values_list("pk", "participant__code", "stage")),
        "documents": [hashlib.sha256(each.content).hexdigest() for each in Document.objects.order_by("pk")],
    }
    # Earlier releases had none of these, and their files do not name them.
    busted = [each.pk for each in Trade.objects.filter(busted=True).order_by("pk") if each.n <= heads.get(each.root, 0)]
    later = {"stops": stops, "outside_band": bands, "busted": busted}
    print(json.dumps(contents | {name: rows for name, rows in later.items() if rows}))
