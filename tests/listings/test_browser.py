from datetime import date

from playwright.sync_api import expect


def test_an_operator_lists_a_chain_and_the_committee_changes_it(stack, window, tmp_path):
    year = date.today().year + 2  # noqa: DTZ011
    file = tmp_path / "chain.csv"
    file.write_text(f"Verfall;Basispreis;Typ;Letzter\n15.01.{year};47,5;Call;2,35\n15.01.{year};47,5;Put;0,15\n")
    page = window("operator")
    page.goto("/classes/import/")
    page.get_by_label("Chain file").set_input_files(file)
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("The file names no class")).to_be_visible()
    page.get_by_label("Class", exact=True).fill("lstg")
    page.get_by_role("button", name="Read again").click()
    page.get_by_role("button", name="List 2 series").click()
    expect(page.get_by_role("row", name=f"LSTG{year % 100}0115C00047500")).to_contain_text("2.35")

    # During market hours the schedule has the class by now, so take it back and close it.
    api = stack.api("operator")
    api.post("classes/LSTG/change/", json={"scheduled": False})
    api.post("classes/LSTG/end-day/")
    page.get_by_role("link", name="Run its day").click()
    page.get_by_role("button", name="Start the day").click()
    page.get_by_label("Opening sale of LSTG").fill("49.60")
    page.get_by_role("button", name="Open underlying").click()
    expect(page.get_by_role("row", name="LSTG")).to_contain_text("Underlying open")

    page.goto("/classes/LSTG/")
    committee = window("options")
    committee.goto("/classes/LSTG/")
    committee.get_by_role("link", name="Change by circular").click()
    committee.get_by_label("Title", exact=True).fill("A shorter wait in LSTG")
    committee.get_by_label("Effective date").fill(api.get("calendar/").json()["days"][0]["day"])
    committee.get_by_label("Wait for a quorum").fill("30")
    expect(committee.locator("#effect")).to_contain_text("30 s")
    committee.get_by_role("button", name="Publish").click()
    committee.get_by_role("dialog").get_by_role("button", name="Publish").click()
    expect(page.get_by_role("row", name="Wait for a quorum")).to_contain_text("30 s")
