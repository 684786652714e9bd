"""The page kit and the main pages, in Chromium on the real stack. Any console error fails a test."""

from playwright.sync_api import expect

from floorbook.demo.tours import TOURS
from tests.support.survey import faults, switch_theme


def test_live_regions_search_confirmation_and_the_end_of_a_session(stack, window):
    page, operator = window("board"), stack.api("operator")
    page.goto("/audit/")
    search = page.get_by_label("Search this list")
    search.fill("kit-test")
    expect(page.get_by_text("Nothing matches")).to_be_visible()
    operator.post("tokens/", json={"name": "<i>kit-test</i>", "scope": "read"})
    # Sooner than the 30-second refresh that covers for lost signals.
    expect(page.locator("#list tbody tr")).to_contain_text(["<i>kit-test</i>"], timeout=20_000)
    expect(search).to_be_focused()

    search.blur()
    page.keyboard.press("/")
    page.keyboard.type("anvil")
    expect(page.locator("#found a").first).to_contain_text("ANVL")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    page.wait_for_url("**/market/ANVL/")

    page.goto("/account/tokens/")
    page.get_by_label("Name").fill("short-lived")
    page.get_by_role("button", name="Make the token").click()
    holder = {"Authorization": f"Token {page.locator('#secret').inner_text()}"}
    page.get_by_role("link", name="Done").click()
    row = page.get_by_role("row", name="short-lived")
    row.get_by_role("button", name="Revoke").click()
    page.get_by_role("button", name="Go back").click()
    assert stack.api().get("me/", headers=holder).status_code == 200
    row.get_by_role("button", name="Revoke").click()
    page.get_by_role("dialog").get_by_role("button", name="Revoke").click()
    expect(row).to_contain_text("Revoked")
    assert stack.api().get("me/", headers=holder).status_code == 401

    other_tab = page.context.new_page()
    other_tab.goto("/inbox/")
    other_tab.locator(".account summary").click()
    other_tab.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/sign-in/?next=/account/tokens/")


def test_a_live_row_keeps_its_own_link_when_another_arrives_above_it(window):
    page = window()
    page.goto("/sign-in/")
    kept = page.evaluate("""async () => {
        const { morph } = await import("/static/console/morph.js");
        const table = (...links) => {
            const rows = links.map((link) => `<tr><td><a href="${link}">Open</a></td></tr>`).join("");
            return new DOMParser().parseFromString(`<table>${rows}</table>`, "text/html").querySelector("table");
        };
        const shown = table("/old/", "/twice/", "/twice/");
        const before = [...shown.querySelectorAll("a")];
        morph(shown, table("/new/", "/old/", "/twice/", "/twice/"));
        return [...shown.querySelectorAll("a")].map((link) => [link.getAttribute("href"), before.indexOf(link)]);
    }""")
    assert kept == [["/new/", -1], ["/old/", 0], ["/twice/", 1], ["/twice/", 2]]


def go_on(page, button, changes_account):
    """Press a button of the tour.

    A change of account ends the old session, so the old page is rightly refused whatever it asks for between the
    press and the new page's arrival. A 401 at any other time is an error.
    """
    earlier = len(page.errors)

    def excuse_the_old_page(_frame):
        page.errors[earlier:] = [error for error in page.errors[earlier:] if "status of 401" not in error]

    if changes_account:
        page.once("framenavigated", excuse_the_old_page)
    with page.expect_navigation():
        button.click()


def test_the_tours_pass_through_accessible_pages(window):
    page, found, turn, account = window(), {}, 0, None
    page.goto("/")
    found["/sign-in/"] = faults(page)
    for index, stops in enumerate(TOURS.values()):
        button = page.get_by_role("button", name="Take the five-minute tour").nth(index)
        for stop in stops:
            go_on(page, button, changes_account=account not in (None, stop.account))
            account, button = stop.account, page.get_by_role("button", name="Next stop")
            expect(page.get_by_label("Tour", exact=True)).to_contain_text(stop.title)
            expect(page.locator("#link-state")).to_have_class("dot good")
            expect(page.locator(".chain-titles:empty")).to_have_count(0)
            if (turn := turn + 1) % 2:
                switch_theme(page)
            found[page.url] = faults(page)
        go_on(page, page.get_by_role("button", name="Finish"), changes_account=False)
    assert {url: lines for url, lines in found.items() if lines} == {}
