"""Nothing that can be pressed moves or changes its meaning under the pointer, the focus or a finger."""

import pytest
from playwright.sync_api import expect

from exchange.console.typed_prices import read_price
from tests.console.test_typed_prices import READ, REFUSED

#: Puts a live region on the page, and records what its forms would have sent.
SET_UP = """async () => {
    window.kit = await import("/static/console/console.js");
    window.sent = [];
    const region = '<div id="kit" class="stack" data-live="" data-src="/kit/"></div>';
    document.querySelector(".page-head").insertAdjacentHTML("afterend", region);
    document.addEventListener("submit", (event) => {
        event.preventDefault();
        sent.push(new FormData(event.target).get("terms"));
    }, true);
}"""
#: So that "just after" does not depend on how busy the machine is.
STOP_THE_CLOCK = "() => { const now = performance.now(); performance.now = () => now; }"
MOVE_THE_CLOCK_ON = "() => { const now = performance.now() + 1000; performance.now = () => now; }"


class Kit:
    def __init__(self, page):
        self.page, self.version = page, 0
        page.goto("/account/")
        page.route("**/kit/", lambda route: route.fulfill(body=self.html, content_type="text/html"))
        self.html = ""
        page.evaluate(SET_UP)

    def show(self, *rows, lines=1, label=""):
        """Each row is a name and the terms of its form."""
        self.version += 1
        body = "".join(
            f'<tr data-key="{name}"><td>{name}{label}</td><td><form id="form-{name}" method="post">'
            f'<input type="hidden" name="terms" value="{terms}"><button>Take</button></form></td></tr>'
            for name, terms in rows
        )
        self.html = f"""<div id="kit" class="stack" data-live="" data-src="/kit/" data-version="{self.version}">
            {"<p>A line</p>" * lines}<table><tbody>{body}</tbody></table></div>"""
        self.page.evaluate("() => void kit.refresh([document.getElementById('kit')])")
        self.page.wait_for_function("(n) => document.getElementById('kit').dataset.version == n", arg=self.version)

    def button(self, name):
        return self.page.locator(f"#form-{name} button")

    def names(self):
        return self.page.locator("#kit tr").evaluate_all("(rows) => rows.map((row) => row.dataset.key).join('')")

    def sent(self):
        return self.page.evaluate("sent")


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_aim_keeps_its_place_and_never_silently_becomes_something_else(window):
    page = window("board")
    kit = Kit(page)
    kit.show(("a", 1), ("b", 2), lines=3)
    place = middle(kit.button("b"))
    page.mouse.move(*place)

    kit.show(("c", 3), ("b", 2), lines=6, label=" with a longer label")
    assert (middle(kit.button("b")), kit.names()) == (pytest.approx(place, abs=1), "abc")
    expect(page.locator("#held")).to_contain_text("Held still")

    page.evaluate(STOP_THE_CLOCK)
    kit.show(("c", 3), ("b", 20), lines=0)
    assert middle(kit.button("b")) == pytest.approx(place, abs=1)
    page.evaluate(MOVE_THE_CLOCK_ON)
    for _ in range(2):
        page.mouse.click(*place)
    expect(page.locator("#toasts")).to_contain_text("changed while you were on it")
    assert kit.sent() == []
    page.evaluate(MOVE_THE_CLOCK_ON)
    expect(kit.button("b")).to_be_enabled()
    page.mouse.click(*place)
    assert kit.sent() == ["20"]

    page.mouse.move(0, 0)
    page.evaluate(MOVE_THE_CLOCK_ON)
    kit.show(("c", 3), ("b", 200), lines=0)
    page.keyboard.press("Enter")
    assert (kit.sent(), kit.names()) == (["20"], "abc")
    kit.button("b").blur()
    expect(page.locator("#held")).to_be_empty()
    assert kit.names() == "cb"


def test_a_tap_just_after_a_move_does_nothing_and_the_browser_reads_prices_as_the_server_does(window):
    page = window("board", has_touch=True)
    kit = Kit(page)
    page.mouse.move(0, 0)
    kit.show(("a", 1), ("b", 2))
    place = middle(kit.button("a"))
    page.evaluate(STOP_THE_CLOCK)
    page.evaluate(MOVE_THE_CLOCK_ON)
    expect(kit.button("b")).to_be_enabled()
    kit.show(("b", 2))
    page.touchscreen.tap(*place)
    expect(page.locator("#toasts")).to_contain_text("changed just as you pressed")
    assert kit.sent() == []
    page.evaluate(MOVE_THE_CLOCK_ON)
    page.locator("h1").tap()  # So that the next is not the second half of a double tap.
    kit.button("b").tap()
    page.wait_for_function("() => sent.length")
    assert kit.sent() == ["2"]

    def on_the_server(text):
        try:
            return {"price": f"{read_price(text) / 100:.2f}"}
        except ValueError as error:
            return {"fault": str(error)}

    texts = [*READ, *(text for each in REFUSED.values() for text in each)]
    read = "async (texts) => { const { readPrice } = await import('/static/trading/format.js'); "
    assert page.evaluate(read + "return texts.map((text) => readPrice(text)); }", texts) == [*map(on_the_server, texts)]
