"""From an empty data folder to a trade, with nothing but a browser."""

import re

from django.utils import timezone
from playwright.sync_api import expect

from tests.support.stack import Stack, eventually

PASSWORD = "seven lively herons"
YEAR = timezone.now().year + 1
SERIES = f"XYZ{YEAR % 100}0917C00050000"
CHAIN = f"Symbol,Bid,Ask,Last\n{SERIES},1.90,2.10,2.00\n{SERIES.replace('C0', 'P0')},0.90,1.10,1.00\n"
#: Whatever the hour, the schedule then neither starts nor ends the day.
NO_SESSIONS = """
    from datetime import timedelta
    from exchange.listings import calendar, models
    for days in (0, 1):
        models.SpecialDay.objects.create(day=calendar.today() + timedelta(days), reason="Closed for a test")
"""


def fill(page, **fields):
    for name, value in fields.items():
        page.locator(f"main [name={name}]").first.fill(value)


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def next_step(page, title):
    page.get_by_role("link", name=f"Next: {title}").click()


def invite(page, username, role, participant=None):
    fill(page, first_name=username.title(), last_name="Example", email=f"{username}@x.example", username=username)
    page.get_by_label(role, exact=True).check()
    if participant:
        page.get_by_label("Participant").select_option(participant)
    press(page, "Send the invitation")
    return page.locator("#link").inner_text()


def accept(page, link, username):
    page.goto(link)
    fill(page, password=PASSWORD, again=PASSWORD)
    press(page, "Set the password")
    fill(page, username=username, password=PASSWORD)
    press(page, "Sign in")
    expect(page.locator("#sidebar")).to_be_visible()


def test_from_empty_to_trading(tmp_path, open_page):
    with Stack(tmp_path / "data", "serve") as exchange:
        exchange.run(NO_SESSIONS)
        operator = open_page(exchange.url)
        operator.goto(eventually(lambda: re.search(r"\S+/setup/\S+/", exchange.output))[0])
        fill(operator, first_name="Opal", last_name="First", email="opal@x.example", username="opal")
        fill(operator, password=PASSWORD, again=PASSWORD)
        press(operator, "Create the account")

        operator.get_by_role("link", name="Invite your staff").click()
        invite(operator, "gabby", "Floor Official")

        next_step(operator, "List a chain")
        chain = {"name": "chain.csv", "mimeType": "text/csv", "buffer": CHAIN.encode()}
        operator.locator("input[type=file]").set_input_files(chain)
        operator.locator("main form button.primary").click()
        press(operator, "List 2 series")

        next_step(operator, "Add a firm")
        fill(operator, name="Quill Specialists", code="QUILL")
        operator.locator("main form button.primary").click()

        next_step(operator, "Allocate a specialist")
        operator.get_by_label("Specialist").select_option("QUILL")
        press(operator, "Allocate")

        next_step(operator, "Invite the specialist")
        link = invite(operator, "quentin", "Specialist", "QUILL")

        next_step(operator, "Open the day")
        press(operator, "Start the day")
        operator.get_by_label("Opening sale of XYZ").fill("50.00")
        press(operator, "Open underlying")

        next_step(operator, "Set the letterhead")
        fill(operator, name="Example Options Exchange", address="1 Example Street", signatory="Sam Secretary")
        operator.locator("main form button.primary").click()
        expect(operator.get_by_label("Set-up")).to_have_count(0)

        specialist = open_page(exchange.url)
        accept(specialist, link, "quentin")
        specialist.goto("/desk/XYZ/")
        specialist.locator(f".chain-row[data-call='{SERIES}'] > .own-bid").first.click()
        for name, value in {"bid_size": "20", "bid": "1.90", "ask": "2.10", "ask_size": "20"}.items():
            specialist.locator(f"#editor [name={name}]").fill(value)
        specialist.keyboard.press("Enter")

        operator.goto("/register/new/")
        fill(operator, name="Pigeon Brokers", code="PIGEON")
        operator.get_by_label("Trades as").select_option("broker")
        operator.locator("main form button.primary").click()
        operator.goto("/people/invite/")
        broker = open_page(exchange.url)
        accept(broker, invite(operator, "percy", "Floor broker", "PIGEON"), "percy")
        broker.goto(f"/market/series/{SERIES}/")
        expect(broker.locator("#state")).to_have_text("Open")
        fill(broker, size="5", price="2.10")
        broker.locator("#ticket [name=send]").click()
        expect(broker.locator(".ticket-answer")).to_contain_text("Filled 5 at 2.10")
