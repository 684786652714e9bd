"""Many classes, spread over the partitions, in which SPEC is the specialist and RS an RSQT."""

from itertools import islice, product
from string import ascii_uppercase

from django.db import connection
from django.test.utils import CaptureQueriesContext

from exchange.engine.messages import reading
from exchange.journal import outbox, placement
from tests.support import factories


class Venue:
    def __init__(self, market, strikes=2):
        self.market, self.strikes = market, strikes
        self.unused = ("Z" + "".join(letters) for letters in product(ascii_uppercase, repeat=3))
        for code, kind in (("SPEC", "specialist"), ("RS", "rsqt")):
            factories.participant(code, kind, firm=factories.firm(code))

    def series(self, root):
        return [f"{root}370116C{(40 + strike) * 1000:08}" for strike in range(self.strikes)]

    def send(self, commands):
        outbox.enqueue_all([reading.command(command) for command in commands])
        self.market.settle()

    def each(self, roots, op, **fields):
        self.send({"op": op, "class": root, **fields} for root in roots)

    def list(self, count):
        roots = list(islice(self.unused, count))
        placement.place(roots)
        self.each(roots, "list_class")
        self.send({"op": "list_series", "series": symbol} for root in roots for symbol in self.series(root))
        self.each(roots, "assign", participant="SPEC", role="specialist")
        self.each(roots, "assign", participant="RS", role="rsqt")
        self.each(roots, "start_day")
        return roots

    def quote(self, roots, participant, size=20, series=None):
        terms = {"bid": "1.00", "bid_size": size, "ask": "1.20", "ask_size": size}
        quotes = {root: [{"series": symbol, **terms} for symbol in self.series(root)[:series]] for root in roots}
        self.send(
            {"op": "mass_quote", "class": root, "participant": participant, "quotes": quotes[root]} for root in roots
        )


def queries(work):
    with CaptureQueriesContext(connection) as captured:
        work()
    return [query["sql"] for query in captured]
