"""Photograph pages of a running demo: python -m tests.support.screenshot URL ACCOUNT FOLDER PATH..."""

import argparse
import re
from pathlib import Path

from tests.support.browser import chromium, new_page, sign_in


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url")
    parser.add_argument("account", help="a demo account, or - for none")
    parser.add_argument("folder", type=Path)
    parser.add_argument("paths", nargs="+")
    parser.add_argument("--light", action="store_true")
    parser.add_argument("--width", type=int, default=1440)
    options = parser.parse_args()
    with chromium() as browser:
        viewport = {"width": options.width, "height": 900}
        page = new_page(browser, options.url, viewport=viewport, color_scheme="light" if options.light else "dark")
        if options.account != "-":
            sign_in(page, options.account)
        for path in options.paths:
            status = page.goto(path).status
            page.wait_for_timeout(1500)  # Live regions fill in after the page has loaded.
            picture = options.folder / f"{re.sub(r'[^A-Za-z0-9]+', '-', path).strip('-') or 'home'}.png"
            page.screenshot(path=picture, full_page=True)
            print(status, picture, *page.errors, sep="\n  " if page.errors else " ")
            page.errors.clear()


if __name__ == "__main__":
    main()
