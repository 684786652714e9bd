"""The desk uses the room that it has, in a small window and in a large one."""

from playwright.sync_api import expect

from tests.trading.live import LiveClass

MEASURE = """() => {
  const box = (selector) => document.querySelector(selector).getBoundingClientRect();
  const chain = document.getElementById("chain");
  const [top, bottom] = [box(".chain-head").bottom, box("#chain").top + chain.clientHeight];
  const whole = (row) => row.getBoundingClientRect().top >= top - 1 && row.getBoundingClientRect().bottom <= bottom + 1;
  const overflows = (node) => node.scrollWidth > node.clientWidth + 1 || node.scrollHeight > node.clientHeight + 1;
  const boxes = "html, .side, #ladder, .meter-totals, #next-class, .chain-titles > *, .chain-row > .own-price";
  return {
    strikes: [...document.querySelectorAll(".chain-row:not(.is-heading, [hidden])")].filter(whole).length,
    columns: document.querySelectorAll(".chain-titles > *").length,
    levels: document.querySelectorAll("#ladder [data-side=bid] tr").length,
    sideways: chain.scrollWidth > chain.clientWidth,
    clipped: [...document.querySelectorAll(boxes)].filter(overflows).map((node) => node.className || node.tagName),
  };
}"""


def test_the_desk_fits_a_small_window_and_shows_more_in_a_large_one(stack, window):
    listed = LiveClass(stack, "TROOM", strikes=range(30, 70))
    listed.quote_all()
    listed.open()
    page = window("specialist", viewport={"width": 1280, "height": 720})

    def measured():
        page.goto(f"/desk/{listed.root}/")
        expect(page.locator("#chain")).to_be_focused()
        expect(page.locator(f".chain-row[data-call='{listed.symbol(51)}'] > .is-cursor")).to_have_text("1.00")
        expect(page.locator("#ladder")).to_be_in_viewport(ratio=1)
        found = page.evaluate(MEASURE)
        assert (found["clipped"], found["sideways"]) == ([], False)
        return found

    small = measured()
    assert small["strikes"] >= 15
    page.get_by_role("button", name="Smile", exact=True).click()
    expect(page.locator("#blotter")).to_be_hidden()
    page.get_by_role("button", name="Blotter").click()

    page.set_viewport_size({"width": 2560, "height": 1440})
    large = measured()
    assert all(large[name] > small[name] for name in ("strikes", "columns", "levels"))

    page.set_viewport_size({"width": 420, "height": 800})
    for edge in (0, 2000):
        page.locator("#chain").evaluate("(chain, left) => chain.scrollLeft = left", edge)
        expect(page.locator(".chain-titles > .strike")).to_be_in_viewport(ratio=0.95)
