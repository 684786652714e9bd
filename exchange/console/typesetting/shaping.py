"""From characters to clusters: the smallest pieces of a line that can be drawn, measured and copied."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import uharfbuzz
from reportlab.pdfbase import pdfmetrics

from exchange.console.typesetting import direction, faces

_LANGUAGES = {"ja": re.compile("[\u3040-\u30ff]"), "ko": re.compile("[\uac00-\ud7a3]")}
# Soft hyphens, zero-width spaces and controls of direction, which could make a name read as another.
_DROPPED = re.compile("[\u00ad\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_MAX_REACH = 8 * faces.UNITS_PER_EM  # A heap of marks that goes further is taken apart, or no glyph could hold it.


class Cluster(NamedTuple):
    text: str
    #: In thousandths of the font's size, as are the glyphs' places.
    width: float
    level: int
    #: None for Roboto, which reportlab draws from the text.
    font: Path | None = None
    #: Each glyph's number, x and y.
    glyphs: tuple[tuple[int, int, int], ...] = ()


def printable(text: str) -> tuple[str, set[str]]:
    """The text with each character that no font has written as its number, and those characters."""
    text = unicodedata.normalize("NFC", _DROPPED.sub("", text)).replace("→", "->")
    text = re.sub(r"[^\S\n\xa0]", " ", text)
    lacking = {each for each in set(text) - faces.roboto() - {"\n"} if faces.noto_for(each) is None}
    return text.translate({ord(each): f"[U+{ord(each):04X}]" for each in lacking}), lacking


def is_plain(text: str) -> bool:
    return set(text) - {"\n"} <= faces.roboto()


def clusters(paragraph: str, base_level: int, roboto: str) -> list[Cluster]:
    """One paragraph of printable text, in reading order."""
    letters = list(_letters(paragraph))
    levels = direction.levels("".join(map(_base_of, letters)), base_level)
    # The same character is drawn a little differently in each East Asian country.
    language = next((code for code, script in _LANGUAGES.items() if script.search(paragraph)), "zh-Hans")
    found: list[Cluster] = []
    for (font, level), run in groupby(zip(letters, levels, strict=True), key=_font_and_level):
        text = "".join(letter for letter, _ in run)
        if font is None:
            found += [Cluster(each, pdfmetrics.stringWidth(each, roboto, faces.UNITS_PER_EM), level) for each in text]
        else:
            found += _shape(text, font, level, language if "CJK" in font.name else "und")
    return found


def _letters(text: str) -> Iterator[str]:
    """Each character with the marks that follow it, unless no one font has them all."""
    starts = [n for n, each in enumerate(text) if not n or not _is_attached(each)]
    for start, end in pairwise([*starts, len(text)]):
        letter = text[start:end]
        yield from [letter] if len(letter) == 1 or faces.noto_for(letter) else letter


def _is_attached(character: str) -> bool:
    return unicodedata.category(character)[0] == "M" or faces.is_invisible(character)


def _base_of(letter: str) -> str:
    """The character that gives a letter its direction. One that has none counts as punctuation."""
    return "!" if unicodedata.bidirectional(letter[0]) in ("", "BN") else letter[0]


def _font_and_level(placed: tuple[str, int]) -> tuple[Path | None, int]:
    letter, level = placed
    mirrored = level % 2 and unicodedata.mirrored(letter[0])
    return None if letter in faces.roboto() and not mirrored else faces.noto_for(letter), level


def _shape(text: str, font: Path, level: int, language: str) -> list[Cluster]:
    buffer = uharfbuzz.Buffer()
    buffer.add_codepoints([ord(each) for each in text])
    buffer.direction, buffer.language = "rtl" if level % 2 else "ltr", language
    buffer.guess_segment_properties()
    uharfbuzz.shape(faces.opened(font), buffer)
    glyphs: dict[int, list[tuple[int, int, int]]] = {}
    widths: dict[int, int] = {}
    for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        x = widths.get(glyph.cluster, 0)
        glyphs.setdefault(glyph.cluster, []).append((glyph.codepoint, x + place.x_offset, place.y_offset))
        widths[glyph.cluster] = x + place.x_advance
    found = []
    for start, end in pairwise([*sorted(glyphs), len(text)]):
        if end - start > 1 and any(abs(x) + abs(y) > _MAX_REACH for _, x, y in glyphs[start]):
            found += [cluster for each in text[start:end] for cluster in _shape(each, font, level, language)]
        else:
            found.append(Cluster(text[start:end], widths[start], level, font, tuple(glyphs[start])))
    return found
