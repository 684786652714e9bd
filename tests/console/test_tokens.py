"""Contrast is a property of the design tokens, so it is checked there, for both themes."""

import re
from itertools import product
from pathlib import Path

import pytest
from django.contrib.staticfiles import finders


def luminance(colour):
    digits = colour if len(colour) == 6 else "".join(digit * 2 for digit in colour)
    channels = [value / 255 for value in bytes.fromhex(digits)]
    linear = [value / 12.92 if value <= 0.04045 else ((value + 0.055) / 1.055) ** 2.4 for value in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_every_text_colour_is_legible_on_every_surface(theme):
    dark, _, light = Path(finders.find("console/tokens.css")).read_text().partition('[data-theme="light"]')
    colours = dict(re.findall(r"--([\w-]+): #(\w+);", dark + light if theme == "light" else dark))
    surfaces = ["bg", "surface", "raised", "itm", *(name for name in colours if name.endswith("-wash"))]
    pairs = [*product(["text", "muted", "accent", "good", "warn", "bad"], surfaces), ("on-solid", "accent-solid")]

    def contrast(pair):
        darker, lighter = sorted(luminance(colours[name]) for name in pair)
        return (lighter + 0.05) / (darker + 0.05)

    assert [pair for pair in pairs if contrast(pair) < 4.5] == []
