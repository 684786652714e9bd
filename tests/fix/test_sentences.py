"""Each message of the log as a sentence."""

import pytest

from exchange.fix import codec
from exchange.fix.console import sentences
from tests.fix.stored import wire

OSI = "55=XYZ270115C00050000"
CALL = "XYZ 15 Jan 2027 50 Call"
SAID = {
    f"D|{OSI}|54=1|38=10|40=2|44=1.5|59=1|18=G": f"New order: buy 10 {CALL} at 1.50, until cancelled, all or none.",
    "D|55=XYZ|200=202701|205=5|201=0|202=100.0|54=2|38=1|40=1": "New order: sell 1 XYZ 5 Jan 2027 100 Put at market.",
    "D|55=XYZ|541=20270115|461=OCXXXX|202=50|54=1|38=1|40=3|99=2": f"New order: buy 1 {CALL}, stop 2.00.",
    f"G|41=a|{OSI}|54=1|38=5|44=1.2550": f"Replace a with: buy 5 {CALL} at 1.255.",
    f"8|150=F|{OSI}|54=2|32=3|31=1.5|14=3|151=7": f"Sold 3 {CALL} at 1.50 (3 filled, 7 open).",
    f"8|20=0|150=2|{OSI}|54=1|32=3|31=1.5|14=3|151=0": f"Bought 3 {CALL} at 1.50 (3 filled, 0 open).",
    f"8|20=1|150=2|{OSI}|14=0|151=0": f"Trade busted in {CALL} (0 filled, 0 open).",
    "8|150=4|39=4|14=2|151=0": "Order cancelled (2 filled, 0 open).",
    "8|150=8|39=8|58=unknown_series: No such series.": "Order rejected: No such series.",
    "9|41=a|434=2|58=Too late.": "Could not replace a: Too late.",
    "3|45=7|371=38|58=Required tag missing": "Message 7 rejected for tag 38: Required tag missing",
    "2|7=4|16=0": "Send again from number 4 onwards.",
    "i|117=q|299=1|299=2": "Quotes q, in 2 series.",
    "b|117=q|297=0|299=2|368=1": "Quotes q accepted, with 1 entry refused.",
    "A|108=30|141=Y": "Logon with a heartbeat every 30 s, starting both numbers again.",
    "V": "A type of message that the exchange does not take.",
}


@pytest.mark.parametrize("text", SAID)
def test_a_message_is_put_in_words(text):
    assert sentences.describe(codec.decode(wire(text))) == SAID[text]


@pytest.mark.parametrize("value", [None, "", "²", "-1", "9" * 5000])
def test_every_type_has_a_sentence_whatever_its_fields_hold(value):
    fields = [] if value is None else [(tag, value) for tag in range(1, 600) if tag != 58]
    for msg_type in "012345A89DFGHZbcdijqrxy":
        said = sentences.describe(codec.Message(msg_type, fields))
        assert said.endswith(".") and "does not take" not in said and "None" not in said
