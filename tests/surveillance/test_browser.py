"""From the demo's rogues to a closed case, on the real stack."""

import re

from playwright.sync_api import expect

from floorbook.demo import cast
from tests.support.stack import eventually

ROOT = cast.WATCHED_CLASS.root


def test_from_an_alert_to_its_replay_to_a_closed_case(stack, window):
    page = window("surveillance")
    page.goto(f"/surveillance/alerts/?class={ROOT}")
    stack.run("""
        from floorbook.demo import surveillance
        for _ in surveillance.TRICKS:
            surveillance.keep()
    """)
    api = stack.api("surveillance")
    expected = {
        ("size_pulled", "MAGPIE"),
        ("self_trade", "WEASEL"),
        ("split_orders", "CUCKOO"),
        ("locking", "MAGPIE"),
        ("quote_width", "MAGPIE"),
    }
    eventually(
        lambda: expected <= {(a["kind"], a["participant"]) for a in api.get(f"alerts/?class={ROOT}").json()["results"]}
    )
    eventually(lambda: api.get("alert-groups/?kind=split_orders").json()["results"][0]["class_count"] > 1)

    page.get_by_role("link", name="Size pulled after a fill on the other side").click()  # It came with no reload.
    expect(page.locator("#alert-plot canvas")).to_be_visible()
    page.get_by_role("button", name="Take").click()
    page.get_by_role("row", name="Pulled 500 to buy").get_by_role("link", name="Replay").click()
    bait = page.locator("#book").get_by_role("row", name=re.compile("500 MAGPIE Order"))
    expect(page.locator("#commands [aria-current]")).to_contain_text("MAGPIE cancels order")
    expect(bait).to_have_count(0)
    page.wait_for_load_state()
    page.keyboard.press("ArrowLeft")
    expect(bait).to_be_visible()
    expect(page.locator("#trades tr.selected")).to_contain_text("CUCKOO MAGPIE")

    page.locator(".crumbs a").click()
    page.get_by_role("link", name="Open a case").click()
    page.get_by_label(re.compile("MAGPIE locked or crossed")).check()
    page.get_by_role("button", name="Open the case").click()
    page.get_by_role("link", name="Propose a conclusion").click()
    page.get_by_label("Close the case").check()
    page.get_by_label("Conclusion").fill("The firm has been warned.")
    page.get_by_role("button", name="Send for sign-off").click()
    expect(page.get_by_role("button", name="Sign off")).to_be_disabled()

    second = window("surveillance2")
    second.goto(page.url)
    second.get_by_role("button", name="Sign off").click()
    expect(page.locator("#case")).to_contain_text("Signed off by")
    with page.expect_download() as download:
        page.get_by_role("link", name="Export as PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    case = api.get(page.url.split("/surveillance/")[1]).json()
    assert (case["status"], len(case["alerts"])) == ("closed", 2)
