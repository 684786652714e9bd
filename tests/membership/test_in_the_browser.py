"""Two applications through every role's pages, on the real stack."""

from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.browser import sign_in
from tests.support.stack import eventually

ROOT, SERIES = "MEMB", "MEMB450120C00050000"


def done(response):
    assert response.is_success, response.text
    return response.json()


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).or_(
            page.get_by_role("link", name=name, exact=True)
        ).first.click()


@pytest.fixture
def staff_window(window):
    """One window for the staff, who take turns at it."""
    page = window()

    def open_as(account, path):
        sign_in(page, account)
        page.goto(path)
        return page

    return open_as


def test_a_new_rsqt_goes_from_solicitation_to_its_first_quote(stack, window, staff_window):
    operator = stack.api("operator")
    done(operator.post("classes/", json={"root": ROOT, "name": "Membership Test"}))
    done(operator.post("series/", json={"symbol": SERIES}))
    done(operator.post(f"classes/{ROOT}/start-day/"))
    done(operator.post("assignments/", json={"participant": "QUILL", "classes": [ROOT], "role": "specialist"}))
    wide = {"series": SERIES, "bid": "1.00", "bid_size": 10, "ask": "1.25", "ask_size": 10}
    eventually(lambda: stack.api("specialist").post("quotes/", json=wide).is_success)
    done(operator.post("underlyings/", json={"readings": [{"class": ROOT, "open": "50.00"}]}))
    done(operator.post("firms/", json={"code": "NOVICE", "name": "Novice Remote"}))
    entry = {
        "firm": "NOVICE",
        "code": "NOVICE",
        "name": "Novice Remote",
        "kind": "rsqt",
        "permit_holder": "Nina Novice",
    }
    done(operator.post("participants/", json=entry))
    stack.run("""
        from exchange.accounts.models import Participant, User
        novice = Participant.objects.get(code="NOVICE")
        roles = ["applicant", "market_maker"]
        User.objects.create_user("nina", password="a pass phrase", roles=roles, firm=novice.firm, participant=novice)
    """)
    applicant = window()
    applicant.goto("/sign-in/")
    applicant.locator("summary").click()
    applicant.fill("[name=username]", "nina")
    applicant.fill("[name=password]", "a pass phrase")
    press(applicant, "Sign in")

    def quote():
        token = applicant.locator("[name=csrfmiddlewaretoken]").first.input_value()
        better = {"series": SERIES, "bid": "1.10", "bid_size": 73, "ask": "1.20", "ask_size": 73}
        return applicant.request.post("/api/v1/quotes/", data=better, headers={"X-CSRFToken": token})

    assert quote().json()["error"]["code"] == "not_assigned"

    page = staff_window("committee1", "/queue/")
    press(page, "Solicit applications")
    page.get_by_label("Classes").fill(ROOT)
    press(page, "Send solicitation")

    applicant.goto("/inbox/")
    applicant.get_by_text(f"Applications invited for {ROOT}").click()
    applicant.goto(page.url)
    press(applicant, "Apply")
    press(applicant, "Start draft")
    applicant.get_by_label("Classes").fill(f"{ROOT}, nosuch")
    applicant.set_input_files("[name=file]", {"name": "more.txt", "mimeType": "text/plain", "buffer": b"norsuch"})
    expect(applicant.locator(".picker [role=status]")).to_have_text("1 class Not listed: NOSUCH, NORSUCH.")
    for name in ("qualification", "technology", *(f"factor_{number}" for number in (1, 2, 3, 4, 5, 7))):
        applicant.fill(f"[name={name}]", f"Our {name}.")
    applicant.get_by_label("We are willing").check()
    applicant.get_by_label("We attest").check()
    press(applicant, "Save draft")
    press(applicant, "Attach")
    applicant.set_input_files("[name=file]", {"name": "capital.txt", "mimeType": "text/plain", "buffer": b"Ample."})
    press(applicant, "Attach")
    press(applicant, "Submit application")
    dossier = applicant.url

    staff_window("membership", "/queue/").get_by_role("link", name="Novice Remote").click()
    page.get_by_label("Qualified as an ROT", exact=True).check()
    press(page, "Sign verification")
    staff_window("automation", dossier).get_by_label("Sufficient for continuous quoting").check()
    page.get_by_label("Scheduled").check()
    page.get_by_label("Date of the testing").fill(str(date.today() + timedelta(3)))  # noqa: DTZ011
    press(page, "Sign certification")

    expect(staff_window("committee1", dossier).get_by_role("button", name="Move to approve")).to_be_disabled()
    press(page, "Demonstrated")
    page.get_by_role("button", name="Find the rest demonstrated").click()
    with page.expect_navigation():
        page.locator("#confirm .primary").click()
    press(page, "Move to approve")
    page.get_by_label("Cap on the number of classes").fill("5")
    press(page, "Move to approve")
    press(staff_window("committee2", dossier), "Vote to approve")
    expect(staff_window("committee3", dossier).get_by_text("Your vote decides it.")).to_be_visible()
    press(page, "Vote to approve")

    expect(applicant.locator("#dossier")).to_contain_text("no more than 5 classes")  # With no reload.
    with applicant.expect_download() as letter:
        applicant.get_by_role("link", name="Letter (PDF)").click()
    assert letter.value.path().read_bytes().startswith(b"%PDF")
    page.goto(f"/market/series/{SERIES}/")
    expect(page.locator("main")).to_contain_text("1.25")
    expect(page.get_by_role("cell", name="73", exact=True)).to_have_count(0)
    eventually(lambda: quote().ok)
    expect(page.get_by_role("cell", name="73", exact=True).first).to_be_visible()


def test_a_deferred_application_returns_to_the_queue(stack, window, staff_window):
    api = stack.api("applicant")
    done(api.post("participants/", json={"firm": "FLEDGE", "code": "CHICK", "name": "Chip Chick", "kind": "sqt"}))
    draft = {"participant": "CHICK", "capacity": "sqt", "qualification": "Registered.", "technology": "A handheld."}
    at = f"applications/{done(api.post('applications/', json=draft))['id']}/"
    done(api.post(f"{at}submit/"))
    done(stack.api("membership").post(f"{at}verify/", json={"revision": 1, "qualified": True}))
    tested = {"revision": 1, "technology": True, "testing": "completed", "testing_on": "2020-01-02"}
    done(stack.api("automation").post(f"{at}certify/", json=tested))
    queue = window("committee1", "/queue/")
    expect(queue.get_by_role("link", name="Chip Chick")).to_be_visible()

    page = staff_window("board", f"/{at}")
    press(page, "Defer")
    page.get_by_label("Objective basis").fill("Quote traffic is at 97% of capacity.")
    page.get_by_label("SEC rule filing").fill("pending")
    page.get_by_label("Until").fill(str(date.today() + timedelta(30)))  # noqa: DTZ011
    press(page, "Defer")
    expect(page.get_by_text("Give the file number of the SEC rule filing")).to_be_visible()
    page.get_by_label("SEC rule filing").fill("SR-Demo-2027-11")
    press(page, "Defer")
    expect(queue.get_by_role("link", name="Chip Chick")).to_have_count(0)
    expect(staff_window("applicant", f"/{at}").locator("#board-period")).to_contain_text(
        "97% of capacity. (SR-Demo-2027-11)"
    )

    stack.run("""
        from django.utils import timezone
        from membership.models import BoardAction
        BoardAction.objects.filter(sec_filing="SR-Demo-2027-11").update(ends_on=timezone.localdate())
    """)
    expect(queue.get_by_role("link", name="Chip Chick")).to_be_visible()
    expect(page.locator("#dossier")).to_contain_text("Your application is back in the queue.")
