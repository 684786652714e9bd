"""A request calls an official once, in hidden tabs, and a prompt reaches a member on another page."""

import re

from playwright.sync_api import expect

from tests.floor.test_browser import FloorClass
from tests.support.stack import eventually
from tests.trading.live import ok

#: A headless browser has no desktop, so this one's permission and notifications are ours. The sound is the real one.
DESKTOP = """
window.shown = [];
window.tones = 0;
window.Notification = class {
  static get permission() { return localStorage.getItem("permission") ?? "denied"; }
  constructor(title) { shown.push(title); }
};
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { tones += 1; start.call(this, at); };
"""
HIDE = "Object.defineProperty(document, 'hidden', { value: true }); shown.length = tones = 0"


def test_a_request_calls_an_official_once_and_a_prompt_finds_the_market_maker(stack, window):
    listed = FloorClass(stack, "FLRP")
    listed.quote_all(size=10)
    listed.order("buy", 70)
    listed.open_underlying()
    first, maker = window("official2"), window("rsqt", "/")
    first.context.add_init_script(DESKTOP)
    first.goto("/floor/openings/imbalances/?q=FLRP")
    first.get_by_label("Select FLRP").check()
    first.get_by_role("button", name="Prompt…").click()
    first.get_by_role("button", name="Prompt about 1 series").click()
    expect(maker.locator("#call")).to_contain_text(re.compile("FLRP .* cannot open. Enter an opening quote."))
    expect(maker).to_have_title(re.compile(r"^\(1\) "))
    ok(
        listed.specialist.post(
            f"prompts/{ok(listed.specialist.get('prompts/'))['results'][0]['id']}/acknowledge/", json={}
        )
    )
    expect(first.locator("#series")).to_contain_text("not seen yet")
    expect(maker.get_by_role("button", name="Dismiss")).to_be_enabled()
    maker.get_by_role("button", name="Dismiss").click()
    expect(maker.locator("#call")).to_be_hidden()
    expect(first.locator("#series")).not_to_contain_text("not seen yet")

    first.get_by_label("How you are called").click()
    first.get_by_label("A sound").check()
    first.get_by_label("A desktop notification").check()
    expect(first.locator("#calls")).to_contain_text("The browser blocks notifications")
    first.evaluate("localStorage.setItem('permission', 'granted')")
    first.get_by_role("button", name="Try it").click()
    eventually(lambda: first.evaluate("shown") == ["Floorbook can call you"])
    second = first.context.new_page()
    second.goto("/inbox/")
    second.get_by_label("How you are called").click()
    expect(second.get_by_label("A sound")).to_be_checked()

    tabs = (first, second)

    def titles_count_what_waits():
        waiting = len(first.request.get("/calls/").json()["calls"])
        return {re.match(r"(\(\d+\) )?", tab.title())[0] for tab in tabs} == {f"({waiting}) " if waiting else ""}

    for tab in tabs:
        tab.evaluate(HIDE)
    numbers = []
    for count, kind in enumerate(("delay", "halt"), 1):
        numbers.append(listed.ask(kind))
        eventually(titles_count_what_waits)
        eventually(lambda notes=2 * count: sum(tab.evaluate("tones") for tab in tabs) >= notes)
    for number in numbers:
        ok(listed.specialist.post(f"floor-requests/{number}/withdraw/", json={}))
    eventually(titles_count_what_waits)
    shown = sorted(title for tab in tabs for title in tab.evaluate("shown"))
    assert shown == ["Delay the opening: all of FLRP", "Halt trading: all of FLRP"]
    assert sum(tab.evaluate("tones") for tab in tabs) == 4
