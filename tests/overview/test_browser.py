from playwright.sync_api import expect

from tests.trading.live import LiveClass, ok


def test_a_halt_shows_live_and_its_tile_leads_to_the_class(stack, window):
    listed = LiveClass(stack, "OVRA", strikes=(50,))
    listed.quote_all()
    listed.open()
    page = window("official1", "/")
    tile = page.locator("#tile-OVRA")
    expect(tile).to_contain_class("open")
    place = tile.bounding_box()

    body = {"kind": "halt", "class": "OVRA", "reason": "News is pending"}
    request = ok(listed.specialist.post("floor-requests/", json=body))["id"]
    for account, step in (("official1", "approve"), ("official2", "approve"), ("surveillance", "concur")):
        ok(stack.api(account).post(f"floor-requests/{request}/{step}/", json={}))
    expect(tile).to_contain_class("halted")
    expect(page.locator("#attention a", has_text="OVRA")).to_contain_text("Halted 2 series")
    assert tile.bounding_box() == place

    stop = page.locator("#classes a[tabindex='0']")
    expect(stop).to_have_count(1)
    stop.focus()
    page.keyboard.type("ovra")
    expect(tile).to_be_focused()
    expect(page.get_by_text("0 of 2 series open").first).to_be_visible()
    page.keyboard.press("Enter")
    expect(page).to_have_url(f"{stack.url}/floor/openings/OVRA/")
