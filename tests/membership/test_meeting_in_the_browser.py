"""Three members' windows hold a meeting of twenty applications, through to minutes, letters and accepted quotes."""

import io
import json

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.stack import eventually

ROOT, SERIES = "MEET", "MEET450120C00050000"
MOST_CLICKS = 39
TWENTY_APPLICATIONS = """
    import json
    from django.db import transaction
    from exchange.accounts import tokens
    from exchange.accounts.models import User
    from exchange.listings import calendar
    from exchange.listings.roots import classes_named
    from floorbook.demo import cast
    from membership.meetings.agenda import unplaced
    from membership.services import agendas, applications, register, review

    staff, officer, made = cast.account("membership"), cast.account("automation"), {}
    with transaction.atomic():
        if unplaced().exists():  # What other tests have left in the queue.
            agendas.draw_up(cast.account("committee2"), title="Another day")
        for number in range(1, 21):
            code, remote = f"MT{number}", number > 15
            name, capacity = (f"Remote {number}", "rsqt") if remote else (f"Streamer {number}", "sqt")
            firm = register.add_firm(staff, code, f"{name} Trading")
            agent = User.objects.create_user(code.lower(), roles=["applicant"], firm=firm)
            entry = register.Entry(name, not remote, "Pat Holder", f"P-9{number:02}")
            participant = register.add_participant(staff, firm, code, capacity, entry)
            answers = {str(factor): "Shown." for factor in range(1, 8)} if remote else None
            contents = applications.Contents(classes_named(["MEET"]), "Registered.", "Ours.", answers, remote, remote)
            application = applications.submit(agent, applications.start(agent, participant, capacity, contents))
            review.verify(staff, application, 1, qualified=True)
            review.certify(officer, application, 1, technology=True, testing="completed", testing_on=calendar.today())
            made[number] = {"id": application.pk, "token": tokens.issue(agent, "Quoting")}
    print(json.dumps(made))
"""


class Clicks:
    """Every click of the meeting, in any window, is made here."""

    def __init__(self):
        self.count = 0

    def on(self, control):
        self.count += 1
        control.click()
        control.page.mouse.move(0, 0)  # What is under the pointer holds still.

    def press(self, page, name):
        with page.expect_navigation():
            self.on(control_named(page, name))

    def write(self, field, text):
        self.on(field)
        field.fill(text)


def control_named(page, name):
    buttons, links = (page.locator("main").get_by_role(role, name=name, exact=True) for role in ("button", "link"))
    return buttons.or_(links).first


def done(response):
    assert response.is_success, response.text
    return response.json()


def pdf_text(page, link):
    pages = PdfReader(io.BytesIO(page.request.get(link.get_attribute("href")).body())).pages
    return " ".join(" ".join(each.extract_text() for each in pages).split())


def open_a_class(stack):
    operator = stack.api("operator")
    done(operator.post("classes/", json={"root": ROOT, "name": "Meeting Test"}))
    done(operator.post("series/", json={"symbol": SERIES}))
    done(operator.post(f"classes/{ROOT}/start-day/"))


def test_three_members_decide_twenty_applications_in_under_forty_clicks(stack, window):
    open_a_class(stack)
    made = {int(number): each for number, each in json.loads(stack.run(TWENTY_APPLICATIONS)).items()}

    def quote(number):
        sides = {"series": SERIES, "bid": "1.10", "bid_size": 10, "ask": "1.20", "ask_size": 10}
        return stack.api().post("quotes/", json=sides, headers={"Authorization": f"Token {made[number]['token']}"})

    assert not quote(16).is_success
    chair, second = window("committee1", "/queue/"), window("committee2")
    phone = window("committee3", viewport={"width": 390, "height": 800})
    clicks = Clicks()

    def everyone_sees(text, where="#now"):
        for page in (chair, second, phone):
            expect(page.locator(where)).to_contain_text(text)
        assert phone.evaluate("document.documentElement.scrollWidth") <= 390

    def take_next(name):
        clicks.press(chair, "Next item")
        everyone_sees(name)

    def approve(mover=chair):
        clicks.press(mover, "Move to approve as applied for")
        clicks.press(chair, "Record the votes")
        expect(chair.locator("#result")).to_contain_text("Carried, 3 to 0")

    clicks.press(chair, "Draw up an agenda")
    chair.get_by_label("Title").fill("The meeting of twenty")
    clicks.press(chair, "Draw up the agenda")
    expect(chair.locator("#getting-ready")).to_contain_text("20 items: 15 routine, 5 for discussion")
    clicks.press(chair, "Circulate the pack")
    for page in (second, phone):
        page.goto("/meetings/")
        clicks.press(page, "The meeting of twenty")
    pack = pdf_text(second, control_named(second, "Pack (PDF)"))
    assert "20. Remote 20" in pack and pack.count("Earlier conduct") == 20

    clicks.press(chair, "Open the meeting")
    everyone_sees("Routine items")
    clicks.press(phone, "Pull Streamer 7")
    everyone_sees("Vote to approve 14 items", "#routine-vote")
    clicks.press(chair, "Record the votes")
    everyone_sees("6 of 20 left")

    take_next("Item 7: Streamer 7")
    approve(mover=phone)
    take_next("Item 16: Remote 16")
    approve()

    take_next("Item 17: Remote 17")
    clicks.press(second, "Stand aside")
    clicks.write(second.get_by_label("Reason"), "My brother works there.")
    clicks.press(second, "Stand aside")
    expect(chair.locator("#decision")).to_contain_text("Too few of those present sit on this item")
    done(stack.api("board").post(f"applications/{made[17]['id']}/name-alternate/", json={"member": "automation"}))
    clicks.press(chair, "Mark present")
    approve()
    expect(second.locator("#closed")).to_contain_text("Approved")

    take_next("Item 18: Remote 18")
    clicks.press(chair, "Move to deny")
    clicks.write(chair.get_by_label("Reasons"), "Its capital is too thin.")
    clicks.press(chair, "Move to deny")
    everyone_sees("Motion to deny", "#decision")
    clicks.press(chair, "Record the votes")
    for name in ("Item 19: Remote 19", "Item 20: Remote 20"):
        take_next(name)
        approve()

    clicks.press(chair, "Adjourn")
    everyone_sees("20 items: 19 approved, 1 denied", "#minutes")
    clicks.on(control_named(chair, "Adopt the minutes"))
    with chair.expect_navigation():
        clicks.on(chair.locator("#confirm .primary"))
    everyone_sees("They can never change", "#minutes")
    print(f"The meeting took {clicks.count} clicks.")
    assert clicks.count <= MOST_CLICKS

    minutes = pdf_text(phone, control_named(phone, "Minutes (PDF)"))
    assert "Pulled from the routine items by Minnie Minutes" in minutes and "Recused Barnaby Ballot" in minutes
    assert "Otto Mation voted to approve (recorded by Cora Quorum)" in minutes
    expect(second.locator("#minute-17")).to_contain_text("closed to you")
    letters = chair.get_by_role("link", name="Letter (PDF)")
    expect(letters).to_have_count(20)
    assert "Streamer 1" in pdf_text(chair, letters.first)
    assert "Its capital is too thin." in pdf_text(chair, letters.nth(17))
    for number in (16, 17, 19, 20):
        eventually(lambda number=number: quote(number).is_success)
    assert not quote(18).is_success
