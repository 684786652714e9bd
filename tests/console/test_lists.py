import csv
import io
from datetime import datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from openpyxl import load_workbook
from pypdf import PdfReader
from pytest_django.asserts import assertInHTML

from exchange.console.lists import Column, Table
from exchange.console.pdf import Document
from tests.support import factories

MARKUP = "<img src=x onerror=alert(1)>"
FORMULA = '=HYPERLINK("http://x.example")'


@pytest.fixture
def operator(db):
    return factories.api(factories.user("operator", username="zed"))


def usernames(response):
    return [row.username for row in response.context["list"].page]


def test_a_list_searches_filters_sorts_and_pages(operator):
    for number in range(60):
        factories.user("board" if number % 2 else "options", username=f"p{number:02}")
    assert usernames(operator.get("/people/?q=P1&role=board&sort=-username")) == ["p19", "p17", "p15", "p13", "p11"]
    assert usernames(operator.get("/people/?page=2"))[-2:] == ["p59", "zed"]
    assert usernames(operator.get("/people/?sort=password&page=nonsense"))[0] == "p00"
    refused = operator.get("/people/?role=king")
    assert (usernames(refused), "Select a valid choice" in refused.text) == ([], True)


def test_a_list_runs_a_fixed_number_of_queries(operator):
    def queries(path):
        with CaptureQueriesContext(connection) as captured:
            operator.get(path)
        return len(captured)

    paths = ["/people/", "/people/?export=csv", "/api/v1/users/"]
    few = list(map(queries, paths))
    for number in range(10):
        factories.user("broker", participant=factories.participant(f"B{number}", "broker"))
    assert list(map(queries, paths)) == few


def test_plain_rows_sort_with_gaps_and_export_prices_as_numbers(rf):
    table = Table(Column("Series", "series"), Column("Bid", "bid", kind="price"), search=("series",))
    rows = [{"series": "A1", "bid": 1005}, {"series": "A2", "bid": None}, {"series": "A3", "bid": 95}, {"series": "B"}]
    export = table.bind(rf.get("/?q=a&sort=bid&export=csv"), rows).export("Bids")
    assert export.content.decode("utf-8-sig").split() == ["Series,Bid", "A3,0.95", "A1,10.05", "A2,"]


def test_markup_and_formulas_stay_text_in_pages_and_exports(operator):
    person = factories.user("board", username="aaa", first_name=FORMULA, last_name=MARKUP + "\x07")
    for path in ("/people/", person.get_absolute_url()):
        assert MARKUP not in operator.get(path).text
        assert "&lt;img src=x" in operator.get(path).text
    rows = list(csv.reader(io.StringIO(operator.get("/people/?export=csv").content.decode("utf-8-sig"))))
    assert rows[1][0].startswith(f"'{FORMULA}")
    cell = load_workbook(io.BytesIO(operator.get("/people/?export=xlsx").content)).active["A2"]
    assert (cell.data_type, cell.value.strip()) == ("s", f"{FORMULA} {MARKUP}")


def test_a_letter_keeps_markup_and_other_scripts():
    words = ["<b>Łukasz</b> & Żółć", "Ελένη Иванова", "東京"]
    letter = Document(words[0]).facts({"Name": words[1]}).table(["Note"], [["long " * 3000]]).paragraph(words[2] + "🙂")
    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(letter.render())).pages)
    assert [word for word in [*words, "[U+1F642]"] if word not in text] == []


def test_a_list_says_today_and_a_form_leads_back_to_its_list(operator):
    factories.user("board", last_login=timezone.now())
    factories.user("board", last_login=datetime(2020, 3, 2, 15, 4, 5, tzinfo=timezone.get_current_timezone()))
    page = operator.get("/people/").text
    assert "<time>Today " in page and "<time>2 Mar 2020 15:04:05</time>" in page
    crumbs = '<div class="crumbs"><a href="/classes/">Classes</a></div>'
    assertInHTML(crumbs, operator.get("/classes/new/").text)


def test_a_filter_is_named_as_its_column_and_picks_a_day_from_a_calendar(operator):
    assert "<span>Crowd Area</span>" in operator.get("/classes/").text
    analyst = factories.api(factories.user("surveillance"))
    assert '<input type="date" name="day"' in analyst.get("/surveillance/compliance/days/").text
