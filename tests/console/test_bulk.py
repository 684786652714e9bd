import json
import re

import pytest
from django import forms
from django.contrib.messages.storage.cookie import CookieStorage
from django.db import connection
from django.template import RequestContext, Template
from django.test.utils import CaptureQueriesContext

from exchange.accounts.models import Firm
from exchange.console import bulk
from exchange.console.bulk import BulkAction, Effect, ReasonForm, Selection, skip
from exchange.console.errors import Refusal
from exchange.console.lists import Column, Table, Total, list_page
from tests.support import factories
from tests.support.pages import visible_text


class FineForm(ReasonForm):
    dollars = forms.IntegerField(initial=10)


class Page:
    """A list of firms with one action, which fines them."""

    def __init__(self, rf):
        self.rf, self.done, self.user = rf, [], factories.user("operator")
        fine = BulkAction(
            "fine", "Fine", roles=["operator"], plan=self.plan, perform=self.fine, form=FineForm, previewed=["dollars"]
        )
        selection = Selection(fine, noun=("firm", "firms"), label=lambda firm: firm.name)
        self.table = Table(Column("Name", "name"), search=["name"], selection=selection)

    def plan(self, user, firms, data):
        special = {"exempt": skip("Exempt"), "frail": Effect("Ruined", "It has <nothing> left", "bad")}
        return [(firm, special.get(firm.name.split()[0], Effect(f"Pays {data['dollars']}"))) for firm in firms]

    def fine(self, user, firms, data):
        self.done.append((sorted(firm.name for firm in firms), data))
        return "Fined."

    def post(self, query="", rows=None, **data):
        request = self.rf.post(f"/firms/{query}", {"list": "list", "bulk": "fine", **data})
        request.user, request.session, request._messages = self.user, {}, CookieStorage(request)
        response = list_page(request, self.table, Firm.objects.all() if rows is None else rows, title="Firms")
        self.said = [str(message) for message in request._messages]
        return response

    def confirm(self, preview, query="", **data):
        shown = re.search(r'name="shown" value="(.*?)"', preview.text)[1]
        return self.post(query, **{"shown": shown, "reason": "Late", "dollars": 10, **data})


@pytest.fixture
def page(db, rf):
    return Page(rf)


def firms(*names):
    start = Firm.objects.count()
    return Firm.objects.bulk_create(Firm(code=f"F{start + n}", name=name) for n, name in enumerate(names))


def test_the_effect_comes_first_and_only_the_rows_that_were_shown_are_acted_on(page):
    _, _, _, turned, left_out, _ = firms("plain x", "exempt x", "frail x", "turned x", "left x", "other")
    preview = page.post("?q=x", all="on", rows=None, row=[left_out.pk])
    text = visible_text(preview.text)
    assert "3 will change 1 will be skipped" in text and "&lt;nothing&gt;" in preview.text
    assert text.index("Ruined") < text.index("Exempt") < text.index("Pays 10") < text.index("Fine 3 firms")
    assert not page.done

    firms("newcomer x")
    Firm.objects.filter(name="exempt x").update(name="no longer x")
    Firm.objects.filter(pk=turned.pk).update(name="frail too x")
    assert page.confirm(preview, "?q=x").url == "/firms/?q=x"
    assert page.done == [(["frail x", "plain x"], {"reason": "Late", "dollars": 10})]
    assert page.said == ["Fined.", "Left alone, having changed since you were shown the effect: 1 firm."]


def test_a_missing_reason_or_a_changed_figure_shows_the_effect_again(page):
    preview = page.post(row=[firms("plain")[0].pk])
    assert "This field is required" in page.confirm(preview, reason="").text
    again = page.confirm(preview, dollars=99)
    assert "Pays 99" in again.text and "Late" in again.text and not page.done
    page.confirm(again, dollars=99)
    assert page.done == [(["plain"], {"reason": "Late", "dollars": 99})]


def test_access_is_checked_again_on_confirming(page):
    firms("kept", "hidden")
    preview = page.post(all="on")
    page.confirm(preview, rows=Firm.objects.exclude(name="hidden"))
    assert page.done[0][0] == ["kept"]
    page.user.roles = ["board"]
    with pytest.raises(Refusal, match="role"):
        page.confirm(preview)
    page.user = factories.user("operator", username="another")
    with pytest.raises(Refusal, match="could not be read"):
        page.confirm(preview)


@pytest.mark.parametrize("as_rows", [lambda rows: rows, list])
def test_the_limit_fits_in_one_post_and_takes_the_queries_of_one_row(page, as_rows):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            preview = page.post(all="on", rows=as_rows(Firm.objects.all()))
            page.confirm(preview, rows=as_rows(Firm.objects.all()))
        assert len(preview.content) < 150_000
        return len(captured)

    firms("first")
    for_one = queries()
    firms(*(f"n{number}" for number in range(bulk.MAX_ROWS - 1)))
    assert queries() == for_one and len(page.done[-1][0]) == bulk.MAX_ROWS
    firms("one more")
    with pytest.raises(Refusal, match="at most 5,000 firms"):
        page.post(all="on", rows=as_rows(Firm.objects.all()))


@pytest.mark.parametrize("keys", ["[", "[1]", '["x"]', json.dumps(["\0"]), json.dumps(["9" * 30]), "[]"])
def test_a_selection_that_names_no_row_is_refused(page, rf, keys):
    request = rf.post("/", {"list": "list", "bulk": "fine", "rows": keys})
    request.user = page.user
    with pytest.raises(Refusal, match="Select"):
        page.table.bind(request, Firm.objects.all()).act("Firms")


def test_totals_lead_to_their_rows_and_only_those_who_may_act_can_select(page, rf):
    def shown(user, query="q=p&"):
        request = rf.get(f"/?{query}state=late&sort=name")
        request.user = user
        totals = [Total("All", 1200, {}), Total("Late", 3, {"state": "late"}, "bad")]
        bound = page.table.bind(request, Firm.objects.all(), totals=totals)
        return Template("{% list bound %}").render(RequestContext(request, {"bound": bound}))

    firms("plain")
    html = shown(page.user)
    assert '<a href="?sort=name">' in html and "aria-current" not in html
    assert '<a href="?sort=name&amp;state=late" aria-current="true">' in shown(page.user, "")
    assert 'aria-label="Select plain"' in html and "checkbox" not in shown(factories.user("board"))
