"""The state of the market for programs."""

from tests.overview.conftest import status, store

STATE = "/api/v1/market-state/"


def test_the_state_of_the_market(morning, official):
    state = official.get(STATE).json()
    assert state["classes"] == {"total": 6, "halted": 1, "stuck": 1, "waiting": 1, "open": 2, "closed": 1}
    assert state["series"] == {name: 10 * count for name, count in state["classes"].items()}
    assert state["manual_queue"] == {"orders": 3, "classes": 1, "since": "2027-01-15T08:00:00.000Z"}
    assert state["stopped"] == [
        {"participant": "TORT", "name": "Tortoise", "classes": 3, "killed": 1, "tripped": 1, "short": 1},
        {"participant": "HARE", "name": "", "classes": 1, "killed": 0, "tripped": 0, "short": 1},
    ]
    assert (state["customer_contracts"], state["stopped_count"], state["opening"]) == (250, 2, None)
    health = {part["name"]: part["state"] for part in state["health"]}
    assert (health["PostgreSQL"], health["Partitions"]) == ("working", "down")


def test_it_follows_the_engine(market, official):
    market.run(
        {"op": "list_class", "class": "XYZ"},
        {"op": "list_series", "series": "XYZ300118C00050000"},
        {"op": "start_day", "class": "XYZ"},
    )
    assert official.get(f"{STATE}classes/XYZ/").json()["state"] == "waiting"
    market.run({"op": "underlying_open", "class": "XYZ"})
    last = official.get(STATE).json()["opening"]["points"][-1]
    assert (last["waiting"], last["stuck"]) == (0, 1)


def test_classes_are_filtered_sorted_and_paged(morning, official):
    def roots(query):
        return [row["class"] for row in official.get(f"{STATE}classes/?{query}").json()["results"]]

    store(status("ALSO", "stuck"))
    assert roots("state=stuck&ordering=-customer_contracts") == ["STUCK", "ALSO"]
    assert roots("queued=true") == ["QUEUE"]
    assert roots("queued=false&page_size=2&page=2") == ["HALT", "LATE"]
    assert official.get(f"{STATE}classes/?state=asleep").status_code == 400


def test_standings_are_filtered(morning, official):
    def found(query):
        rows = official.get(f"{STATE}standings/?{query}").json()["results"]
        return [(row["class"], row["standing"]) for row in rows]

    assert found("participant=TORT") == [
        ("FINE", "killed"),
        ("QUEUE", "tripped"),
        ("STUCK", "short"),
        ("LATE", "not_due"),
    ]
    assert found("standing=stopped&class=FINE") == [("FINE", "killed")]
