"""The examples in the docs, for the tests that run them."""

import re

from tests.support.stack import ROOT


def blocks(language, page="**/*.md"):
    """The fenced blocks in a language, of one page or of all. There is at least one."""
    text = "".join(path.read_text() for path in sorted((ROOT / "docs").glob(page)))
    found = re.findall(rf"^```(?:{language})\n(.*?)^```", text, re.S | re.M)
    assert found, (language, page)
    return found
