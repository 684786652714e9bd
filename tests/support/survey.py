"""Check every page of a running exchange with axe-core, and photograph it: python -m tests.support.survey URL FOLDER"""

import argparse
import io
import re
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe
from PIL import Image

from tests.support.browser import chromium, new_page, sign_in

ACCOUNTS = (
    "- rsqt specialist broker official1 committee1 applicant membership automation surveillance operator options board"
)
WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]
ROUTES = re.findall(r"^PAGE +(\S+)", (Path(__file__).parents[1] / "security/routes.txt").read_text(), re.MULTILINE)
WINDOWS = {"desktop": {"width": 1440, "height": 900}, "tablet": {"width": 820, "height": 1100}}
THEMES = ("dark", "light")
TALLEST = 2400
GUTTER = 12

ADDRESSES = """() => [...document.querySelectorAll("[href], [action], [formaction], [data-src], [data-preview]")]
    .flatMap((node) => ["href", "action", "formaction", "data-src", "data-preview"].map((name) => node.getAttribute(name)))
    .filter((address) => address?.startsWith("/"))"""
CONTENT_HEIGHT = """() => Math.max(...[...document.querySelectorAll("main > *")]
    .map((node) => node.getBoundingClientRect().bottom + scrollY))"""


def faults(page, impacts=("serious", "critical")):
    """What axe-core finds on the page as it stands, and whether the page is wider than its window."""
    found = Axe().run(page, options={"resultTypes": ["violations"], "runOnly": WCAG}).response["violations"]
    lines = [
        f"{each['id']} ({len(each['nodes'])}): {each['nodes'][0]['html'][:160]}"
        for each in found
        if each["impact"] in impacts
    ]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        lines.append("the page scrolls sideways")
    return lines


def switch_theme(page, theme="light"):
    page.evaluate(
        "(theme) => { document.documentElement.dataset.theme = theme; document.dispatchEvent(new Event('theme:changed')) }",
        theme,
    )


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
        clip = {"x": 0, "y": 0, "width": size["width"], "height": min(page.evaluate(CONTENT_HEIGHT) + 12, TALLEST)}
        for theme in THEMES:
            switch_theme(page, theme)
            shot = page.screenshot(path=f"{stem}.{theme}-{window}.png", full_page=True, clip=clip)
            shots[theme, window] = Image.open(io.BytesIO(shot))
            if theme == checked_theme:
                lines += [f"{theme} {window}: {line}" for line in faults(page)]
    _sheet(shots).save(f"{stem}.png", compress_level=1)
    page.set_viewport_size(WINDOWS["desktop"])
    for line in dict.fromkeys(lines + page.errors):
        print("FAULT", page.url, line, flush=True)
    page.errors.clear()


def _sheet(shots):
    row_height = max(shot.height for shot in shots.values()) + GUTTER
    lefts = {"desktop": 0, "tablet": WINDOWS["desktop"]["width"] + GUTTER}
    sheet = Image.new("RGB", (lefts["tablet"] + WINDOWS["tablet"]["width"], 2 * row_height), "grey")
    for (theme, window), shot in shots.items():
        sheet.paste(shot, (lefts[window], THEMES.index(theme) * row_height))
    return sheet


class Survey:
    def __init__(self, folder):
        self.folder = folder
        self.pages = set()
        self.others = set()  # Buttons, downloads, redirects and parts of pages.

    def crawl(self, page, account):
        """Follow links from the account's home page, then try the routes that need no link. One page per route."""
        waiting = ["/" if account != "-" else "/sign-in/"]
        unlinked = [route for route in ROUTES if "{" not in route]
        self.pages.discard("/")
        tried = set()
        while waiting or unlinked:
            address = (waiting or unlinked).pop(0)
            route = route_of(address)
            if route and route not in self.pages | self.others and address not in tried:
                tried.add(address)
                if self._is_page(page, address, route):
                    self.pages.add(route)
                    waiting += self.visit(page, account, address)

    def _is_page(self, page, address, route):
        answer = page.request.get(address, max_redirects=0)
        if answer.status >= 500:
            print("FAULT", address, answer.status, flush=True)
        if answer.status == 200 and b"<main" in answer.body():
            return True
        if answer.status in (200, 405):
            self.others.add(route)
        return False

    def visit(self, page, account, address):
        page.goto(address)
        page.wait_for_timeout(700)  # Live regions fill in after the page has loaded.
        addresses = page.evaluate(ADDRESSES)
        name = re.sub(r"\W+", "-", f"{account}{address}").strip("-")
        inspect(page, self.folder / name[:80])
        return addresses

    def report(self):
        print(len(self.pages), "pages;", len(self.others), "routes that are buttons, downloads or parts of pages")
        for route in ROUTES:
            if route not in self.pages | self.others:
                print("NOT REACHED", route)


def enter(page, account, password):
    if account == "-":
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
            page.set_default_timeout(120_000)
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
