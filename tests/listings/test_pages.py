from datetime import date
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from exchange.accounts import audit
from exchange.listings import services
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.services import circulars
from tests.listings.conftest import CALL, error, states, summary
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


def many(count, **particulars):
    wanted = [services.NewClass(f"R{n}", underlying_close_cents=5000, **particulars) for n in range(count)]
    return services.list_classes(None, wanted, {new.root: [f"{new.root}270115C00050000"] for new in wanted})


def test_pages_stay_small_with_a_thousand_classes(clock, db):
    user = factories.user("operator", "options")
    client, area = factories.api(user), CrowdArea.objects.create(name="Pit")
    classes = OptionClass.objects.bulk_create(OptionClass(root=f"Z{n:04}", crowd_area=area) for n in range(1000))
    circular = circulars.publish(user, title="Notice", effective_on=date(2027, 2, 1), classes=classes)
    pages = ["/day/", "/classes/", "/classes/Z0001/", "/classes/crowd-areas/", f"/classes/crowd-areas/{area.pk}/"]
    for page in [*pages, "/circulars/", "/circulars/new/", circular.get_absolute_url(), "/api/v1/crowd-areas/"]:
        response = client.get(page)
        assert (page, response.status_code, len(response.content) < 100_000) == (page, 200, True)
    assert "Z0999" in client.get(circular.get_absolute_url()).text
    pdf = PdfReader(BytesIO(client.get(f"{circular.get_absolute_url()}pdf/").content))
    assert "Z0999" in "".join(page.extract_text() for page in pdf.pages)


@pytest.fixture
def bulk(operator, clock):
    """Shows an action's effect on every class, and gives it with a function that confirms it."""
    client = factories.api(operator)

    def show(action, **fields):
        def post(**more):
            return client.post("/day/", {"list": "list", "bulk": action, **more}, format="multipart", follow=True)

        page = post(all="on")
        if fields:
            page = post(shown=page.context["shown"], update="", **fields)
        effects = [(group.effect.change, [label for label, _ in group.lines]) for group in page.context["groups"]]
        return effects, lambda: post(shown=page.context["shown"], reason="A drill", **fields).text

    return show


def test_the_day_is_run_in_many_classes_with_one_reason_each_time(market, bulk):
    first, *_ = many(3, scheduled=False)
    services.start_day(None, first)
    effects, confirm = bulk("start")
    assert effects == [
        ("The day has already started", ["R0"]),
        ("Pre-opening begins, and the day lasts until you end it", ["R1", "R2"]),
    ]
    assert "Started the day in R1 and R2." in confirm()

    assert "Line 1: The price must be above zero" in bulk("open", sales="R0 0")[1]()
    assert "Not listed: R9" in bulk("open", sales="R9 1")[1]()
    effects, confirm = bulk("open", sales="r0 50.10\nR1,\t505")
    assert [roots for _, roots in effects] == [["R1"], ["R2"], ["R0"]]
    assert "10% or more" in effects[0][0]
    confirm()
    assert list(OptionClass.objects.values_list("underlying_open_cents", flat=True)) == [5010, 50500, None]
    assert summary(market, "R2")["triggered"]

    bulk("put_on")[1]()
    assert summary(market, "R1")["closes_ms"]
    bulk("take_off")[1]()
    assert not summary(market, "R1").get("closes_ms")
    bulk("end")[1]()
    assert not summary(market, "R1")["day_started"]
    assert audit.trail(first).last().text == "Ended the day in R0: A drill"


def test_the_day_leads_with_its_exceptions(market, operator, clock):
    _, late, halted = many(3, scheduled=False)
    services.start_days(None, [late, halted])
    services.open_underlying(None, halted)
    market.run({"op": "halt", "class": "R2"})
    client = factories.api(operator)

    def exceptions():
        return {each.name: each.first for each in client.get("/day/").context["exceptions"] if each.count}

    assert exceptions() == {"halted": ["R2"]}
    clock("2027-01-14 09:30")
    assert exceptions() == {"halted": ["R2"], "overdue": ["R1"], "shut": ["R0"]}
    assert list(client.get("/day/?exception=overdue").context["list"].page) == [late]


def test_a_program_runs_the_day_in_many_classes(market, operator, clock):
    many(3, scheduled=False)
    api = factories.api(operator)
    assert error(api.post("/api/v1/day/start/", {"reason": "Morning"})) == (400, "invalid", "classes")
    assert error(api.post("/api/v1/day/start/", {"reason": "Morning", "classes": ["R7"]}))[1] == "unknown_class"
    assert api.post("/api/v1/day/start/", {"reason": "Morning", "all": True, "dry_run": True}).json()["changed"] == 3
    assert api.post("/api/v1/day/start/", {"reason": "Morning", "classes": ["R0", "R2"]}).json()["changed"] == 2
    api.post("/api/v1/day/put-on-calendar/", {"reason": "As usual", "all": True})
    api.post("/api/v1/day/take-off-calendar/", {"reason": "Not this one", "classes": ["R0"]})
    assert list(OptionClass.objects.values_list("scheduled", flat=True)) == [False, True, True]
    effects = api.post("/api/v1/day/end/", {"reason": "Evening", "all": True}).json()["effects"]
    assert [(each["skipped"], each["classes"]) for each in effects] == [(False, ["R0", "R2"]), (True, ["R1"])]
    assert not summary(market, "R2")["day_started"]


def test_the_many_new_classes_of_a_file_share_one_form(operator, clock):
    client = factories.api(operator)
    text = "symbol,bid,ask\n" + "".join(f"R{n}X270115C00050000,1.01,1.20\n" for n in range(600))
    preview = client.post(
        "/classes/import/", {"file": SimpleUploadedFile("a.csv", text.encode())}, format="multipart"
    ).url
    page = client.get(preview).text
    assert ("Every new class" in page, "R599X" in page, len(page) < 100_000) == (True, True, True)
    client.post(preview, {"kind": "etf"}, format="multipart")
    assert [(each.kind, each.increments) for each in OptionClass.objects.all()] == [("etf", "penny")] * 600
