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
        for menu in page.locator("summary", has_text="Five-minute tours").all():
            menu.click()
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


def test_a_selection_outlasts_refreshes_and_only_what_was_shown_is_acted_on(stack, window):
    def notify(*numbers):
        stack.run(f"""
            from exchange.accounts import inbox
            for number in {numbers}:
                inbox.notify(inbox.with_role("options"), f"Pick-me {{number}}")
        """)

    notify(*range(55))
    page = window("options")
    page.goto("/inbox/?q=pick-me")
    boxes, count = page.locator("[name=row]"), page.locator(".bulk-bar [role=status]")
    place = boxes.first.bounding_box()
    boxes.nth(0).click()
    boxes.nth(3).click(modifiers=["Shift"])
    page.keyboard.press("Shift+ArrowDown")
    expect(count).to_have_text("5 selected")
    assert boxes.first.bounding_box() == place

    page.get_by_role("link", name="Next").click()
    expect(count).to_have_text("5 selected, 5 not on this page")
    page.get_by_role("link", name="Previous").click()
    page.get_by_label("All that match").check()
    page.get_by_label("Select Pick-me 54").uncheck()
    page.get_by_role("button", name="Mark as read…").click()
    confirm = page.get_by_role("button", name="Mark 54 notices as read")
    expect(confirm).to_be_visible()

    watching = page.context.new_page()
    watching.goto("/inbox/?q=pick-me")
    watching.get_by_label("Select Pick-me 54").press("Space")
    notify(99)
    expect(watching.get_by_label("Select Pick-me 99")).not_to_be_checked()
    expect(watching.get_by_label("Select Pick-me 54")).to_be_checked()

    confirm.click()
    expect(page.get_by_text("Marked 54 as read.")).to_be_visible()
    expect(page.get_by_role("row").filter(has_text="Unread")).to_contain_text(["Pick-me 99", "Pick-me 54"])
    expect(count).to_have_text("None of 56 selected")


def test_the_class_picker_searches_takes_a_paste_and_names_what_it_does_not_know(window):
    page = window("committee1")
    page.goto("/applications/solicitations/new/")
    search, chosen, said = page.get_by_label("Find and add"), page.get_by_label("Classes"), page.locator(".picker-foot")
    button = page.get_by_role("button", name="Send solicitation")
    expect(said).to_contain_text("0 classes")
    place = button.bounding_box()
    search.press_sequentially("anvil")
    expect(page.get_by_role("option").first).to_contain_text("ANVL")
    search.press("Enter")
    expect(chosen).to_have_value("ANVL")

    chosen.fill("anvl;\n nope,ANVL")
    expect(said).to_contain_text("1 class Not listed: NOPE.")
    assert button.bounding_box() == place
    page.get_by_role("button", name="Drop the wrong ones").click()
    expect(chosen).to_have_value("ANVL")
    search.click()
    page.get_by_role("option", name="The whole market").click()
    assert len(chosen.input_value().split()) > 3

    page.goto("/assignments/")
    page.get_by_placeholder("Symbol or name").press_sequentially("anvil")
    page.get_by_role("option", name="ANVL").click()
    page.wait_for_url("**/?root=ANVL")
    expect(page.locator("#list tbody tr").first).to_contain_text("ANVL")
