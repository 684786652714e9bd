"""Names in any script are printed with glyphs that the PDF carries."""

import io

import pypdfium2
import pytest
from pypdf import PdfReader

from exchange.console.letterheads import Letterhead
from exchange.console.pdf import Document
from exchange.console.typesetting import direction, faces, shaping

NOTE = "given by their Unicode numbers"


def text_of(content):
    return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)


def fonts_of(content):
    fonts = [each.get_object() for each in PdfReader(io.BytesIO(content)).pages[0]["/Resources"]["/Font"].values()]
    return [font["/DescendantFonts"][0].get_object() if "/DescendantFonts" in font else font for font in fonts]


def drawn(text):
    return pypdfium2.PdfDocument(Document(text).render())[0].render().to_pil().tobytes()


def shaped(text):
    Document("")
    clusters = shaping.clusters(text, direction.base_level(text), faces.REGULAR)
    return [clusters[n] for n in direction.left_to_right([each.level for each in clusters])]


@pytest.mark.parametrize(
    "name", ["华夏证券", "臺灣證券", "さくら証券", "한빛증권", "हिन्दी", "ไทยน้ำ", "Ọ̀ṣun", "שלום", "شركة"]
)
def test_a_name_is_embedded_and_can_be_copied(name):
    content = Document("Notice").paragraph(name).render()
    assert name in text_of(content) and NOTE not in text_of(content)
    assert all("/FontFile2" in font["/FontDescriptor"] for font in fonts_of(content))
    assert len(content) < 40_000


def test_different_characters_look_different_which_boxes_would_not():
    assert len({drawn(each) for each in ("华", "夏", "한", " ")}) == 4


def test_plain_text_opens_no_other_font(monkeypatch):
    monkeypatch.setattr(faces, "noto_for", None)
    content = Document("Müller").paragraph("Z\u0307o\u0301łw → Решение").render()
    assert "Żółw -> Решение" in text_of(content)


def test_a_character_that_no_font_has_is_written_out_and_explained():
    text = text_of(Document("Notice").paragraph("Firm \U00013000 华").render())
    assert "Firm [U+13000] 华" in text and NOTE in text


def test_right_to_left_text_is_ordered_and_joined():
    assert "".join(each.text for each in shaped("Approved: אבג (דה) 12, at once")) == "Approved: 12 )הד( גבא, at once"
    assert "".join(each.text for each in shaped("Approved \u05d0\u05d1 (\u05d2) now")) == "Approved )ג( בא now"
    assert len({each.glyphs[0][0] for each in shaped("ههه")}) == 3  # First, middle and last forms.


def test_long_text_in_any_script_runs_over_pages_and_loses_nothing():
    head = Letterhead("华夏交易所", "上海\n1 Road", "王", "Secretary")
    document = Document("Notice", letterhead=head).paragraph("证" * 3000).facts({"Reasons": "券" * 3000})
    text = text_of(document.paragraph("\u200d\u0301 a" + "\u0301" * 400).signature("For the committee").render())
    assert (text.count("证"), text.count("券")) == (3000, 3000) and "华夏交易所 · page 3" in text
