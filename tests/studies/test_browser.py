from playwright.sync_api import expect

#: The office worker may first have the demo's own study to finish.
RUN_MS = 60_000


def test_a_circular_is_tried_on_the_demos_last_day_and_drafted_from_the_study(window):
    page = window("options")
    page.goto("/circulars/new/?class=ANVL")
    page.get_by_label("Equal share of an allocation").fill("0")
    with page.expect_popup() as opened:
        page.get_by_role("button", name="Try it first").click()
    study = opened.value
    expect(study.get_by_role("row", name="Equal share of an allocation 50% 0%")).to_be_visible()
    study.get_by_role("button", name="Run the study").click()
    expect(study.get_by_text("would have traded differently")).to_be_visible(timeout=RUN_MS)
    study.get_by_role("link", name="Draft a circular from this study").click()
    expect(study.locator("#effect")).to_contain_text("would have traded differently")
    study.get_by_label("Equal share of an allocation").fill("10")
    expect(study.locator("#effect")).to_contain_text("the study tried 0%, and the circular sets 10%")
