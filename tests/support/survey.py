"""Check every page of a running demo with axe-core, and photograph it: python -m tests.support.survey URL FOLDER"""

import argparse
import re
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.sync_playwright import Axe

from tests.support.browser import chromium, new_page, sign_in

ACCOUNTS = "rsqt specialist broker official1 committee1 applicant membership surveillance operator options board"
WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]
NOT_PAGES = re.compile(r"/pdf/|/documents/|/notices/\d|/api/v1/(?!docs)|/sign-in/")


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


def switch_theme(page):
    page.evaluate("document.documentElement.dataset.theme = 'light'")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--accounts", default=ACCOUNTS)
    options = parser.parse_args()
    seen = set()
    with chromium() as browser:
        for account in options.accounts.split():
            page = new_page(browser, options.url, color_scheme="dark")
            page.set_default_timeout(120_000)
            sign_in(page, account)
            waiting = ["/"]
            while waiting:
                path = waiting.pop(0)
                kind = re.sub(r"/(\d[\d-]*|[A-Z][A-Z0-9-]*)(?=/)", "/N", path)
                if path == "/" or (kind not in seen and not NOT_PAGES.search(path)):
                    seen.add(kind)
                    waiting += _visit(page, path, options.folder / f"{account}{kind.replace('/', '-')}")
            page.context.close()
    print(len(seen), "pages")


def _visit(page, path, stem):
    """Photograph it dark on a desktop; photograph and check it light on a tablet. Returns the page's links."""
    page.set_viewport_size({"width": 1440, "height": 900})
    page.goto(path)
    page.wait_for_timeout(500)
    links = page.evaluate("[...document.querySelectorAll('a[href^=\"/\"]')].map((link) => link.href)")
    page.screenshot(path=f"{stem}dark.png")
    switch_theme(page)
    page.set_viewport_size({"width": 820, "height": 1100})
    page.screenshot(path=f"{stem}light.png")
    for line in dict.fromkeys(faults(page) + page.errors):
        print(path, line, flush=True)
    page.errors.clear()
    return [urlsplit(link).path for link in links]


if __name__ == "__main__":
    main()
