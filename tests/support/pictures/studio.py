"""What a scene is given to work with, and how its page becomes a file."""

import io
from collections.abc import Callable
from dataclasses import dataclass

from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import new_page, sign_in

#: Charts and live regions draw a moment after their data has come.
SETTLE_MS = 1200


@dataclass(frozen=True)
class Picture:
    #: Named as the file is, with _ for -. It brings the page to what the caption says.
    scene: Callable
    account: str
    width: int = 1440
    height: int = 900
    theme: str = "dark"

    @property
    def name(self):
        return self.scene.__name__.replace("_", "-")

    def take(self, browser, demo, folder):
        size = {"width": self.width, "height": self.height}
        page = new_page(browser, demo.url, viewport=size, color_scheme=self.theme)
        with page.context:
            sign_in(page, self.account)
            self.scene(page, demo)
            page.mouse.move(0, 0)
            page.wait_for_timeout(SETTLE_MS)
            expect(page.locator("[aria-busy=true]")).to_have_count(0)
            assert not page.errors, page.errors
            save(page.screenshot(), folder / f"{self.name}.png")


def save(screenshot, path):
    """In 256 colours, which takes far fewer bytes."""
    image = Image.open(io.BytesIO(screenshot)).convert("RGB")
    image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE).save(path, optimize=True)


def ask(demo, imports, expression):
    """What an expression prints in the running demo."""
    return demo.run(f"{imports}\nprint({expression})").strip()


def done(response):
    assert response.is_success, response.text
    return response.json()


def fill(page, typed):
    for label, value in typed.items():
        page.get_by_label(label, exact=True).fill(value)


def follow(page, name, role="link"):
    with page.expect_navigation():
        page.locator("main").get_by_role(role, name=name).first.click()
