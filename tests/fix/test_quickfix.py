"""The real QuickFIX engine trades with the demo, on the files that a firm downloads. Any Reject fails the test."""

import re
import time
from decimal import Decimal

import pytest

from exchange.fix.codec import timestamp
from exchange.fix.tags import FIX42, FIX44
from tests.fix.quickfix import QuickFix, compiled
from tests.trading.live import LiveClass, ok

NUMBERS = {6, 14, 31, 32, 38, 44, 151}  # The prices and quantities, which may be written in several ways.


def download(stack, account, version, sender, folder):
    """Do as docs/fix.md says, and return the configuration's path."""
    folder.mkdir()
    api, saved = stack.api(account), {}
    for kind, asked in (("dictionary", {}), ("configuration", {"sender_comp_id": sender})):
        answer = api.get(f"fix-sessions/{kind}/", params={"version": version} | asked)
        assert answer.is_success, answer.text
        saved[kind] = folder / re.search(r'filename="(.+?)"', answer.headers["content-disposition"])[1]
        saved[kind].write_text(answer.text.replace("=YOUR_API_TOKEN", f"={stack.tokens[account]}"))
    settings = saved["configuration"].read_text().splitlines()
    assert {"UseDataDictionary=Y", f"DataDictionary={saved['dictionary'].name}"} <= set(settings)
    assert [line for line in settings if re.match(r"Validate\w+=N|AllowUnknown\w+=Y", line)] == []
    return saved["configuration"]


def has(message, fields):
    """Check the fields, written as in a log, and return the message."""
    wanted = {int(tag): value for tag, value in (field.split("=") for field in fields.split("|"))}
    for tag, value in wanted.items():
        read = Decimal if tag in NUMBERS else str
        assert tag in message and read(message[tag]) == read(value), f"{tag} is not {value} in {message}"
    return message


class Trial:
    """An open class, in which the specialist quotes 1.00 to 1.50, and the words in which the versions differ."""

    def __init__(self, stack, version):
        self.old = version == FIX42
        self.listed = LiveClass(stack, "QFA" if self.old else "QFB", strikes=(50,))
        self.listed.quote_all(ask="1.50")
        self.listed.open()
        self.partly_filled, self.filled = ("150=1|39=1", "150=2|39=2") if self.old else ("150=F|39=1", "150=F|39=2")

    def call(self, strike=50):
        date = f"20{self.listed.expiries[0]}"
        if self.old:
            return f"55={self.listed.root}|167=OPT|200={date[:6]}|205={date[6:]}|201=1|202={strike}"
        return f"55={self.listed.root}|167=OPT|541={date}|201=1|202={strike}"

    def about(self, ids):
        return f"{ids}|{self.call()}|54=1|60={timestamp(time.time())}"

    def buy(self, ids, size, price):
        return f"{self.about(ids)}|21=1|38={size}|40=2|44={price}|59=0"

    def name(self, word):
        """Both versions' sessions are one participant's, so their ClOrdIDs differ."""
        return f"{self.listed.root}-{word}"

    def mass_quote(self, maker):
        """The second entry's series is not listed."""
        market = "132=1.1|133=1.300|134=10|135=10"
        entries = f"299=listed|{self.call()}|{market}|299=unlisted|{self.call(strike=55)}|{market}"
        maker.send("i", f"117=Q1|301=2|296=1|302=S1|311={self.listed.root}|304=2|295=2|{entries}")
        answer = has(maker.receive("b"), "117=Q1")
        assert [field for field in answer.fields if field[0] in (299, 368)][-2:] == [(299, "unlisted"), (368, "1")]

    def trade(self, broker, maker):
        """Returns the broker's fill."""
        broker.send("D", self.buy(f"11={self.name(1)}", 15, "1.3") + "|77=O|1=ACCOUNT7")
        has(broker.receive("8"), f"11={self.name(1)}|150=0|39=0|14=0|151=15")
        has(maker.receive("8"), "54=2|32=10|31=1.30")
        return has(broker.receive("8"), f"{self.partly_filled}|32=10|31=1.30|14=10|151=5|6=1.30")

    def replace_and_cancel(self, broker):
        first, second, third = map(self.name, (1, 2, 3))
        broker.send("G", self.buy(f"11={second}|41={first}", 12, "1.2"))
        has(broker.receive("8"), f"11={second}|41={first}|150=5|38=12|44=1.20|14=10|151=2")
        broker.send("F", self.about(f"11={third}|41={second}") + "|38=12")
        has(broker.receive("8"), f"11={third}|41={second}|150=4|39=4|14=10|151=0|6=1.30")

    def sell_by_the_api(self, size, price):
        order = {"series": self.listed.symbols[0], "side": "sell", "size": size, "price": price}
        ok(self.listed.specialist.post("orders/", json=order))

    def brokers_sizes(self):
        orders = ok(self.listed.broker.get("orders/", params={"class": self.listed.root}))["results"]
        return sorted(order["size"] for order in orders)


def types(messages):
    return {message.msg_type for message in messages}


@pytest.mark.parametrize("version", [FIX42, FIX44])
def test_quickfix_quotes_trades_replaces_cancels_and_recovers_gaps(stack, tmp_path, version):
    program = compiled()
    makers = download(stack, "rsqt", version, "TORT-QF", tmp_path / "maker")
    brokers = download(stack, "broker", version, "PIGEON-QF", tmp_path / "broker")
    trial = Trial(stack, version)
    resting, unsent = trial.name("resting"), trial.name("unsent")

    with QuickFix(program, makers) as maker, QuickFix(program, brokers) as broker:
        maker.log_on()
        broker.log_on()
        trial.mass_quote(maker)
        fill = trial.trade(broker, maker)
        trial.replace_and_cancel(broker)
        broker.send("D", trial.buy(f"11={resting}", 3, "1.25"))
        has(broker.receive("8"), f"11={resting}|150=0")
        maker.log_out()
        broker.log_out()
        for firm in (maker, broker):
            assert "2" not in types(firm.messages("in") + firm.messages("out")), "A message was dropped as garbled."
        lost = [each[17] for each in broker.messages("accepted") if 17 in each and int(each[34]) >= int(fill[34])]

    # The broker comes back having missed a fill, lost four reports, and numbered an order that never left.
    trial.sell_by_the_api(3, "1.25")
    with QuickFix(program, brokers) as broker:
        broker.lose_from(fill[34])
        broker.send("D", trial.buy(f"11={unsent}", 7, "1.05"))
        broker.log_on()
        assert [has(broker.receive("8"), "43=Y")[17] for _ in range(4)] == lost
        news = {each[11]: each for each in (broker.receive("8"), broker.receive("8"))}
        has(news[resting], f"{trial.filled}|32=3|31=1.25|14=3|151=0")
        has(news[unsent], "150=0|151=7")
        broker.log_out()
        assert "2" in types(broker.messages("in")) & types(broker.messages("out"))
        assert [each[43] for each in broker.messages("out") if each.msg_type == "D"] == ["Y"]
        exec_ids = [each[17] for each in broker.messages("accepted") if 17 in each]
        assert len(exec_ids) == len(set(exec_ids)) == 6
    assert trial.brokers_sizes() == [3, 7, 12]
