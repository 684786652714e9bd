"""No form loses typed text."""

import pytest
from django.test import Client
from playwright.sync_api import expect

from exchange.accounts.models import Role
from tests.support import factories
from tests.support.browser import sign_in


@pytest.mark.parametrize(("name", "accepted"), [("A quoter", True), ("", False)])
def test_only_an_accepted_form_gets_a_receipt(db, name, accepted):
    client = Client()
    client.force_login(factories.user(Role.BOARD))
    response = client.post("/account/tokens/", {"name": name, "scope": "read", "draft_id": "abc"})
    assert ("accepted-abc" in response.cookies) == accepted


def test_a_post_after_the_session_has_ended_leads_back_to_the_forms_page(db):
    referer = {"referer": "http://testserver/applications/1/"}
    response = Client().post("/applications/1/comment/", {"text": "Hello", "draft_id": "abc"}, headers=referer)
    assert (response.url, list(response.cookies)) == ("/sign-in/?next=/applications/1/", [])


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).first.click()


def drafts(page):
    return page.evaluate("Object.keys(localStorage).filter((name) => name.startsWith('draft '))")


def test_a_comment_outlasts_everything_but_its_acceptance_and_signing_out(stack, window):
    page, colleague = window("committee1"), stack.api("committee2")
    first, second = (colleague.get(f"applications/?q={code}").json()["results"][0]["id"] for code in ("TERRA", "LARK"))
    url, comment, note = f"/applications/{first}/", page.get_by_label("A comment"), page.locator(".draft-note")
    with page.expect_response("**/mark-seen/") as looked:
        page.goto(url)
    assert looked.value.ok
    comment.fill("Half a thought")
    page.get_by_label("A question for the applicant").fill("Whose capital?")
    press(page, "Ask")
    expect(comment).to_have_value("Half a thought")
    expect(page.get_by_label("A question for the applicant")).to_have_value("")
    colleague.post(f"applications/{first}/comment/", json={"text": "From a colleague"})
    expect(page.get_by_text("From a colleague").first).to_be_visible()
    expect(note).to_contain_text("Draft restored")
    expect(page.locator("#changes del").first).to_have_text("$63")
    page.goto(f"/applications/{second}/")
    expect(comment).to_have_value("")

    page.goto(url)
    page.route("**/comment/", lambda route: route.fulfill(response=route.fetch(post_data="text=x")), times=1)
    press(page, "Add comment")
    page.get_by_role("link", name="Back to the form").click()
    expect(note).to_contain_text("refused or not answered")
    sign_in(page, "committee1")
    page.goto(url)
    expect(comment).to_have_value("Half a thought")
    press(page, "Add comment")
    expect(page.locator("#comments p", has_text="Half a thought")).to_have_count(1)
    assert drafts(page) == []

    comment.fill("Never mind")
    page.reload()
    note.get_by_role("button", name="Discard").click()
    expect(comment).to_have_value("")
    assert drafts(page) == []
    comment.fill("Private")
    page.locator(".account summary").click()
    press(page, "Sign out")
    assert drafts(page) == []


def test_back_works_and_neither_a_changed_value_nor_a_price_nor_a_password_is_put_back(stack, window):
    page, operator = window("operator"), stack.api("operator")
    assert operator.post("firms/", json={"code": "DRAFTY", "name": "Drafty"}).is_success
    url, name, note = "/register/firms/DRAFTY/edit/", page.locator("main [name=name]"), page.locator(".draft-note")
    page.goto(url)
    name.fill("Mine")
    colleague = page.context.request
    form = page.evaluate("Object.fromEntries(new FormData(document.querySelector('main form')))")
    assert colleague.post(url, form=form | {"name": "Theirs"}).ok
    press(page, "Save")
    expect(page.get_by_role("alert").filter(has_text="Someone has changed this")).to_be_visible()
    page.reload()
    expect(name).to_have_value("Theirs")
    note.get_by_role("button", name="Use mine").click()
    press(page, "Save")
    page.go_back()
    expect(name).to_have_value("Mine")
    expect(note).to_have_count(0)

    page.goto("/account/")
    page.locator("[type=password]").first.fill("not to be kept")
    assert drafts(page) == []
    page.goto("/classes/new/")
    price = page.locator("[name=underlying_close_cents]")
    price.fill("51.25")
    page.reload()
    expect(note).to_contain_text("51.25")
    expect(price).to_have_value("")
    sign_in(page, "board")
    page.goto("/")
    assert drafts(page) == []
