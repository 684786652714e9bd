"""Trade ids, quote ids, rules and expiries at the doors that programs use."""

import re
from pathlib import Path

from asgiref.sync import async_to_sync

from exchange import engine
from exchange.console import schema
from exchange.engine.messages import commands
from exchange.engine.messages.events import Rejected
from exchange.journal import client, refusals
from exchange.journal.models import Trade
from tests.support import sockets
from tests.trading.conftest import CALL, EXPIRY, PUT, order, pre_open, quote, xyz  # noqa: F401

# ruff: noqa: F811
DAY = f"20{EXPIRY[:2]}-{EXPIRY[2:4]}-{EXPIRY[4:]}"
#: The engine's reasons that no exchange rule is behind: house protections, slips and matters of state.
NO_RULE = [
    "already_elected",
    "already_listed",
    "bad_price",
    "bad_size",
    "closed",
    "duplicate_id",
    "inverted",
    "killed",
    "no_trade",
    "not_a_stop",
    "not_enough_size",
    "price_limit",
    "risk_tripped",
    "size_limit",
    "specialist_exists",
    "stale",
    "too_large",
    "trade_through",
    "unknown_class",
    "unknown_order",
    "unknown_series",
    "wrong_state",
]


def talk(person, *messages, reports=0):
    """The answer to each message, and then so many reports."""

    async def run():
        heard = {"report": [], "answer": []}
        async with sockets.dial("/ws/v1/gateway/", sockets.with_session(person)) as line:

            async def until(kind, count):
                while len(heard[kind]) < count:
                    message = await line.receive()
                    if message["type"] not in ("hello", "heartbeat"):
                        heard["report" if message["type"] == "report" else "answer"].append(message)

            for count, message in enumerate(messages, 1):
                await line.send(message)
                await until("answer", count)
            await until("report", reports)
        return heard["answer"] + heard["report"]

    return async_to_sync(run)()


def test_a_fill_in_an_ack_has_the_id_of_its_report_also_when_it_is_repeated(xyz):
    xyz.rival.post("/api/v1/orders/", order(series=PUT))
    xyz.rsqt.post("/api/v1/quotes/", quote(ask="1.15", size=10))
    sweep = {"op": "order", "id": "a", "key": "once", **order(size=14)}

    ack, repeat, *reports = talk(xyz.broker, sweep, sweep, reports=2)

    ids = list(Trade.objects.filter(buyer="BROKER").order_by("pk").values_list("pk", flat=True))
    assert [fill["trade"] for fill in ack["events"]] == ids and len(ids) == 2
    assert repeat == ack
    assert [
        {"type": "report", "number": each["number"], **fill} for each, fill in zip(reports, ack["events"], strict=True)
    ] == reports


def test_commands_that_commit_together_each_get_their_own_trade_ids(xyz):
    sent = [{"op": "order", "participant": "BROKER", "id": f"o{size}", **order(size=size)} for size in (1, 2)]
    answers = client.submit_all([client.check(each).command for each in sent] + [commands.Tick("XYZ")])
    assert [[Trade.objects.get(pk=pk).size for pk in answer.trades] for answer in answers] == [[1], [2], []]


def test_a_long_mass_quote_carries_ids_and_withdraws_a_series(xyz):
    xyz.broker.post("/api/v1/orders/", order(size=4, price="1.10"))
    quotes = [*[quote(PUT)] * 3, quote(ask="1.10") | {"id": "q7"}, {"series": PUT, "withdraw": True}]

    ack, mine = talk(
        xyz.specialist, {"op": "mass_quote", "class": "XYZ", "quotes": quotes}, {"ask": "mine", "class": "XYZ"}
    )[:2]

    [fill] = [event for event in ack["events"] if event["event"] == "fill"]
    assert (fill["quote_id"], fill["left"], fill["trade"]) == ("q7", 16, Trade.objects.get().pk)
    assert [each["series"] for each in mine["quotes"]] == [CALL]


def test_a_refusal_names_its_rule_at_every_door(xyz):
    bad = quote(bid="1.01")
    mass = {"class": "XYZ", "quotes": [bad]}
    one, many = talk(xyz.specialist, {"op": "quote", **bad}, {"op": "mass_quote", **mass})
    faults = [one["error"], many["rejected"][0], xyz.specialist.post("/api/v1/quotes/", bad).json()["error"]]
    faults.append(xyz.specialist.post("/api/v1/quotes/", mass).json()["quotes"][0]["error"])
    assert [fault["rule"] for fault in faults] == ["1034"] * 4


def test_each_of_the_engines_reasons_has_its_rule_or_is_known_to_have_none():
    source = "".join(path.read_text() for path in Path(engine.__file__).parent.rglob("*.py"))
    assert set(re.findall(r'Refused\(\s*"(\w+)"', source)) == {*refusals.RULES, *NO_RULE}

    cited = refusals.refusal_of(Rejected(1, 0, "must_yield", "they come first (Rule 1014(g)(i)(C))"))
    assert (cited.rule, str(cited)) == ("1014(g)(i)(C)", cited.message)


def test_every_route_takes_an_expiry_in_both_forms(xyz):
    paths = [
        path
        for path, operations in schema.document()["paths"].items()
        if "expiry" in [each["name"] for each in operations.get("get", {}).get("parameters", ())]
    ]
    assert {"/api/v1/quotes/", "/api/v1/series/", "/api/v1/tops/"} <= set(paths)
    for path in paths:
        short, long, bad = (
            xyz.specialist.get(path, {"class": "XYZ", "expiry": each}) for each in (EXPIRY, DAY, "soon")
        )
        assert (short.status_code, long.status_code, bad.json()["error"]["field"]) == (200, 200, "expiry"), path
        assert short.json().get("count") == long.json().get("count"), path
    assert xyz.specialist.get("/api/v1/quotes/", {"expiry": DAY}).json()["count"] == 2
    [tops] = talk(xyz.broker, {"ask": "tops", "class": "XYZ", "expiry": DAY})
    assert len(tops["series"]) == 2


def test_a_generated_client_reads_every_download_as_bytes(xyz):
    """openapi-python-client takes an answer's first type that it knows, and reads only this one as bytes."""
    kinds = [
        list(response["content"])
        for operations in schema.document()["paths"].values()
        for operation in operations.values()
        for response in operation["responses"].values()
        if list(response.get("content", ())) not in ([], ["application/json"])
    ]
    assert len(kinds) > 5 and {each[0] for each in kinds} == {"application/octet-stream"}
    for accept in ("application/octet-stream", "text/csv"):
        assert xyz.broker.get("/api/v1/trades/export/", HTTP_ACCEPT=accept)["Content-Type"].startswith("text/csv")
