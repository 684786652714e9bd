"""What an analyst reads says what happened, in words."""

import io
import re

from pypdf import PdfReader

from exchange.engine.messages import commands
from surveillance import wording
from surveillance.models import Alert
from tests.support import factories
from tests.surveillance.script import A, catch_up, quote


def test_an_alert_of_four_episodes_does_not_say_once_and_its_evidence_has_milliseconds(xyz, market, analyst):
    for _ in range(4):
        market.run(quote("RS", A, "0.50", "9.00"))
        market.advance(121_000)
        catch_up()
    alert, client = Alert.objects.get(kind="quote_width"), factories.api(analyst)
    case = client.post("/api/v1/cases/", {"title": "Wide", "alerts": [alert.pk]}).json()["id"]
    pages = PdfReader(io.BytesIO(client.get(f"/api/v1/cases/{case}/pdf/").content)).pages
    for text in (" ".join(page.extract_text() for page in pages), client.get(alert.get_absolute_url()).text):
        assert "RS quoted too wide repeatedly in XYZ, in 4 episodes." in text
        assert " once " not in text
        assert len(re.findall(r"\d\d:\d\d:\d\d\.\d{3}\b", text)) == 4


def test_the_replay_words_a_flag():
    sent = {"role": "rsqt", "directed": False, "quoting": True}
    assert wording.command(commands.Assign("XYZ", "RS", "rsqt"), sent) == "Assign: RS, role rsqt, not directed, quoting"
    assert wording.command(commands.Kill("XYZ", "RS", False), {"on": False}) == "Kill: RS, off"
