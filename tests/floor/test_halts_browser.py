"""Two officials and Market Surveillance halt and reopen several classes, while a member watches."""

from playwright.sync_api import expect

from tests.trading.live import LiveClass

WHY = "A power cut in the east crowd"


def consent(address, first, second, officer):
    for page, verb in ((first, "Approve"), (officer, "Concur"), (second, "Approve")):
        page.goto(address)
        page.locator("form.consent").get_by_role("button", name=verb).click()
        expect(page.locator("form.consent")).to_have_count(0)
    expect(second.locator("section.request")).to_contain_text("Carried out in 2 classes.")


def test_many_classes_are_halted_and_reopened_and_a_member_reads_why(stack, window):
    listed = [LiveClass(stack, root, strikes=(50,)) for root in ("HLTA", "HLTB")]
    deciders = first, *_ = [window(account) for account in ("official1", "official2", "surveillance")]
    member = window("rsqt")
    member.goto("/desk/HLTB/")
    pull = member.get_by_role("button", name="Pull all")
    place = pull.bounding_box()

    first.goto(f"/market/HLTA/?series={listed[0].symbols[1]}")
    first.get_by_role("link", name="Halt series").click()
    expect(first.locator("#preview")).to_contain_text("Halts 1 series")

    first.goto("/floor/requests/many/")
    first.locator("textarea[name=classes]").fill("HLTA, hltb")
    expect(first.locator("#preview")).to_contain_text("Halts 4 series in 2 classes")
    first.get_by_label("Reason").fill(WHY)
    first.get_by_role("button", name="Ask the officials").click()
    expect(first.locator("section.request")).to_contain_text(WHY)
    halt = first.url
    consent(halt, *deciders)
    expect(member.locator("#halts summary")).to_contain_text(f"HLTB halted: {WHY}")
    assert pull.bounding_box()["y"] == place["y"]

    first.goto(halt)
    first.get_by_role("link", name="Ask to reopen").click()
    expect(first.locator("#preview")).to_contain_text("Reopens 4 series in 2 classes")
    first.get_by_label("Reason").fill("The power is back")
    first.get_by_role("button", name="Ask the officials").click()
    expect(first.locator("section.request")).to_contain_text("The power is back")
    consent(first.url, *deciders)
    expect(member.locator("#halts details")).to_have_count(0)
    member.goto("/trades/notices/")
    expect(member.locator("main")).to_contain_text("The halt has ended in HLTA and HLTB: The power is back")
