"""An RSQT of real size, from its application to its withdrawal, through the pages."""

import re
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.membership.test_in_the_browser import done, press, staff_window  # noqa: F401

ASKED = [f"WD{number:03}" for number in range(403)]
GRANTED, LEFT_OUT = ASKED[:400], ASKED[400:]


def apply_for_all(page):
    page.goto("/applications/new/")
    page.get_by_label("Applicant").select_option("FLOCK")
    page.get_by_role("radio", name="RSQT").check()
    press(page, "Start draft")
    page.get_by_label("Classes", exact=True).fill("\n".join(ASKED).lower())
    expect(page.get_by_role("status").filter(has_text="403 classes")).to_be_visible()
    for name in ("qualification", "technology", *(f"factor_{number}" for number in (1, 2, 3, 4, 5, 7))):
        page.fill(f"[name={name}]", f"Our {name}.")
    page.get_by_label("We are willing").check()
    page.get_by_label("We attest").check()
    press(page, "Save draft")
    press(page, "Submit application")


def sign_off(open_as, dossier):
    page = open_as("membership", dossier)
    page.get_by_label("Qualified as an ROT", exact=True).check()
    press(page, "Sign verification")
    open_as("automation", dossier).get_by_label("Sufficient for continuous quoting").check()
    page.get_by_label("Scheduled").check()
    page.get_by_label("Date of the testing").fill(str(date.today() + timedelta(3)))  # noqa: DTZ011
    press(page, "Sign certification")


def approve_all_but_three(open_as, dossier):
    page = open_as("committee1", dossier)
    page.get_by_role("button", name=re.compile("Find .* demonstrated")).click()
    with page.expect_navigation():
        page.locator("#confirm .primary").click()
    press(page, "Move to approve")
    page.get_by_label("All except these").check()
    page.get_by_label("Classes to leave out").fill(" ".join(LEFT_OUT))
    page.get_by_label("Reasons").fill("Three of them have quoters enough.")
    press(page, "Move to approve")
    for member in ("committee2", "committee3"):
        expect(open_as(member, dossier).get_by_text(", ".join(LEFT_OUT), exact=True).first).to_be_visible()
        expect(page.get_by_text(GRANTED[200]).filter(visible=True)).to_have_count(0)
        press(page, "Vote to approve")


@pytest.mark.last_on_stack
def test_a_400_class_rsqt_goes_from_application_to_withdrawal(stack, window, staff_window):  # noqa: F811
    stack.run(f"""
        from exchange.listings.services.listing import NewClass, list_classes
        list_classes(None, [NewClass(root) for root in {ASKED}])
    """)
    firm, member = stack.api("applicant"), stack.api("committee1")
    flock = {
        "firm": "FLEDGE",
        "code": "FLOCK",
        "name": "Whole Flock",
        "kind": "rsqt",
        "permit_holder": "Fern Fledgling",
    }
    done(firm.post("participants/", json=flock))

    def held(**filters):
        asked = {"participant": "FLOCK", "page_size": 1000, **filters}
        return sorted(row["class"] for row in done(firm.get("assignments/", params=asked))["results"])

    def notices(words):
        return done(member.get("inbox/", params={"q": f"FLOCK {words}"}))["count"]

    page = window("applicant")
    apply_for_all(page)
    sign_off(staff_window, page.url)
    approve_all_but_three(staff_window, page.url)

    with page.expect_download() as download:
        page.get_by_role("link", name="Letter (PDF)").click()
    letter = " ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages)
    assert set(re.findall(r"WD\d{3}", letter)) == set(ASKED)
    assert held(state="active") == GRANTED

    page.goto("/assignments/?participant=FLOCK")
    page.get_by_label("All that match").check()
    press(page, "Withdraw…")
    page.get_by_label("Reason").fill("We are closing the desk.")
    press(page, "Withdraw from 400 assignments")
    expect(page.get_by_role("link", name=re.compile("Leaving"))).to_contain_text("400")
    assert (held(leaving="true"), notices("withdrawal")) == (GRANTED, 1)

    press(page, "Act on named classes")
    page.get_by_label("Participant").select_option("FLOCK")
    page.get_by_label("Classes", exact=True).fill(", ".join(GRANTED[:150]))
    press(page, "Take back withdrawal…")
    press(page, "Keep 150 assignments")
    assert (held(leaving="true"), notices("taken back")) == (GRANTED[150:], 1)

    stack.run("""
        from exchange.listings import calendar
        from membership.models import Assignment
        Assignment.objects.filter(participant__code="FLOCK").exclude(ends_on=None).update(ends_on=calendar.today())
    """)
    expect(page.get_by_role("link", name=re.compile("Ended"))).to_contain_text("250")  # With no reload.
    assert held(state="active") == GRANTED[:150]
