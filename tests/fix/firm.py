"""A blotter with a firm on one side and an exchange on the other, and every step between them taken by hand."""

import json
import re
from collections import defaultdict
from datetime import date

from exchange.console.errors import Refusal
from exchange.engine import Engine
from exchange.engine.messages import wire
from exchange.fix import codec, lookups, queries, tags, validation
from exchange.fix.blotter import Blotter
from exchange.fix.work import Profile
from exchange.journal import client, reports
from tests.fix.outgoing import check_outgoing

CALL, PUT, OTHER = "XYZ300118C00050000", "XYZ300118P00052500", "ABC300118C00010000"
NOW = "20270104-15:00:00.000"
MONDAY = date(2027, 1, 4)


def opening(root, series):
    return [
        {"op": "list_class", "class": root},
        *({"op": "list_series", "series": each} for each in series),
        {"op": "assign", "class": root, "participant": "SPEC", "role": "specialist"},
        {"op": "start_day", "class": root},
        {"op": "underlying_open", "class": root},
        *({"op": "manual_open", "series": each} for each in series),
    ]


class Venue:
    def open(self):
        self.run(*opening("XYZ", [CALL, PUT]), *opening("ABC", [OTHER]))
        return self

    def run(self, *commands):
        for command in commands:
            assert self.submit(command).rejection is None, command

    def order(self, side, size, price, participant="THEM", series=CALL, **terms):
        self.orders = getattr(self, "orders", 0) + 1
        order = {"op": "order", "series": series, "participant": participant, "id": f"other{self.orders}"}
        self.run(order | {"side": side, "size": size, "price": price, **terms})


class InMemory(Venue):
    """The real engine, with receipts and private streams kept as the journal keeps them."""

    def __init__(self):
        self.engine, self.n, self.trades = Engine(), 0, 0
        self.streams, self.receipts, self.listed = defaultdict(list), {}, [OTHER, CALL, PUT]

    def submit(self, sent, key=None):
        command = client.check(sent).command
        key = key and (command.for_class, sent["participant"], key)
        if key in self.receipts:
            assert self.receipts[key][0] == sent
            return self.receipts[key][1]
        self.n += 1
        events = self.engine.run(command, self.n, 1_799_074_800_000 + self.n)
        ids = range(self.trades + 1, self.trades + 1 + sum(event.name == "trade" for event in events))
        self.trades += len(ids)
        for letter in reports.letters(events, lambda _: (), None):
            self.tell(letter.participant, wire.dump(letter.with_trade(ids)))
        answer = client.Answer(self.n, events, ids)
        if key:
            self.receipts[key] = sent, answer
        return answer

    def tell(self, participant, event):
        self.streams[participant].append({**event, "number": len(self.streams[participant]) + 1})

    def after(self, participant, number):
        return self.streams[participant][number:]

    def look_up(self, lookup):
        match query := lookup.query:
            case queries.LastNumber():
                return len(self.streams[query.participant])
            case queries.AssignedClasses():
                return self.engine.roots()
            case queries.ListedSeries():
                found = [each for each in self.listed if query.root in ("", each[:-15])]
                return [each for each in found if re.search(query.pattern, each)][: query.most]
        assert isinstance(query, queries.NamedOrder)
        return None


class Journalled(Venue):
    """With the `market` fixture."""

    submit = staticmethod(client.submit)
    look_up = staticmethod(lookups.run)

    def after(self, participant, number):
        return reports.after(participant, number, 1000)


def fields(text):
    return [(int(tag), value) for tag, value in (pair.split("=", 1) for pair in text.split("|") if pair)]


def show(messages, *wanted):
    """Each message's values for these tags, with a dash for one that it lacks."""
    return [" ".join(each.msg_type if tag == 35 else each.get(tag) or "-" for tag in wanted) for each in messages]


class Firm:
    """Its `send` and shorthands settle everything and return what came back, unless `lazy` is set."""

    def __init__(self, venue, version=tags.FIX44, participant="BRK", session="1", **profile):
        self.venue, self.version, self.participant = venue, version, participant
        self.profile = {"version": version, "participant": participant, "session": session, "day": MONDAY, **profile}
        self.saved, self.number, self.sent, self.lazy = {}, 0, 0, False
        self.heard, self.read = [], 0
        self.log_on()

    def log_on(self, **changes):
        """Whatever was not committed is lost."""
        self.profile |= changes
        self.blotter = Blotter(Profile(**self.profile), self.saved, self.number)
        self.requests, self.answers, self.lookups, self.delivered = [], [], [], self.number

    def commit(self):
        work = self.blotter.take()
        for key, saved in self.blotter.changes().items():
            if saved is None:
                del self.saved[key]
            else:
                self.saved[key] = json.loads(json.dumps(saved.state))
        self.number = self.blotter.number
        for message in work.messages:
            check_outgoing(self.version, message)
            self.heard.append(self._whole(message.msg_type, message.fields, 1))
        self.requests += work.requests
        self.lookups += work.lookups

    def post(self):
        request = self.requests.pop(0)
        try:
            outcome = self.venue.submit({**request.command, "participant": self.participant}, request.key)
        except Refusal as refusal:
            outcome = refusal
        self.answers.append((request, outcome))

    def answer(self, place=0):
        self.blotter.answered(*self.answers.pop(place))

    def look_up(self):
        lookup = self.lookups.pop(0)
        self.blotter.found(lookup, self.venue.look_up(lookup))

    def deliver(self, most=None):
        due = self.venue.after(self.participant, self.delivered)[:most]
        for report in due:
            self.delivered += 1
            self.blotter.report(report)
        return due

    def settle(self):
        """Reports come before the answers that they follow from, which is the harder way round."""
        while True:
            self.commit()
            while self.requests:
                self.post()
            if not (self.deliver() or self.answers or self.lookups):
                break
            while self.answers:
                self.answer()
            while self.lookups:
                self.look_up()
        assert (self.blotter.backlog, self.blotter.held) == (0, 0)
        news, self.read = self.heard[self.read :], len(self.heard)
        return news

    def send(self, msg_type, text):
        self.sent += 1
        self.blotter.receive(self._whole(msg_type, fields(text), self.sent))
        self.commit()
        return None if self.lazy else self.settle()

    def new(self, name, terms="38=10|40=2|44=1.5", side=1, series=f"55={CALL}", header=""):
        return self.send("D", f"{header}|11={name}|21=1|{series}|54={side}|60={NOW}|{terms}")

    def replace(self, name, old, terms, side=1, series=f"55={CALL}"):
        return self.send("G", f"11={name}|41={old}|21=1|{series}|54={side}|60={NOW}|{terms}")

    def cancel(self, name, old, side=1, series=f"55={CALL}"):
        return self.send("F", f"11={name}|41={old}|{series}|54={side}|60={NOW}")

    def status(self, name, side=1):
        return self.send("H", f"11={name}|55={CALL}|54={side}")

    def quote(self, *entries, more="", root="XYZ"):
        quote_set = f"296=1|302=s|311={root}|304={len(entries)}|295={len(entries)}"
        return self.send("i", f"117=Q|{more}|{quote_set}|{'|'.join(entries)}")

    def _whole(self, msg_type, body, number):
        header = fields(f"49=A|56=B|34={number}|52={NOW}")
        message = codec.decode(codec.encode(self.version, msg_type, [*header, *body]))
        assert validation.validate(self.version, message) is None, message
        return message
