import os
import signal

from playwright.sync_api import expect

BOXES = "[...document.querySelectorAll('button, a.button, input')].map(each => each.getBoundingClientRect().toJSON())"


def test_the_banner_comes_and_goes_by_itself_and_moves_and_covers_nothing(stack, window):
    page = window("operator")
    page.goto("/account/tokens/")
    banner, beat = page.locator("#troubles"), stack.running["processes"]["beat"]
    expect(banner).not_to_contain_text("Beat")
    before = page.evaluate(BOXES)
    os.kill(beat, signal.SIGSTOP)
    try:
        expect(banner).to_contain_text("Beat has not run since")
        assert page.evaluate(BOXES) == before
        box = banner.bounding_box()
        assert box["y"] + box["height"] <= page.locator("#main").bounding_box()["y"]
        banner.locator("summary").click()
        expect(banner.get_by_text("Check that beat is running").first).to_be_visible()
        assert stack.api().get(f"{stack.url}/healthz").json()["beat"] == "down"
    finally:
        os.kill(beat, signal.SIGCONT)
    page.mouse.move(0, 400)  # What is under the pointer stays, dimmed, until it leaves.
    expect(banner).not_to_contain_text("has not run")
