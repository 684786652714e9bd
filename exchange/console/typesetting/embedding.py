"""The font that a PDF carries for what Roboto cannot set.

Each cluster that the document uses becomes one glyph of a small TrueType font. So a joined or stacked form is drawn as
HarfBuzz shaped it, and copying or searching gives back the characters that it came from.
"""

import io
from itertools import islice
from typing import Any

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFStream, PDFString, PDFZCompress

from exchange.console.typesetting import faces
from exchange.console.typesetting.shaping import Cluster

RESOURCE = "Shaped"
_NAME = "SHAPED+NotoSans"
_MAX_GLYPHS = 0xFFFF
_MAX_MAPPED = 128  # A reader takes at most 512 bytes of text for one glyph.
_ASCENT, _DESCENT = 1100, -400


class EmbeddedFont:
    def __init__(self) -> None:
        self._numbers: dict[Cluster, int] = {}

    @classmethod
    def of(cls, canvas: Any) -> "EmbeddedFont":
        """This document's font. reportlab calls `addObjects` of each delayed font when it saves."""
        delayed = canvas._doc.delayedFonts
        font = next((each for each in delayed if isinstance(each, cls)), None)
        if font is None:
            delayed.append(font := cls())
        return font

    def code(self, cluster: Cluster) -> str:
        number = self._numbers.setdefault(cluster._replace(level=0), len(self._numbers) + 1)
        if number >= _MAX_GLYPHS:
            raise ValueError(f"A PDF holds fewer than {_MAX_GLYPHS:,} different shapes.")
        return f"{number:04X}"

    def addObjects(self, document: Any) -> None:
        def stream(content: bytes, **entries: int) -> Any:
            return document.Reference(PDFStream(PDFDictionary(entries), content, filters=[PDFZCompress]))

        def record(**entries: object) -> Any:
            return document.Reference(PDFDictionary(entries))

        program = self._true_type()
        descriptor = record(
            Type="/FontDescriptor",
            FontName=f"/{_NAME}",
            Flags=4,
            FontBBox=PDFArray([-1000, _DESCENT, 4000, _ASCENT]),
            ItalicAngle=0,
            Ascent=_ASCENT,
            Descent=_DESCENT,
            CapHeight=714,
            StemV=80,
            FontFile2=stream(program, Length1=len(program)),
        )
        glyphs = record(
            Type="/Font",
            Subtype="/CIDFontType2",
            BaseFont=f"/{_NAME}",
            CIDSystemInfo=record(Registry=PDFString("Adobe"), Ordering=PDFString("Identity"), Supplement=0),
            CIDToGIDMap="/Identity",
            FontDescriptor=descriptor,
            W=PDFArray([1, PDFArray([each.width for each in self._numbers])]),
        )
        document.idToObject["BasicFonts"].dict[RESOURCE] = record(
            Type="/Font",
            Subtype="/Type0",
            BaseFont=f"/{_NAME}",
            Encoding="/Identity-H",
            DescendantFonts=PDFArray([glyphs]),
            ToUnicode=stream(self._to_unicode()),
        )

    def _true_type(self) -> bytes:
        drawn = {".notdef": Cluster("", 0, 0), **{f"g{number}": each for each, number in self._numbers.items()}}
        outlines = {name: _outline(each) for name, each in drawn.items()}
        builder = FontBuilder(faces.UNITS_PER_EM, isTTF=True)
        builder.updateHead(created=0, modified=0)
        builder.setupGlyphOrder(list(drawn))
        builder.setupCharacterMap({})
        builder.setupGlyf(outlines)
        builder.setupHorizontalMetrics(
            {name: (max(0, each.width), getattr(outlines[name], "xMin", 0)) for name, each in drawn.items()}
        )
        builder.setupHorizontalHeader(ascent=_ASCENT, descent=_DESCENT)
        builder.setupNameTable({"familyName": "Noto Sans subset", "styleName": "Regular", "psName": _NAME})
        builder.setupPost(keepGlyphNames=False)
        builder.save(content := io.BytesIO())
        return content.getvalue()

    def _to_unicode(self) -> bytes:
        lines = [
            "/CIDInit /ProcSet findresource begin 12 dict begin begincmap",
            "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def",
            "/CMapName /Adobe-Identity-UCS def /CMapType 2 def",
            "1 begincodespacerange <0000> <FFFF> endcodespacerange",
        ]
        pairs = (
            f"<{n:04X}> <{each.text[:_MAX_MAPPED].encode('utf-16-be').hex()}>" for each, n in self._numbers.items()
        )
        while block := list(islice(pairs, 100)):  # The format's limit for one block.
            lines += [f"{len(block)} beginbfchar", *block, "endbfchar"]
        return "\n".join([*lines, "endcmap CMapName currentdict /CMap defineresource pop end end"]).encode()


def _outline(cluster: Cluster) -> Any:
    pen = TTGlyphPen(None)
    for glyph, x, y in cluster.glyphs:
        placed = TransformPen(Cu2QuPen(pen, max_err=1), (1, 0, 0, 1, x, y))
        faces.opened(cluster.font).draw_glyph_with_pen(glyph, placed)
    return pen.glyph()
