"""Check every page of a running exchange with axe-core, and photograph it: python -m tests.support.survey URL FOLDER"""

import argparse
import base64
import io
import re
from collections import defaultdict, deque
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.base import AXE_SCRIPT
from PIL import Image

from tests.support.browser import chromium, new_page, sign_in

ACCOUNTS = (
    "- committee1 official1 rsqt specialist broker applicant membership automation surveillance operator options board"
)
WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]
ROUTES = re.findall(r"^PAGE +(\S+)", (Path(__file__).parents[1] / "security/routes.txt").read_text(), re.MULTILINE)
WINDOWS = {"desktop": {"width": 1440, "height": 900}, "tablet": {"width": 820, "height": 1100}}
THEMES = ("dark", "light")
TALLEST = 2400
GUTTER = 12
SAMPLES = 12  # Of applications, orders and the like, whose pages differ with their state.
PATIENCE_MS = 120_000
NOBODY = "-"
CONTENT_HEIGHT = """() => Math.max(...[...document.querySelectorAll("main > *")]
    .map((node) => node.getBoundingClientRect().bottom + scrollY))"""
#: Summed up in the page, because carrying axe-core's whole answer out of it takes longer than finding it.
VIOLATIONS = """async (runOnly) => (await axe.run({runOnly, resultTypes: ["violations"], selectors: false})).violations
    .map(({id, impact, nodes}) => [impact, `${id} (${nodes.length}): ${nodes[0].html.slice(0, 160)}`])"""


def faults(page, impacts=("serious", "critical")):
    """What axe-core finds on the page as it stands, and whether the page is wider than its window."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    lines = [line for impact, line in page.evaluate(VIOLATIONS, WCAG) if impact in impacts]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        lines.append("the page scrolls sideways")
    return lines


def switch_theme(page, theme="light"):
    page.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
    page.evaluate("document.dispatchEvent(new Event('theme:changed'))")


@cache
def route_of(address):
    """The line of routes.txt that an address belongs to. A fixed word wins over a parameter."""
    path = urlsplit(address).path
    matches = [route for route in ROUTES if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", route), path)]
    return min(matches, key=lambda route: route.count("{"), default=None)


def inspect(page, stem):
    """Photograph the page as it stands in each theme and window, singly and on one sheet, and print its faults."""
    shots, lines = {}, []
    for (window, size), checked_theme in zip(WINDOWS.items(), THEMES, strict=True):
        page.set_viewport_size(size)
        page.wait_for_timeout(150)  # Charts and the chain redraw after a resize.
        height = min(round(page.evaluate(CONTENT_HEIGHT)) + 12, TALLEST)
        for theme in THEMES:
            switch_theme(page, theme)
            shot = _photograph(page, size, height)
            Path(f"{stem}.{theme}-{window}.png").write_bytes(shot)
            shots[theme, window] = Image.open(io.BytesIO(shot))
            if theme == checked_theme:
                lines += [f"{theme} {window}: {line}" for line in faults(page)]
    _sheet(shots).save(f"{stem}.png", compress_level=1)
    page.set_viewport_size(WINDOWS["desktop"])
    for line in dict.fromkeys(lines + page.errors):
        print("FAULT", page.url, line, flush=True)
    page.errors.clear()


def _photograph(page, size, height):
    """Straight from Chromium, which is several times quicker than through `page.screenshot`."""
    clip = {"x": 0, "y": 0, "width": size["width"], "height": height, "scale": 1}
    options = {"clip": clip, "captureBeyondViewport": height > size["height"], "optimizeForSpeed": True}
    return base64.b64decode(_devtools(page).send("Page.captureScreenshot", options)["data"])


@cache
def _devtools(page):
    return page.context.new_cdp_session(page)


def _sheet(shots):
    row_height = max(shot.height for shot in shots.values()) + GUTTER
    lefts = {"desktop": 0, "tablet": WINDOWS["desktop"]["width"] + GUTTER}
    sheet = Image.new("RGB", (lefts["tablet"] + WINDOWS["tablet"]["width"], 2 * row_height), "grey")
    for (theme, window), shot in shots.items():
        sheet.paste(shot, (lefts[window], THEMES.index(theme) * row_height))
    return sheet


class Survey:
    """A page is photographed when it is the first of its route, or offers a link or button that the others did not."""

    def __init__(self, folder):
        self.folder = folder
        self.offers = {}  # Of each route that is a page, the routes that it has led to.
        self.others = set()  # Buttons, downloads and parts of pages.

    def crawl(self, page, account):
        """Follow links from the account's first page, then try the routes that need no link."""
        waiting = deque(["/sign-in/" if account == NOBODY else "/"])
        unlinked = deque(route for route in ROUTES if "{" not in route and route not in self.offers)
        tried = defaultdict(set)
        while waiting or unlinked:
            address = (waiting or unlinked).popleft()
            route = route_of(address)
            allowance = SAMPLES if "{pk}" in (route or "") and route.count("/") == 3 else 1
            if route and route not in self.others and address not in tried[route] and len(tried[route]) < allowance:
                tried[route].add(address)
                waiting += self._read(page, account, address, route)

    def _read(self, page, account, address, route):
        answer = page.request.get(address, max_redirects=0, timeout=PATIENCE_MS)
        html = answer.body().decode(errors="replace")
        if answer.status >= 500:
            print("FAULT", address, answer.status, flush=True)
        if answer.status == 302:
            return [answer.headers["location"]]
        if answer.status != 200 or "<main" not in html:
            self.others.update([route] if answer.status in (200, 405) else [])
            return []
        offered = {route_of(each) for each in _addresses(html.partition("<main")[2])}
        if route not in self.offers or offered - self.offers[route]:
            self.offers.setdefault(route, set()).update(offered)
            self.visit(page, account, address)
        return _addresses(html)

    def visit(self, page, account, address):
        page.goto(address)
        page.wait_for_timeout(700)  # Live regions fill in after the page has loaded.
        inspect(page, self.folder / re.sub(r"\W+", "-", f"{account}{address}").strip("-")[:80])

    def report(self):
        print(len(self.offers), "routes are pages;", len(self.others), "are buttons, downloads or parts of pages")
        for route in ROUTES:
            if route not in self.offers and route not in self.others:
                print("NOT REACHED", route)


def _addresses(html):
    return [unescape(each) for each in re.findall(r'(?:href|action|data-src|data-preview)="(/[^"]*)"', html)]


def enter(page, account, password):
    if account == NOBODY:
        return
    if not password:
        sign_in(page, account)
        return
    page.goto("/sign-in/")
    page.locator("[name=username]").fill(account)
    page.locator("[name=password]").fill(password)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url")
    parser.add_argument("folder", type=Path)
    parser.add_argument("only", nargs="*", metavar="ACCOUNT:PATH", help="these pages, instead of all")
    parser.add_argument("--accounts", default=ACCOUNTS, help="whose pages, with - for nobody's")
    parser.add_argument("--password", help="of every account, on an exchange that is not the demo")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    survey, chosen = Survey(options.folder), {}
    for account, _, address in (each.partition(":") for each in options.only):
        chosen.setdefault(account, []).append(address)
    with chromium() as browser:
        for account in chosen or options.accounts.split():
            page = new_page(browser, options.url)
            page.set_default_timeout(PATIENCE_MS)
            enter(page, account, options.password)
            for address in chosen.get(account, []):
                survey.visit(page, account, address)
            if not chosen:
                survey.crawl(page, account)
            page.context.close()
    if not chosen:
        survey.report()


if __name__ == "__main__":
    main()
