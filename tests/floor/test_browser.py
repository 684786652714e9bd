"""The floor's day, in several people's windows on the real stack."""

import threading
from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import expect

from tests.support.stack import eventually
from tests.trading.live import LiveClass, ok

TABLET = {"viewport": {"width": 820, "height": 1180}, "has_touch": True}


class FloorClass(LiveClass):
    def __init__(self, stack, root, strikes=(50,)):
        super().__init__(stack, root, strikes=strikes)
        self.call = self.symbols[0]
        self.official = stack.api("official1")

    def order(self, side, size, **terms):
        return ok(self.broker.post("orders/", json={"series": self.call, "side": side, "size": size, **terms}))

    def open_underlying(self):
        ok(self.operator.post("underlyings/", json={"readings": [{"class": self.root, "open": "51.00"}]}))
        eventually(lambda: self.opening()["triggered"])

    def stick_out_of_range(self):
        """30 would open at 2.00: 20 from the RSQT's and the specialist's quotes, and 10 from a customer."""
        self.quote_all(size=10)
        quote = {"series": self.call, "bid": "1.00", "bid_size": 10, "ask": "1.20", "ask_size": 10}
        ok(self.rsqt.post("quotes/", json=quote))
        self.order("buy", 30)
        self.order("sell", 10, price="2.00")
        self.open_underlying()

    def ask(self, kind, **terms):
        body = {"kind": kind, "class": self.root, "reason": "Fair and orderly", **terms}
        return ok(self.specialist.post("floor-requests/", json=body))["id"]

    def opening(self):
        return ok(self.official.get(f"openings/{self.root}/"))

    def volume(self):
        return sum(trade["size"] for trade in ok(self.official.get("trades/", params={"series": self.call}))["results"])


def card(page, root):
    return page.locator("section.request").filter(has_text=root)


def test_two_officials_take_an_out_of_range_series_to_its_opening_trade(stack, window):
    listed = FloorClass(stack, "FLRA")
    listed.stick_out_of_range()
    first, second, maker, specialist = (
        window("official1", "/"),
        window("official2", "/", **TABLET),
        window("rsqt"),
        window("specialist"),
    )
    maker.goto(f"/market/series/{listed.call}/")
    for official in (first, second):
        official.get_by_role("link", name="Go to Approvals").click()
    expect(first.get_by_role("heading", name="Approvals")).to_be_visible()

    specialist.goto("/floor/openings/FLRA/")
    expect(specialist.locator("#series")).to_contain_text("It would open at 2.00, outside 0.75 to 1.50.")
    specialist.get_by_role("link", name="Ask to open").click()
    expect(specialist.locator("#preview")).to_contain_text("30 at 2.00")
    specialist.get_by_label("Reason").fill("A customer's order needs more than the quotes")
    specialist.get_by_role("button", name="Ask the officials").click()

    expect(specialist.locator("#detail").get_by_role("row", name="Market maker")).to_contain_text("10")
    expect(card(first, "FLRA").get_by_role("row", name="50 Call")).to_contain_text("30 at 2.00")
    card(first, "FLRA").get_by_label("Reason for the exemption").fill("Real demand")
    card(first, "FLRA").get_by_role("button", name="Exempt and approve").click()
    expect(card(second, "FLRA")).to_contain_text("Real demand")
    assert listed.volume() == 0
    card(second, "FLRA").get_by_role("button", name="Approve and open 30 at 2.00").tap()

    expect(second.get_by_text("Opened with 30 at 2.00.").first).to_be_visible()
    expect(specialist.locator("#request")).to_contain_text("Opened with 30 at 2.00.")
    expect(maker.locator("#tape")).to_contain_text("2.00")
    first.mouse.move(0, 0)
    expect(card(first, "FLRA")).to_have_count(0)
    assert listed.volume() == 30


def test_a_request_goes_stale_and_an_opening_lapses_in_the_officials_window(stack, window):
    listed = FloorClass(stack, "FLRB")
    listed.stick_out_of_range()
    number = listed.ask("manual_open", series=[listed.call])
    ok(stack.api("official2").post(f"floor-requests/{number}/approve/", json={"exemption": "Real demand"}))
    page = window("official1")
    page.goto(f"/floor/requests/{number}/")
    expect(page.get_by_role("button", name="Approve")).to_be_visible()
    listed.order("buy", 5)
    expect(card(page, "FLRB")).to_contain_text("unfilled at 2.00. Nothing traded on this request.")
    expect(page.get_by_role("button", name="Approve")).to_have_count(0)
    assert listed.volume() == 0

    ok(listed.specialist.post("openings/FLRB/start-rotation/", json={"series": [listed.call]}))
    listed.quote_all(size=50)
    number = listed.ask("specialist_open", series=[listed.call])
    page.goto(f"/floor/requests/{number}/")
    expect(card(page, "FLRB")).to_contain_text("Lapses in 4m")
    stack.run(f"""
        from exchange.floor.models import FloorRequest
        from django.utils import timezone
        FloorRequest.objects.filter(pk={number}).update(deadline=timezone.now())
    """)
    expect(card(page, "FLRB")).to_contain_text("did not approve within five minutes. The trades stand.")
    assert listed.volume() == 35
    analyst = stack.api("surveillance")
    eventually(lambda: "five minutes" in analyst.get("alerts/", params={"class": "FLRB"}).text, 60)


def test_a_halt_and_a_reopening(stack, window):
    listed = FloorClass(stack, "FLRC")
    listed.quote_all()
    listed.open()
    asker, official, officer = window("official3"), window("official1"), window("surveillance")
    for page in (official, officer):
        page.goto("/floor/requests/")
    for offer, effect, reasons in (
        ("Halt trading", "Halts 2", {"halted": 2}),
        ("Reopen after a halt", "Reopens 2", {}),
    ):
        asker.goto("/floor/openings/FLRC/")
        asker.get_by_role("link", name=offer).click()
        expect(asker.locator("#preview")).to_contain_text(effect)
        asker.get_by_label("Reason").fill("News")
        asker.get_by_role("button", name="Ask the officials").click()
        card(asker, "FLRC").get_by_role("button", name="Approve").click()
        expect(card(official, "FLRC").filter(has_text=offer)).to_contain_text("1 to go")
        card(official, "FLRC").filter(has_text=offer).get_by_role("button", name="Approve").click()
        card(officer, "FLRC").filter(has_text=offer).get_by_role("button", name="Concur").click()
        expect(card(asker, "FLRC")).to_contain_text("Carried out.")
        assert listed.opening()["reasons"] == reasons
        listed.quote_all()


def test_a_broker_records_the_filings_split_price_trade(stack, window):
    listed = FloorClass(stack, "FLRD")
    listed.quote_all("0.25", "0.35")
    listed.open()
    listed.order("buy", 10, price="0.25")
    page = window("broker")
    page.goto("/floor/tickets/new/FLRD/")
    typed = {"First size": "50", "First price": "0.30", "Second size": "40", "Second price": "0.25"}
    typed |= {"QUILL states at the first price": "50", "QUILL states at the second price": "50"}
    for label, value in typed.items():
        page.get_by_label(label, exact=True).fill(value)
    expect(page.locator("#preview")).to_contain_text("no split-price priority")
    page.get_by_label("Second size").fill("50")
    expect(page.locator("#preview")).to_contain_text("0.275")
    expect(page.locator("#preview")).to_contain_text("ahead of every bid at 0.25, booked customers included")
    page.get_by_role("button", name="Record the trade").click()
    expect(page.locator("#ticket")).to_contain_text("PIGEON buys 50 at 0.30 and 50 at 0.25")
    assert listed.volume() == 100


def test_final_approvals_at_the_same_moment_give_one_opening(stack):
    listed = FloorClass(stack, "FLRE")
    listed.stick_out_of_range()
    path = f"floor-requests/{listed.ask('manual_open', series=[listed.call])}/"
    ok(stack.api("official3").post(f"{path}approve/", json={"exemption": "Real demand"}))
    officials = [stack.api(name) for name in ("official1", "official2") * 2]
    together = threading.Barrier(len(officials))

    def approve(official):
        together.wait()
        return official.post(f"{path}approve/", json={}).status_code

    with ThreadPoolExecutor(len(officials)) as pool:
        assert sorted(pool.map(approve, officials)) == [200, 200, 409, 409]
    eventually(lambda: ok(listed.official.get(path))["status"] == "done")
    assert [decision["kind"] for decision in ok(listed.official.get(path))["decisions"]].count("approval") == 2
    assert listed.volume() == 30
