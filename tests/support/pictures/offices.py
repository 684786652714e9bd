"""Scenes of the staff, the committees and surveillance."""

from playwright.sync_api import expect

from tests.support.pictures.studio import ask, follow
from tests.support.stack import eventually


def dossier(demo, participant):
    found = f"Application.objects.filter(participant__code={participant!r}).earliest('pk')"
    return ask(demo, "from membership.models import Application", f"{found}.get_absolute_url()")


def applicant(page, demo):
    page.goto(f"{dossier(demo, 'FLEDGE')}edit/")
    page.locator("[name=classes]").fill("ANVL BRMB CNDL DODO")
    page.locator("[name=classes]").blur()
    expect(page.locator("main")).to_contain_text("4 classes")


def membership_staff(page, demo):
    page.goto(dossier(demo, "OTTER"))
    expect(page.get_by_role("button", name="Sign certification")).to_be_visible()


def committee(page, demo):
    page.goto(dossier(demo, "HERON"))
    expect(page.get_by_text("Your vote decides it")).to_be_visible()


def meeting(page, demo):
    page.goto(ask(demo, "from floorbook.demo import meeting", "meeting.page()"))
    follow(page, "Open the meeting", "button")
    expect(page.get_by_role("button", name="Record the votes")).to_be_visible()


def options_committee(page, demo):
    page.goto("/circulars/new/?class=INKW")
    page.locator("[name=title]").fill("INKW becomes a Streaming Quote Option")
    page.locator("[name=body]").fill("SQTs and RSQTs assigned in INKW may quote from the effective date.")
    page.get_by_label("Streaming Quote Option").select_option(label="Yes")
    page.get_by_label("Increments").select_option(label="0.01, and 0.05 from 3.00")
    expect(page.locator("#effect")).to_contain_text("0.05 from 3.00")
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")


def study(page, demo):
    eventually(lambda: demo.api("options").get("studies/").json()["results"][0]["status"] == "finished", 120)
    page.goto(ask(demo, "from floorbook.demo import studies", "studies.page()"))
    expect(page.get_by_text("would have traded differently")).to_be_visible()


def surveillance(page, demo):
    page.goto("/surveillance/alerts/?class=HOAX")
    follow(page, "Size pulled after a fill on the other side")
    page.get_by_role("row", name="Sold").get_by_role("link", name="Replay").first.click()
    expect(page.locator("#trades tr.selected")).to_be_visible()


def operator(page, demo):
    """Early in the demo: the other classes have opened, and the index still waits for its components."""
    stuck = (
        "ClassStatus.objects.filter(root__in=['ANVL', 'BRMB', 'CNDL', 'DODO', 'INKW']).exclude(state='open').count()"
    )
    eventually(lambda: ask(demo, "from exchange.journal.models import ClassStatus", stuck) == "0")
    page.goto("/day/")
    expect(page.get_by_role("row", name="FABL")).to_contain_text("Pre-opening")


def tomorrow(page, demo):
    page.goto("/programmes/tomorrow/")
    expect(page.locator("main tbody tr").nth(5)).to_be_visible()


def records(page, demo):
    page.goto("/records/1/")
    expect(page.get_by_text("Figures").first).to_be_visible()
