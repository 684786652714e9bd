"""Letters and reports as PDF. Everything passed in is text, never markup, and may be in any script.

Document("Notice of decision", subtitle="Rule 507").facts({"Firm": firm}).paragraph(text).table(header, rows).render()
"""

import io
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self
from xml.sax.saxutils import escape

from django.http import HttpResponse
from reportlab.lib import colors, pagesizes
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    HRFlowable,
    KeepTogether,
    PageBreak,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
    Table,
)

from exchange.console import exports, formats
from exchange.console.letterheads import Letterhead
from exchange.console.typesetting import faces, shaping

_MARGIN_PT = 64
_PADDING_PT = 6  # reportlab's, inside the margin.
_INK = colors.HexColor("#14284b")
_GREY = colors.HexColor("#566070")
_RULE = colors.HexColor("#c9ced6")
_BODY = ParagraphStyle("body", fontName=faces.REGULAR, fontSize=10, leading=14.5, spaceAfter=8)
_LINE = ParagraphStyle("line", _BODY, spaceAfter=0)
_CELL = ParagraphStyle("cell", _LINE, fontSize=9, leading=12)
_LABEL = ParagraphStyle("label", _CELL, textColor=_GREY)
_ADDRESS = ParagraphStyle("address", _LABEL, alignment=TA_RIGHT)
_FOOT = ParagraphStyle("foot", _LABEL, fontSize=8, leading=10)
_TITLE = ParagraphStyle("title", _BODY, fontName=faces.MEDIUM, fontSize=18, leading=23, spaceAfter=4)
_EXCHANGE = ParagraphStyle("exchange", _TITLE, textColor=_INK, spaceAfter=0)
_SUBJECT = ParagraphStyle("subject", _TITLE, fontSize=14, leading=19)
_HEADING = ParagraphStyle("heading", _TITLE, fontSize=12, leading=16, spaceBefore=10)
_SIGNER = ParagraphStyle("signer", _LINE, fontName=faces.MEDIUM)
_LACKING = "Characters that our fonts cannot print are given by their Unicode numbers, such as [U+{:04X}]."
# reportlab keeps one object for each font in a process, with one cursor into the font's file.
_FONTS_IN_USE = threading.Lock()


class Document:
    def __init__(
        self,
        title: str,
        *,
        subtitle: str = "",
        landscape: bool = False,
        letterhead: Letterhead | None = None,
        draft: bool = False,
    ) -> None:
        with _FONTS_IN_USE:
            faces.roboto()
        self.title = exports.writable(title)
        self._letterhead, self._draft = letterhead or Letterhead(), draft
        self._lacking: set[str] = set()
        self._size = pagesizes.landscape(pagesizes.LETTER) if landscape else pagesizes.LETTER
        self._width_pt = self._size[0] - 2 * (_MARGIN_PT + _PADDING_PT)
        head = self._head()
        self._story = [*head, self._text(title, _SUBJECT if head else _TITLE), self._text(subtitle, _LABEL)]
        self._story.append(Spacer(0, 14))

    def heading(self, text: str) -> Self:
        """It starts a new page unless a few lines of what follows will fit under it."""
        self._story += [CondPageBreak(80), self._text(text, _HEADING)]
        return self

    def paragraph(self, text: str) -> Self:
        self._story.append(self._text(text, _BODY))
        return self

    def facts(self, facts: Mapping[str, object]) -> Self:
        rows = [[self._text(label, _LABEL), self._text(value, _CELL)] for label, value in facts.items()]
        return self._grid(rows, (1, 3), header_rows=0)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], weights: Sequence[float] = ()) -> Self:
        cells = [[self._text(label, _LABEL) for label in header]]
        cells += [[self._text(cell, _CELL) for cell in row] for row in rows]
        return self._grid(cells, weights or [1] * len(header), header_rows=1)

    def columns(self, names: Sequence[str]) -> Self:
        """Short names, such as symbols, in as many columns as fit. They read across."""
        widest_pt = max((stringWidth(name, faces.REGULAR, _CELL.fontSize) for name in names), default=0)
        across = max(1, min(10, int(self._width_pt // (widest_pt + 8))))
        cells = [self._text(name, _CELL) for name in [*names, *[""] * (-len(names) % across)]]
        return self._grid([cells[n : n + across] for n in range(0, len(cells), across)], [1] * across, header_rows=0)

    def figure(self, drawing: Flowable) -> Self:
        self._story += [drawing, Spacer(0, 8)]
        return self

    def page_break(self) -> Self:
        self._story.append(PageBreak())
        return self

    def signature(self, closing: str) -> Self:
        """The closing words, and under them the letterhead's signatory. Nobody signs a draft."""
        head, block = self._letterhead, [Spacer(0, 8), self._text(closing, _BODY)]
        if head.signatory:
            block.append(self._text("Draft: not signed" if self._draft else f"/s/ {head.signatory}", _LABEL))
            block.append(HRFlowable(width=190, thickness=0.4, color=_GREY, hAlign="LEFT", spaceBefore=3, spaceAfter=4))
            block.append(self._text(head.signatory, _SIGNER))
            block += [self._text(line, _LINE) for line in (head.signatory_title, head.name) if line]
        self._story += [KeepTogether(block), Spacer(0, 12)]
        return self

    def render(self) -> bytes:
        content = io.BytesIO()
        options: dict[str, Any] = {f"{side}Margin": _MARGIN_PT for side in ("left", "right", "top", "bottom")}
        options.update(title=self.title, author=exports.writable(self._issuer), initialFontName=faces.REGULAR)
        document = SimpleDocTemplate(content, pagesize=self._size, **options)
        with _FONTS_IN_USE:
            document.build(list(self._story), onFirstPage=self._decorate, onLaterPages=self._decorate)
        return content.getvalue()

    def response(self, filename: str) -> HttpResponse:
        return exports.attachment(self.render(), filename, "application/pdf")

    @property
    def _issuer(self) -> str:
        return self._letterhead.name or "Floorbook"

    def _text(self, value: object, style: ParagraphStyle) -> Flowable:
        text, lacking = shaping.printable(formats.NOTHING if value is None else formats.plain(value))
        self._lacking |= lacking
        if shaping.is_plain(text):
            return Paragraph(escape(text).replace("\n", "<br/>"), style)
        from exchange.console.typesetting.paragraphs import ShapedParagraph  # Slow to import, and seldom needed.

        return ShapedParagraph.of(text, style)

    def _head(self) -> list[Flowable]:
        if not self._letterhead.name:
            return []
        cells = [self._text(self._letterhead.name, _EXCHANGE), self._text(self._letterhead.address, _ADDRESS)]
        style: list[Any] = [
            ("FONTNAME", (0, 0), (-1, -1), faces.REGULAR),
            ("VALIGN", (0, 0), (-1, -1), "BOTTOM"),
            ("LEFTPADDING", (0, 0), (0, 0), 0),
            ("RIGHTPADDING", (1, 0), (1, 0), 0),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 10),
            ("LINEBELOW", (0, 0), (-1, -1), 1.5, _INK),
        ]
        return [Table([cells], [self._width_pt * 0.64, self._width_pt * 0.36], style=style), Spacer(0, 20)]

    def _grid(self, cells: list[list[Flowable]], weights: Sequence[float], header_rows: int) -> Self:
        style: list[Any] = [
            ("FONTNAME", (0, 0), (-1, -1), faces.REGULAR),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE),
        ]
        widths = [self._width_pt * weight / sum(weights) for weight in weights]
        if cells:
            self._story += [Table(cells, widths, style=style, repeatRows=header_rows, splitInRow=1), Spacer(0, 12)]
        return self

    def _decorate(self, canvas: Any, document: Any) -> None:
        width, height = self._size
        left = _MARGIN_PT + _PADDING_PT
        canvas.saveState()
        if self._draft:
            canvas.setFont(faces.MEDIUM, 10)
            canvas.setFillColor(colors.HexColor("#b3261e"))
            canvas.drawCentredString(width / 2, height - _MARGIN_PT / 2 - 8, "DRAFT: not final, and not issued")
        lines = [f"{self._issuer} · page {document.page}"]
        if self._lacking:
            lines.append(_LACKING.format(ord(min(self._lacking))))
        foot = self._text("\n".join(lines), _FOOT)
        foot.drawOn(canvas, left, _MARGIN_PT - 16 - foot.wrap(self._width_pt, _MARGIN_PT)[1])
        canvas.restoreState()
