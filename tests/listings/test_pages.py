import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from exchange.listings import services
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.services import circulars
from tests.listings.conftest import CALL, states, summary
from tests.support import factories


@pytest.fixture
def post(operator, clock):
    client = factories.api(operator)
    return lambda url, **fields: client.post(url, fields, format="multipart", follow=True).text


def test_an_index_is_listed_and_opened_by_hand(market, post):
    post("/classes/new/", root="idx", kind="index", increments="standard", streaming="on")
    assert "Listed 4 series" in post("/classes/IDX/series/new/", expiry="2027-01-15", strikes="400, 402.5", rights="CP")
    assert "Line 2: Enter a number" in post("/classes/IDX/components/", components="A 60\nB 1,5")
    post("/classes/IDX/components/", components="A 60%\nB,40")
    post("/classes/crowd-areas/new/", name="Pit", classes="idx")
    post("/day/start/")
    assert "60% open" in post("/day/IDX/underlying/", components=["A"])
    post("/day/IDX/underlying/", percent=100, open_cents="401.25")
    assert summary(market, "IDX")["triggered"]
    post("/classes/IDX/series/delist/", symbol="IDX270115P00402500")
    post("/day/end/")
    assert list(states(market, "IDX").values()) == ["closed"] * 3
    assert OptionClass.objects.get(crowd_area__name="Pit").underlying_close_cents == 40125


def test_away_prices_by_hand(market, xyz, post):
    post("/day/XYZ/start/")
    assert "Line 2 should be" in post("/day/away/", quotes=f"{CALL} 1 2\n{CALL} 1.10")
    post("/day/away/", quotes=f"{CALL.lower()} - 1.30")
    top = market.ask({"ask": "tops", "class": "XYZ", "series": [CALL]})["series"][0]
    assert (top["away_bid"], top["away_ask"]) == (None, "1.30")


def test_the_calendar_shows_a_changed_day(post):
    assert "Snow &lt;b&gt;" in post("/calendar/special/", day="2028-02-01", reason="Snow <b>")
    assert "Give both times" in post("/calendar/special/", day="2028-02-01", reason="Snow", opens="11:00")


def test_lists_take_no_more_queries_as_they_grow(xyz):
    user = factories.user("operator", "options")
    client = factories.api(user)
    pages = ["/day/", "/classes/", "/classes/XYZ/", "/classes/crowd-areas/", "/circulars/", "/calendar/"]
    pages += [f"/api/v1/{name}/" for name in ("classes", "series", "circulars", "crowd-areas")]

    def grow(number):
        listed = services.list_class(None, f"R{number}", crowd_area=CrowdArea.objects.create(name=f"Area {number}"))
        services.list_series(None, xyz, [f"XYZ270115P0005{number}000"])
        circulars.publish(user, title="Notice", effective_on=xyz.streaming_since, classes=[xyz, listed])

    def queries(page):
        with CaptureQueriesContext(connection) as captured:
            assert client.get(page).status_code == 200
        return len(captured)

    grow(0)
    few = [min(queries(page), queries(page)) for page in pages]
    for number in range(1, 4):
        grow(number)
    assert [queries(page) for page in pages] == few
