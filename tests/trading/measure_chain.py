"""What scrolling a chain costs, on a running demo: python -m tests.trading.measure_chain URL /market/SPY/ ..."""

import sys

from tests.support.browser import chromium, new_page, sign_in

FRAMES = 600
SCROLL = """async (frames) => {
  const chain = document.getElementById("chain");
  const gaps = [];
  for (let before = await new Promise(requestAnimationFrame); gaps.length < frames; ) {
    chain.scrollTop += 40;
    const now = await new Promise(requestAnimationFrame);
    gaps.push(now - before);
    before = now;
  }
  return gaps.sort((a, b) => a - b);
}"""


def measure(page, path):
    page.goto(path)
    page.locator(".chain-row > .price.ask", has_text=".").first.wait_for()
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})  # Processor time, whatever else is running.

    def busy_ms():
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    before = busy_ms()
    gaps = page.evaluate(SCROLL, FRAMES)
    per_frame = (busy_ms() - before) / FRAMES
    lines, drawn = page.locator("#chain").get_attribute("aria-rowcount"), page.locator(".chain-row").count()
    print(
        f"{path}: {drawn} of {lines} lines drawn; {per_frame:.1f} ms of the main thread a frame;"
        f" frames {gaps[FRAMES // 2]:.0f} ms apart (median), {gaps[FRAMES * 95 // 100]:.0f} ms (95th percentile)"
    )


if __name__ == "__main__":
    with chromium() as browser:
        page = new_page(browser, sys.argv[1])
        sign_in(page, "specialist")
        for path in sys.argv[2:]:
            measure(page, path)
        print(*page.errors, sep="\n")
