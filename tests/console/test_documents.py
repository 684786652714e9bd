"""PDF, XLSX and CSV files, with awkward text and several at once."""

import csv
import io
import re
import time
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from reportlab import rl_config
from reportlab.pdfbase.ttfonts import TTFontParser

from exchange.console import exports
from exchange.console.pdf import Document

FORBIDDEN_IN_XML = [chr(code) for code in (*range(9), 11, 12, *range(14, 32), 0xD800, 0xDBFF, 0xDFFF, 0xFFFE, 0xFFFF)]
AWKWARD = "a" + "é".join(FORBIDDEN_IN_XML) + "z\U0001f600"


def test_a_workbook_opens_whatever_its_text():
    content = exports.download("xlsx", AWKWARD, [AWKWARD], [[AWKWARD], [[AWKWARD]]]).content
    with ZipFile(io.BytesIO(content)) as parts:
        assert all(ElementTree.fromstring(parts.read(name)).tag for name in parts.namelist())
    kept = "a" + "é".join([" "] * 29 + ["\ufffd"] * 5) + "z\U0001f600"
    assert list(load_workbook(io.BytesIO(content)).active.values) == [(kept,)] * 3


def test_a_csv_file_is_utf_8_whatever_its_text():
    content = exports.download("csv", AWKWARD, [AWKWARD], [[AWKWARD]]).content
    kept = "a" + "é".join(FORBIDDEN_IN_XML[:29] + ["\ufffd"] * 5) + "z\U0001f600"
    assert list(csv.reader(io.StringIO(content.decode("utf-8-sig")))) == [[kept]] * 2


@pytest.mark.parametrize("filename", ["letter.pdf", "a\ud800\0\r\n.pdf"], ids=["plain", "awkward"])
def test_a_pdf_is_made_whatever_its_text(monkeypatch, filename):
    monkeypatch.setattr(rl_config, "pageCompression", 0)
    document = Document(AWKWARD, subtitle=AWKWARD).heading(AWKWARD).paragraph(AWKWARD)
    response = document.facts({AWKWARD: AWKWARD}).table([AWKWARD], [[AWKWARD]]).response(filename)
    assert len(re.findall(rb"\[U\+D800\]", response.content)) >= 4
    assert response["Content-Disposition"].isprintable()


def test_pdfs_made_at_once_are_the_same_as_those_made_in_turn(monkeypatch):
    def letter(text):
        return Document(text).paragraph(text).render()

    def seek_and_give_way(font, position):
        seek(font, position)
        time.sleep(0.0002)

    monkeypatch.setattr(rl_config, "invariant", 1)  # No time of making, and no random id.
    texts = ["Notice of decision", "Решение комитета", "Απόφαση", "Case 12: spoofing"]
    in_turn = list(map(letter, texts))
    seek = TTFontParser.seek
    monkeypatch.setattr(TTFontParser, "seek", seek_and_give_way)
    with ThreadPoolExecutor(len(texts)) as pool:
        assert list(pool.map(letter, texts)) == in_turn
