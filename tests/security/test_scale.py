"""No page or API answer does more work in a venue of many classes than in one of few. The routes are routes.txt's."""

import re
import threading
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from html import unescape
from itertools import product

import psycopg
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile

from exchange.accounts.models import Role
from exchange.engine.messages import commands, symbols
from exchange.engine.messages.prices import Price
from exchange.journal import client, placement, transport
from exchange.journal.models import ClassStatus, ParticipantStatus
from exchange.listings import calendar
from surveillance import follower
from surveillance.models import Alert
from tests.security import walk
from tests.security.conftest import FUZZ

PAGE_OF_ROWS = 50
MOST_BYTES = 150_000
#: A list that is full in both venues would hide a query for each row. It cannot hide it from this.
MOST_REPEATS = 20
ROOTS = [f"ZZ{first}{second}" for first, second in product("ABCDEFGHI", "ABCDEFGH")]
FEW, MANY, MORE, FULL_SIZE = 3, 64, len(ROOTS), 1000
EXPIRY = calendar.today() + timedelta(days=60)
SAMPLES = {"root": ROOTS[0], "symbol": symbols.build(ROOTS[0], EXPIRY, "C", 50_000), "code": "TORT", "firm": "TORT"}
#: Those who hold every class. Of the other roles that a route admits one is tried, or all with FUZZ=2.
HOLDERS = [Role.SPECIALIST, Role.MARKET_MAKER]
OTHERS = [Role.OPERATOR, Role.OFFICIAL, Role.SURVEILLANCE, Role.COMMITTEE, Role.MEMBERSHIP, *Role.values]


@dataclass
class Cost:
    statements: Counter = field(default_factory=Counter)
    by_partition: Counter = field(default_factory=Counter)
    questions: int = 0
    status: int = 0
    text: str = ""
    size: int = 0

    @property
    def queries(self):
        return self.statements.total()

    @property
    def requests(self):
        """To the partition that got the most. What concerns many classes may go once to each."""
        return max(self.by_partition.values(), default=0)


class Meter:
    """Counts at the driver, so the ORM's statements and `rows.run`'s alike, but not the runner's own."""

    def __init__(self, market, monkeypatch):
        self.cost = None
        execute, post, settle = psycopg.Cursor.execute, transport.post, market.settle

        def counted_execute(cursor, query, *arguments, **options):
            if self.cost and threading.current_thread() is threading.main_thread():
                self.cost.statements[query if isinstance(query, str) else repr(query)] += 1
            return execute(cursor, query, *arguments, **options)

        def counted_post(partition, request):
            if self.cost and threading.current_thread() is threading.main_thread():
                self.cost.by_partition[partition] += 1
                self.cost.questions += len(transport.decode_bodies(request.body)) if request.kind == "questions" else 1
            post(partition, request)

        def uncounted_settle():
            with self.charging(None):
                settle()

        monkeypatch.setattr(psycopg.Cursor, "execute", counted_execute)
        monkeypatch.setattr(transport, "post", counted_post)
        monkeypatch.setattr(market, "settle", uncounted_settle)

    @contextmanager
    def charging(self, cost):
        before, self.cost = self.cost, cost
        try:
            yield cost
        finally:
            self.cost = before

    def get(self, caller, url):
        cache.clear()
        with self.charging(Cost()) as cost:
            response = caller.get(url)
            body = b"".join(response) if response.streaming else response.content
        cost.status = response.status_code
        if "attachment" not in response.get("Content-Disposition", ""):  # An export is as long as what it exports.
            cost.text, cost.size = body.decode(errors="replace"), len(body)
        return cost


def series_of(root):
    return [symbols.build(root, EXPIRY, "C", strike) for strike in (50_000, 55_000, 60_000, 65_000)]


def add_classes(demo, market, roots):
    """Each has a trade, a resting order, a manual queue, two stuck series, a late specialist and a short RSQT."""

    def post(role, path, body, **options):
        response = demo.clients[role].post(path, body, **options)
        assert response.status_code < 400, response.text
        market.settle()

    def run(batch):
        assert [answer.rejection for answer in client.submit_all(batch)] == [None] * len(batch)

    rows = "".join(f"{symbol},1.00,1.20,1.10\n" for root in roots for symbol in series_of(root))
    chain = SimpleUploadedFile("chain.csv", f"symbol,bid,ask,last\n{rows}".encode())
    held = {"classes": roots, "reason": "A large venue"}
    post(Role.OPERATOR, "/api/v1/chains/", {"file": chain}, format="multipart")
    post(Role.OPERATOR, "/api/v1/assignments/allocate-specialist/", {"participant": "QUILL", **held})
    post(Role.MEMBERSHIP, "/api/v1/assignments/", {"participant": "TORT", "role": "rsqt", **held})
    post(Role.OPERATOR, "/day/start/", {}, format="multipart")
    run([command for root in roots for command in before_the_opening(root)])
    post(Role.OPERATOR, "/api/v1/underlyings/", {"readings": [{"class": root, "open": "50.00"} for root in roots]})
    run([command for root in roots for command in after_the_opening(root)])
    market.advance(5 * 60_000)
    run([commands.Tick(root) for root in roots])
    for partition in placement.partitions():
        while follower.follow(partition):
            pass


def before_the_opening(root):
    quotes = [commands.QuoteEntry(symbol, Price(100), 20, Price(120), 20) for symbol in series_of(root)]
    yield commands.MassQuote(root, "QUILL", quotes[:3])
    yield commands.MassQuote(root, "TORT", quotes[:1])
    yield commands.Order(series_of(root)[2], "PIGEON", "imbalance", "buy", 100)


def after_the_opening(root):
    """Besides, one class in twenty has a halt, and in one the RSQT's risk limit trips."""
    symbol, place = series_of(root)[0], ROOTS.index(root) % 20
    if place == 1:
        yield commands.SetRisk(root, "TORT", contracts=1, window_ms=1000)
    yield commands.Order(symbol, "PIGEON", "trades", "buy", 10, Price(120))
    yield commands.Order(symbol, "PIGEON", "rests", "buy", 10, Price(90))
    yield commands.Order(symbol, "PIGEON", "queues", "sell", 10, contingency="stop")
    if place == 2:
        yield commands.Halt(series=series_of(root)[3])


def callers(shape, admitted):
    """What every account has, such as the home page and the sidebar, differs with the role, so each is tried."""
    others = [role for role in dict.fromkeys(OTHERS) if role in admitted and role not in HOLDERS]
    each = FUZZ > 1 or ("no_role" in admitted and not shape.startswith("/account/"))
    return [role for role in HOLDERS if role in admitted] + (others if each else others[:1])


def address(shape, links):
    """An address of this route. One about a single record takes it from a link, or an id, that has been shown."""
    if set(re.findall(r"{(\w+)}", shape)) <= SAMPLES.keys():
        return shape.format(**SAMPLES)
    pattern = re.compile(re.sub(r"{\w+}", "[^/]+", shape))
    return next((link for link in links if pattern.fullmatch(link) and re.search(r"\d", link)), None)


def links_in(path, text):
    pages = [unescape(link) for link in re.findall(r'(?:href|data-src)="(/[^"?#]*)', text)]
    return pages + [f"{path}{key}/" for key in re.findall(r'"(?:id|number)":"?([\w-]+)', text)[:1]]


def survey(demo, meter):
    """What each route costs each of its callers, by role and address."""
    table = [(*route.split(), admitted) for route, admitted in walk.table().items() if "anonymous" not in admitted]
    readable = [(shape, admitted) for method, shape, admitted in table if method in ("PAGE", "GET")]
    costs, links = {}, {role: {} for role in Role.values}
    for shape, admitted in sorted(readable, key=lambda route: (route[0].count("{"), route[0].count("/"))):
        for role in callers(shape, admitted):
            if not (path := address(shape, links[role])):
                continue
            url = f"{path}?q=ZZ" if path.endswith(("/search/", "/jump/")) else path
            url += f"?page_size={PAGE_OF_ROWS}" * (path.startswith("/api/") and url == path)
            if (cost := meter.get(demo.clients[role], url)).status == 400:
                cost = meter.get(demo.clients[role], url := f"{path}?class={ROOTS[0]}")
            if cost.status != 405:  # A button's address.
                costs[role, url] = cost
            links[role] |= dict.fromkeys(links_in(path, cost.text))
    return costs


def names_most_classes(cost):
    """Such an answer is not all cut into pages, so it goes on growing once its lists are full."""
    return len(set(re.findall(r"ZZ[A-H]{2}", cost.text))) > MANY - 5


def faults(few, many, more):
    if many.status >= 500:
        yield f"status {many.status}"
    if many.queries > few.queries:
        yield f"{few.queries} queries become {many.queries}: {(many.statements - few.statements).most_common(1)!s:.200}"
    elif many.statements and max(many.statements.values()) > MOST_REPEATS:
        yield f"a query is repeated: {many.statements.most_common(1)[0][::-1]!s:.200}"
    if many.requests > few.requests:
        yield f"{few.requests} requests to a partition become {many.requests}"
    if many.questions > PAGE_OF_ROWS + many.by_partition.total():
        yield f"{many.questions} questions are more than one for each row of a page"
    if many.size > MOST_BYTES:
        yield f"{many.size:,} bytes"
    elif more and (size := many.size + (more.size - many.size) * (FULL_SIZE - MANY) // (MORE - MANY)) > MOST_BYTES:
        yield f"it would have {size:,} bytes with {FULL_SIZE:,} classes"


def test_no_route_does_more_work_for_more_classes(demo, market, monkeypatch):
    meter = Meter(market, monkeypatch)
    add_classes(demo, market, ROOTS[:FEW])
    few = survey(demo, meter)
    add_classes(demo, market, ROOTS[FEW:MANY])
    many = {(role, url): meter.get(demo.clients[role], url) for role, url in few}
    add_classes(demo, market, ROOTS[MANY:])
    more = {key: meter.get(demo.clients[key[0]], key[1]) for key, cost in many.items() if names_most_classes(cost)}

    assert ClassStatus.objects.filter(root__in=ROOTS, stuck__gt=0, manual_orders=1).count() == MORE
    assert ParticipantStatus.objects.filter(root__in=ROOTS, participant="TORT", met=False).count() == MORE
    assert Alert.objects.filter(code="QUILL").exists()
    assert len({url for (_, url), cost in many.items() if cost.status == 200}) > 200, "the survey has lost its way"
    assert any(cost.requests for cost in many.values()) and all(cost.queries for cost in many.values())
    found = [f"{key[1]} as {key[0]}: {fault}" for key in few for fault in faults(few[key], many[key], more.get(key))]
    assert not found, "\n".join(sorted(found))
