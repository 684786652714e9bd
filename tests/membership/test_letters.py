"""The letterhead, the order of a letter, and its preview."""

import io

import pytest
from pypdf import PdfReader

from exchange.accounts import letterhead
from exchange.accounts.models import AuditEntry, Role
from membership.services import ballots
from tests.support import factories
from tests.support.pages import visible_text

HEAD = {"name": "Pretend Exchange", "address": "1 Nowhere Road\nNoplace", "signatory": "Sam Signer"}
ORDER = ["has approved", "no more than 9 classes", "Report monthly.", "Too thin.", "Sam Signer", "AAA", "BBB"]


@pytest.fixture
def operator(office):
    user = factories.user(Role.OPERATOR)
    letterhead.change(user, **HEAD)
    return user


def text_of(response):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(response.content)).pages).split())


def in_order(text):
    places = [text.index(words) for words in ORDER]
    return places == sorted(places)


def test_the_operator_sets_the_letterhead_and_it_is_audited(db):
    client, url = factories.api(factories.user(Role.OPERATOR)), "/api/v1/letterhead/"
    assert client.post(url, {"name": "Only a name"}).json()["error"]["field"] == "address"
    assert client.post(url, HEAD | {"address": "line\n" * 7}).json()["error"]["field"] == "address"
    assert client.get(url).json()["name"] == ""
    client.post("/letterhead/", HEAD | {"address": "1 Nowhere Road\r\n\r\nNoplace"}, format="multipart")
    assert client.post(url, {"signatory_title": "Secretary"}).json() == HEAD | {"signatory_title": "Secretary"}
    assert AuditEntry.objects.filter(action="letterhead.changed").count() == 2


def test_a_letter_leads_with_the_decision_and_keeps_its_letterhead(office, operator):
    firm = office.trader("HX", name="华夏证券")
    terms = {"roots": ["AAA"], "reasons": "Too thin.", "conditions": "Report monthly.", "class_cap": 9}
    application = office.decide(office.ready(firm, office.aaa, office.bbb), **terms)
    letterhead.change(operator, name="Renamed Exchange", signatory="New Signer")
    notice, client = application.notices.get(), factories.api(firm.agent)
    letter = text_of(client.get(f"{application.get_absolute_url()}notices/{notice.pk}/"))
    page = visible_text(client.get(application.get_absolute_url()).text.split('class="paper"')[1])
    for text in (letter, page, firm.agent.notices.get(title__startswith="Notice of").body):
        assert in_order(text) and "Pretend Exchange" in text and "Renamed" not in text and "华夏证券" in text
    assert {"Assigned, 1 class: AAA.", "Not approved: BBB.", "Reasons: Too thin."} < set(notice.paragraphs)


def test_a_letter_from_an_earlier_release_is_whole(office, operator):
    firm = office.trader("OLD")
    application = office.submitted(firm, office.aaa)
    notice = application.notices.create(title="Notice of approval", paragraphs=["Approved.", "Assigned: AAA."])
    client, url = factories.api(firm.agent), application.get_absolute_url()
    for text in (text_of(client.get(f"{url}notices/{notice.pk}/")), visible_text(client.get(url).text)):
        assert "Approved. Assigned: AAA." in text and "Pretend Exchange" not in text


def test_a_preview_is_the_letter_marked_as_a_draft_and_changes_nothing(office, operator):
    firm = office.trader("RSQT")
    application = office.ready(firm, office.aaa, office.bbb)
    chair, url = factories.api(office.chair), application.get_absolute_url()
    terms = {"reasons": "Too thin.", "conditions": "Report monthly.", "class_cap": 9}
    body = {"revision": application.revision, "classes": ["AAA"], **terms}

    def recorded():
        return AuditEntry.objects.count(), application.motions.count(), firm.agent.notices.count()

    before = recorded()
    draft = text_of(chair.post(f"/api/v1{url}preview-letter/", body | {"outcome": "approve"}))
    form = body | {"scope": "only", "classes": "AAA", "preview": "page"}
    page = visible_text(chair.post(f"{url}approve/", form, format="multipart").text.split('class="paper"')[1])
    assert in_order(draft) and "DRAFT" in draft and "/s/" not in draft and in_order(page) and "Draft." in page
    assert text_of(chair.post(f"{url}approve/", form | {"preview": "pdf"}, format="multipart")) == draft
    assert "has denied" in chair.post(f"{url}deny/", form, format="multipart").text
    assert recorded() == before

    motion = office.move(application, roots=["AAA"], **terms)
    at = f"{url}motions/{motion.pk}/letter/"
    assert at in chair.get(url).text and text_of(chair.get(f"/api/v1{at}")) == draft
    for outsider in (firm.agent, office.staff, factories.user(Role.COMMITTEE, firm=firm.firm)):
        client = factories.api(outsider)
        assert client.get(f"/api/v1{at}").status_code == 403
        assert client.post(f"/api/v1{url}preview-letter/", body | {"outcome": "approve"}).status_code == 403
    for member in office.members[1:]:
        ballots.vote(member, motion, choice="for")
    sent = text_of(chair.get(f"{url}notices/{application.notices.get().pk}/"))
    assert sent.replace("/s/ Sam Signer", "Draft: not signed") == draft.replace("DRAFT: not final, and not issued ", "")
    assert chair.get(f"/api/v1{at}").status_code == 409
