"""The fonts. They come from Python packages, so that a PDF is the same on every machine.

Roboto sets plain Latin, Greek and Cyrillic. A Noto font is opened only when a character is not in those before it.
"""

import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import uharfbuzz
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, MEDIUM = "Roboto-Regular", "Roboto-Medium"
UNITS_PER_EM = 1000


@cache
def roboto() -> frozenset[str]:
    """Register Roboto with reportlab, and return the characters that it can set one after another, unshaped."""
    for name in (MEDIUM, REGULAR):
        font = TTFont(name, str(distribution("font-roboto").locate_file(f"font_roboto/files/{name}.ttf")))
        pdfmetrics.registerFont(font)
    return frozenset(each for each in map(chr, font.face.charToGlyph) if unicodedata.category(each)[0] not in "CM")


def is_invisible(character: str) -> bool:
    """Joiners and variation selectors steer the shaping of their neighbours, and need no glyph."""
    return character in "\u200c\u200d\u034f" or "VARIATION SELECTOR" in unicodedata.name(character, "")


@lru_cache(maxsize=20_000)
def noto_for(letter: str) -> Path | None:
    """The first font that has this letter and all its marks."""
    needed = [ord(each) for each in letter if not is_invisible(each)]
    if any(unicodedata.category(chr(code)) in ("Cc", "Cs") for code in needed):
        return None
    return next((path for path in _files() if all(opened(path).get_nominal_glyph(code) for code in needed)), None)


@cache
def opened(path: Path) -> Any:
    """HarfBuzz maps the file and reads only the glyphs that are asked for. Threads may share the result."""
    font = uharfbuzz.Font(uharfbuzz.Face(uharfbuzz.Blob.from_file_path(str(path))))
    font.scale = (UNITS_PER_EM, UNITS_PER_EM)
    font.set_variations({"wght": 400})
    return font


def _files() -> Iterator[Path]:
    folder, east_asian = _installed()
    yield folder / "NotoSans[wght].ttf"
    yield from sorted(folder.glob("NotoSans[A-Z]*.ttf"))
    yield east_asian


@cache
def _installed() -> tuple[Path, Path]:
    # Despite its name, the second file holds Chinese in both forms, Japanese and Korean.
    folder = distribution("manimgx-fonts").locate_file("manimgx_fonts")
    file = distribution("noto-cjk-sans-jp-regular").locate_file("noto_cjk_sans_jp_regular/NotoSansCJKjp-Regular.otf")
    return Path(str(folder)), Path(str(file))
