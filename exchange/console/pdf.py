"""Letters and reports as PDF. Everything passed in is text, never markup.

Document("Notice of decision", subtitle="Rule 507").facts({"Firm": firm}).paragraph(text).table(header, rows).render()
"""

import io
import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib.metadata import distribution
from typing import Any, Self
from xml.sax.saxutils import escape

from django.http import HttpResponse
from reportlab.lib import colors, pagesizes
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph, SimpleDocTemplate, Spacer, Table

from exchange.console import exports, formats

_MARGIN_PT = 64
_GREY = colors.HexColor("#566070")
_RULE = colors.HexColor("#c9ced6")
_BODY = ParagraphStyle("body", fontName="Roboto-Regular", fontSize=10, leading=14.5, spaceAfter=8)
_CELL = ParagraphStyle("cell", _BODY, fontSize=9, leading=12, spaceAfter=0)
_LABEL = ParagraphStyle("label", _CELL, textColor=_GREY)
_TITLE = ParagraphStyle("title", _BODY, fontName="Roboto-Medium", fontSize=18, leading=23, spaceAfter=4)
_HEADING = ParagraphStyle("heading", _TITLE, fontSize=12, leading=16, spaceBefore=10, keepWithNext=True)
# Roboto has Latin, Greek and Cyrillic. For East Asian scripts the PDF names a standard font that readers supply.
_FALLBACKS = {
    "STSong-Light": re.compile("[\u3000-\u30ff\u4e00-\u9fff\uff00-\uffef]+"),
    "HYSMyeongJo-Medium": re.compile("[\uac00-\ud7a3]+"),
}
# reportlab keeps one object for each font in a process, with one cursor into the font's file.
_FONTS_IN_USE = threading.Lock()


@cache
def _drawable() -> frozenset[int]:
    """Register the fonts, and return the code points that the main one has."""
    for name in ("Roboto-Medium", "Roboto-Regular"):
        font = TTFont(name, str(distribution("font-roboto").locate_file(f"font_roboto/files/{name}.ttf")))
        pdfmetrics.registerFont(font)
    for name in _FALLBACKS:
        pdfmetrics.registerFont(UnicodeCIDFont(name))
    return frozenset(font.face.charToGlyph)


def _character(character: str) -> str:
    if ord(character) in _drawable() or character.isspace() or any(p.match(character) for p in _FALLBACKS.values()):
        return character
    return "->" if character == "→" else f"[U+{ord(character):04X}]"  # A blank box would lose it.


def _text(value: object, style: ParagraphStyle) -> Paragraph:
    text = formats.NOTHING if value is None else formats.plain(value)
    markup = escape("".join(map(_character, text))).replace("\n", "<br/>")
    for font, script in _FALLBACKS.items():
        markup = script.sub(rf'<font name="{font}">\g<0></font>', markup)
    return Paragraph(markup, style)


class Document:
    def __init__(self, title: str, *, subtitle: str = "", landscape: bool = False) -> None:
        with _FONTS_IN_USE:
            _drawable()
        self.title = exports.writable(title)
        self._size = pagesizes.landscape(pagesizes.LETTER) if landscape else pagesizes.LETTER
        self._width_pt = self._size[0] - 2 * _MARGIN_PT - 12
        self._story: list[Flowable] = [_text(title, _TITLE), _text(subtitle, _LABEL), Spacer(0, 14)]

    def heading(self, text: str) -> Self:
        self._story.append(_text(text, _HEADING))
        return self

    def paragraph(self, text: str) -> Self:
        self._story.append(_text(text, _BODY))
        return self

    def facts(self, facts: Mapping[str, object]) -> Self:
        rows = [[_text(label, _LABEL), _text(value, _CELL)] for label, value in facts.items()]
        return self._grid(rows, (1, 3), header_rows=0)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], weights: Sequence[float] = ()) -> Self:
        cells = [[_text(label, _LABEL) for label in header], *([_text(cell, _CELL) for cell in row] for row in rows)]
        return self._grid(cells, weights or [1] * len(header), header_rows=1)

    def figure(self, drawing: Flowable) -> Self:
        self._story += [drawing, Spacer(0, 8)]
        return self

    def render(self) -> bytes:
        content = io.BytesIO()
        margins: dict[str, Any] = {f"{side}Margin": _MARGIN_PT for side in ("left", "right", "top", "bottom")}
        document = SimpleDocTemplate(content, pagesize=self._size, title=self.title, author="Floorbook", **margins)
        with _FONTS_IN_USE:
            document.build(list(self._story), onFirstPage=self._footer, onLaterPages=self._footer)
        return content.getvalue()

    def response(self, filename: str) -> HttpResponse:
        return exports.attachment(self.render(), filename, "application/pdf")

    def _grid(self, cells: list[list[Paragraph]], weights: Sequence[float], header_rows: int) -> Self:
        style: list[Any] = [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE),
        ]
        widths = [self._width_pt * weight / sum(weights) for weight in weights]
        if cells:
            self._story += [Table(cells, widths, style=style, repeatRows=header_rows, splitInRow=1), Spacer(0, 12)]
        return self

    def _footer(self, canvas: Any, document: Any) -> None:
        canvas.setFont("Roboto-Regular", 8)
        canvas.setFillColor(_GREY)
        canvas.drawRightString(self._size[0] - _MARGIN_PT, _MARGIN_PT / 2, f"Floorbook · page {document.page}")
