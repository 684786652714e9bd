"""Browser windows, in the Chromium that is installed on this machine."""

import os
import shutil
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.stack import plain_client

PATIENCE_MS = 30_000
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
QUIET += ["--in-process-gpu", "--enable-features=NetworkServiceInProcess2"]  # Two processes fewer.


def find_chromium():
    names = [os.environ.get("CHROMIUM", ""), "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)


def new_page(browser, url, **options):
    """A window with cookies of its own. Its `errors` collects script errors, blocked content and server faults."""
    options.setdefault("reduced_motion", "reduce")  # Drawing animations without a graphics card is slow.
    options.setdefault("viewport", {"width": 1440, "height": 900})
    page = browser.new_context(base_url=url, **options).new_page()
    page.set_default_timeout(PATIENCE_MS)
    page.base_url, page.errors = url, []

    def on_console(message):
        # A refused form is answered with one of these statuses on purpose, and Chromium logs each as an error.
        refusal = any(f"status of {status}" in message.text for status in (400, 403, 409, 422))
        if message.type == "error" and not refusal:
            page.errors.append(f"{message.text} ({message.location['url']})")

    page.on("console", on_console)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    return page


def sign_in(page, account):
    """Give the window a session from the demo's one-click entry, in place of any other. It is left on no page.

    The entry is posted from outside the browser, where no late answer to an earlier page can change its cookies.
    """
    secret = "x" * 32
    with plain_client(page.base_url, cookies={"csrftoken": secret}) as outside:
        entered = outside.post("/sign-in/demo/", data={"account": account, "csrfmiddlewaretoken": secret})
    assert entered.status_code == 302, entered.text
    if page.url != "about:blank":
        page.goto("about:blank")  # Or it would refresh itself as the wrong person.
    session = {"name": "sessionid", "value": entered.cookies["sessionid"], "httpOnly": True, "sameSite": "Lax"}
    page.context.add_cookies([{**session, "url": page.base_url}])


class SharedBrowser:
    """Browser tests that follow one another share it.

    It ends before any other test, because Playwright's event loop cannot share a thread with the database or with
    async tests.
    """

    running, ending = None, ExitStack()

    @classmethod
    def get(cls):
        cls.running = cls.running or cls.ending.enter_context(chromium())
        return cls.running

    @classmethod
    def end(cls):
        cls.running = None
        cls.ending.close()


@pytest.hookimpl(wrapper=True, specname="pytest_runtest_teardown")
def pytest_end_the_browser(nextitem):
    try:
        return (yield)
    finally:
        if nextitem is None or "browser" not in nextitem.fixturenames:
            SharedBrowser.end()


@pytest.fixture
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install Chromium, or set CHROMIUM to its path.")
    expect.set_options(timeout=PATIENCE_MS)
    yield (running := SharedBrowser.get())
    for context in running.contexts:
        context.close()


@pytest.fixture
def open_page(browser):
    """`open_page(url)` gives a window on any exchange, and fails the test if its console shows an error."""
    pages = []

    def opener(url, **options):
        pages.append(new_page(browser, url, **options))
        return pages[-1]

    yield opener
    assert [error for page in pages for error in page.errors] == []


@pytest.fixture
def window(stack, open_page):
    """`window("rsqt")` gives a window on the shared demo, signed in to that account, and on no page but `at`."""

    def opener(account=None, at=None, **options):
        page = open_page(stack.url, **options)
        if account:
            sign_in(page, account)
        if at:
            page.goto(at)
        return page

    return opener
