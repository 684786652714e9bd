from playwright.sync_api import expect

from floorbook.demo import cast


def test_one_click_takes_each_role_to_its_first_page(window):
    for account in {role: name for name, (_, role, _) in reversed(cast.ACCOUNTS.items())}.values():
        page = window(at="/")
        page.locator(f"button[value='{account}']").first.click()
        expect(page.locator("#link-state")).to_have_class("dot good")
        page.close()
