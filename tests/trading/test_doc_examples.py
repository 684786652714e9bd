"""The docs' requests, sent as they are written but for the address and the class."""

import json
import os
import re
import shutil
import subprocess

import pytest

from tests.support.docs import blocks
from tests.support.stack import ROOT
from tests.trading.live import LiveClass, dial, ok


@pytest.fixture(scope="module")
def adapt(stack):
    live = LiveClass(stack, "DOCS")
    live.quote_all(bid="1.80", ask="1.95")
    live.open()
    changes = {"ANVL": live.root, "270115": live.expiries[0], "http://127.0.0.1:8000": stack.url}
    return lambda text: re.sub("|".join(changes), lambda found: changes[found[0]], text)


def test_the_curl_commands(stack, adapt):
    if not shutil.which("curl"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Install curl.")
    env = {"PATH": os.environ["PATH"], "TOKEN": stack.tokens["broker"]}
    commands = [adapt(block).removeprefix("$ ") for block in blocks("sh|console") if "curl " in block]
    me, order = (json.loads(subprocess.check_output(command, shell=True, env=env)) for command in commands)
    assert me["username"] == "broker"
    assert (order["status"], order["average_price"]) == ("filled", "1.95")
    assert ok(stack.api("broker").get(stack.url + order["url"]))["filled"] == 10


def test_the_feeds_messages(stack, adapt):
    (subscription,) = blocks("json", "feed.md")
    question = re.search(r'`({"type": "ask".*?})`', (ROOT / "docs/feed.md").read_text())[1]
    with dial(stack, "broker") as socket:
        for message, kind in ((subscription, "snapshot"), (question, "answer")):
            socket.send(adapt(message))
            while (answer := json.loads(socket.recv(30)))["type"] in ("beat", "tops"):
                pass
            assert answer["type"] == kind, answer
    assert answer["bids"] == [{"price": "1.80", "size": 20}]
