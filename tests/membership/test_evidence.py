"""Attaching several files, and reading them in the page."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile as File
from PIL import Image
from pypdf import PdfReader, PdfWriter
from pypdf.actions import JavaScript

from exchange.console.errors import Refusal
from exchange.console.pdf import Document
from membership.evidence import pictures, texts
from membership.factor_guide import ASKS
from membership.services import applications, documents
from tests.support import factories
from tests.support.pages import visible_text


@pytest.fixture
def draft(office):
    firm = office.trader("RSQT")
    application = office.draft(firm, office.aaa)
    application.client = factories.api(firm.agent)
    application.attach = lambda name, content: documents.attach(firm.agent, application, name, content)
    return application


def pdf(pages=1, password=None):
    writer = PdfWriter(clone_from=PdfReader(io.BytesIO(Document("Capital").render())))
    for _ in range(pages - 1):
        writer.add_blank_page(14_400, 7_200)
    writer.add_open_action(JavaScript("app.alert(1)"))
    if password:
        writer.encrypt(password)
    writer.write(content := io.BytesIO())
    return content.getvalue()


def test_a_bad_file_loses_neither_the_others_nor_the_typed_text(draft):
    url = f"{draft.get_absolute_url()}edit/"
    assert all(asked in visible_text(draft.client.get(url).text) for asked in ASKS.values())
    files = {"evidence_2": [File("a.txt", b"One"), File("logo.svg", b"<svg/>"), File("empty.txt", b"")]}
    typed = {"revision": draft.revision, "classes": "AAA", "factor_2": "$81 million", "evidence": File("b.csv", b"2")}
    page = visible_text(draft.client.post(url, typed | files, format="multipart", follow=True).text)
    draft.refresh_from_db()
    assert draft.factors["2"] == "$81 million"
    assert list(draft.documents.values_list("name", "factor")) == [("a.txt", 2), ("b.csv", None)]
    assert "Not attached. logo.svg: Attach one of these" in page and "empty.txt: It is empty" in page


def test_an_amendment_may_bring_only_files(office, draft):
    applications.submit(draft.participant.agent, draft)
    url = f"{draft.get_absolute_url()}edit/"
    as_it_was = draft.client.get(url).context["form"].initial
    draft.client.post(url, as_it_was | {"evidence_5": File("letters.txt", b"Signed.")}, format="multipart")
    assert draft.documents.get().factor == 5


@pytest.mark.parametrize("field", ["file", "files"])
def test_the_api_takes_several_files(draft, field):
    def send(*files):
        return draft.client.post(f"/api/v1{draft.get_absolute_url()}attach/", {field: files}, format="multipart")

    answer = send(File("a.txt", b"One"), File("b.txt", b"Two"), File("fake.pdf", b"")).json()
    assert (answer["name"], [each["size_bytes"] for each in answer["attached"]]) == ("a.txt", [3, 3])
    assert [(each["name"], each["code"]) for each in answer["refused"]] == [("fake.pdf", "file_type")]
    assert send(File("fake.pdf", b"<p>")).json()["error"]["code"] == "file_type"
    assert send().status_code == 400


def test_a_pdf_is_shown_as_pictures_only_to_those_who_may_download_it(office, draft):
    document = draft.attach("capital.pdf", pdf(pages=201))
    at = f"{draft.get_absolute_url()}documents/{document.pk}"
    page = draft.client.get(document.get_absolute_url()).text
    assert page.count("<figure") == 5 and "Only the first 200 of its 201 pages" in visible_text(page)
    first, huge = (
        Image.open(io.BytesIO(draft.client.get(url).content)) for url in (f"{at}/pages/1/", f"/api/v1{at}/pages/2/")
    )
    assert first.convert("L").getextrema()[0] < 50 and huge.size == (1800, 900)
    assert draft.client.get(f"/api/v1{at}/pages/201/").status_code == 404
    for outsider in (office.trader("RIVAL").agent, office.chair):  # It is a draft.
        urls = (f"{at}/read/", f"{at}/pages/1/", f"/api/v1{at}/pages/1/")
        assert {factories.api(outsider).get(url).status_code for url in urls} == {404}


def test_a_file_that_cannot_be_drawn_says_why(draft, monkeypatch):
    Image.new("1", (9000, 9000)).save(vast := io.BytesIO(), "PNG")
    for name, content, why in [
        ("locked.pdf", pdf(password="secret"), "is locked with a password"),
        ("cut.pdf", pdf()[:300], "is damaged"),
        ("svg.png", b"\x89PNG\r\n\x1a\n<svg onload='alert(1)'/>", "is damaged"),
        ("vast.png", vast.getvalue(), "is too large to show"),
    ]:
        document = draft.attach(name, content)
        assert f"{name} {why}" in visible_text(draft.client.get(document.get_absolute_url()).text)
    monkeypatch.setattr(pictures, "TIMEOUT_S", 0)
    with pytest.raises(Refusal, match="seconds to draw"):
        pictures.survey(document)


def test_a_photograph_is_turned_upright(draft):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.new("CMYK", (40, 20)).save(photo := io.BytesIO(), "JPEG", exif=exif)
    assert Image.open(io.BytesIO(pictures.png(draft.attach("photo.jpg", photo.getvalue()), 1))).size == (20, 40)


def test_text_stays_text_and_a_wrong_guess_can_be_corrected(draft):
    url = draft.attach("page.txt", "<script>alert(1)</script> Łódź".encode("cp1250")).get_absolute_url()
    assert "&lt;script&gt;alert(1)&lt;/script&gt; Łódź" in draft.client.get(f"{url}?encoding=cp1250").text
    long = "A line.\n" * 5000 + "x" * 40_000
    assert "".join(texts.pages(long)) == long and max(map(len, texts.pages(long))) <= texts.PAGE_CHARACTERS


@pytest.mark.parametrize(
    ("text", "encodings"),
    [
        ("Müller’s capital:\n€81 million", "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252"),
        ("Капитал нашей фирмы составляет восемьдесят один миллион долларов.\n", "cp1251 utf-16"),
        ("本公司的资本为八千一百万美元，我们在上海和香港都有多年的做市经验。\n", "gbk utf-8"),
        ("当社の資本金は八千百万ドルです。東京で長年の経験があります。\n", "cp932"),
    ],
)
def test_text_is_read_however_it_was_saved(text, encodings):
    for encoding in encodings.split():
        content = text.replace("\n", "\r\n").encode(encoding)
        assert texts.is_text(content) and texts.read(content) == text, encoding
