import json
from contextlib import ExitStack

import pytest
from websockets.sync.client import connect

ROOT = "GATE"
SERIES = [f"GATE300118C000{strike}000" for strike in (40, 45, 50)]


@pytest.fixture(scope="session")
def gate(stack):
    """An open class in which the demo's `rsqt` is assigned, with spare tokens for it."""
    printed = stack.run(f"""
        import json
        from exchange.accounts import tokens
        from exchange.journal import client, outbox
        from exchange.listings import services
        from floorbook.demo import cast
        from membership.services import existing

        listed = services.list_class(None, "{ROOT}", name="Gatepost Company", scheduled=False)
        services.list_series(None, listed, [services.NewSeries(symbol, 150) for symbol in {SERIES}])
        for account, role in (("specialist", "specialist"), ("rsqt", "rsqt")):
            existing.record(None, cast.account(account).participant, [listed], role)
        services.start_day(None, listed)
        services.open_underlying(None, listed)
        outbox.wait(outbox.enqueue("{ROOT}", [{{"op": "manual_open", "series": symbol}} for symbol in {SERIES}]))
        made = {{scope: tokens.create(cast.account("rsqt"), "Test", scope) for scope in ("read", "write")}}
        print(json.dumps({{scope: [token.pk, secret] for scope, (token, secret) in made.items()}}))
    """)
    stack.spare_tokens = json.loads(printed.splitlines()[-1])
    return stack


class Socket:
    def __init__(self, connection):
        self.connection = connection

    def send(self, message):
        self.connection.send(json.dumps(message))

    def next(self, *types):
        while (message := json.loads(self.connection.recv(30)))["type"] not in types:
            pass
        return message

    def call(self, message):
        self.send(message)
        return self.next("ack", "error", "answer")


@pytest.fixture
def socket(gate):
    """`socket("rsqt")` is a bare connection to the gateway."""
    with ExitStack() as opened:

        def opener(account, query="", **options):
            headers = {"Authorization": f"Token {gate.tokens.get(account, account)}"}
            url = f"{gate.url.replace('http', 'ws')}/ws/v1/gateway/?{query}"
            return Socket(opened.enter_context(connect(url, additional_headers=headers, proxy=None, **options)))

        yield opener
