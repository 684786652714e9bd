"""The forms that the browser tests do not pass through."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from exchange.accounts.models import Firm, Role
from membership import queues, selectors
from membership.models import Assignment
from membership.services import applications, ballots, review
from tests.support import factories
from tests.support.pages import visible_text


def send(user, path, **fields):
    """Open a form, post it, and return the page that follows."""
    client = factories.api(user)
    assert client.get(path).status_code in (200, 405)
    response = client.post(path, fields, format="multipart", follow=True, HTTP_REFERER="/applications/")
    assert response.status_code == 200, response.content
    return response.content.decode()


def test_a_new_operator_adds_a_firm_and_allocates_its_specialist(office):
    operator = factories.user(Role.OPERATOR)
    assert "Add a firm" in factories.api(operator).get("/assignments/allocate/").content.decode()
    refused = send(operator, "/register/new/", name="Typed & Kept", code="no good", kind="specialist")
    assert "1 to 16 letters" in refused
    assert "Typed &amp; Kept" in refused
    assert "permit holder" in send(operator, "/register/new/", name="Remote", code="REM", kind="rsqt")
    assert not Firm.objects.exists()
    assert "Allocate classes" in send(operator, "/register/new/", name="Post One", code="post", kind="specialist")
    assert "AAA BBB CCC" in factories.api(operator).get("/assignments/allocate/").content.decode()
    assert "NOPE" in send(operator, "/assignments/allocate/", participant="POST", classes="AAA nope")
    send(operator, "/assignments/allocate/", participant="POST", classes="aaa,bbb")
    assert [each.root for each in selectors.live_assignments()] == ["AAA", "BBB"]


def test_staff_keep_the_register(office):
    rsqt, rot = office.holding("REMOTE", "rsqt", office.aaa), office.holding("ROT", "rot", office.aaa)
    at, staff = f"/register/firms/{rot.firm.code}", office.staff
    seen = factories.api(staff).get(f"{at}/edit/").context["form"].initial["seen"]
    assert "Saved." in send(staff, f"{at}/edit/", name="Renamed", seen=seen)
    assert "Someone has changed this" in send(staff, f"{at}/edit/", name="Overwritten", seen=seen)
    assert "Sam Second" in send(
        staff, f"{at}/participants/new/", code="S2", kind="sqt", name="Sam Second", individual="on"
    )
    assert "is an individual" in send(staff, "/register/participants/ROT/edit/", name="Rot")
    assert "North, from 1 Jan 2030" in send(
        staff, "/register/participants/ROT/presence/", crowd_area=office.north.pk, since="2030-01-01"
    )
    preview = factories.api(staff).get(f"{at}/affiliations/preview/?other={rsqt.firm.code}")
    assert "Suspends ROT as ROT in AAA" in preview.content.decode()
    assert rsqt.firm.name in send(staff, f"{at}/affiliations/new/", other=rsqt.firm.code)
    assert "Not in good standing" in send(staff, f"{at}/standing/", good="no", reason="Dues.")
    send(rsqt.agent, "/register/participants/REMOTE/attest/")
    assert not selectors.unattested_rsqts().exists()

    sheet = SimpleUploadedFile("members.csv", b"firm,firm name,participant,kind,class\nNEW,Newly,NEW,specialist,BBB\n")
    preview = send(staff, "/register/import/", file=sheet)
    assert "NEW as Specialist in BBB" in preview
    confirm = preview[preview.index('action="/register/import/') :].split('"')[1]
    assert "Imported members.csv: 3 changes" in send(staff, confirm)


def test_an_assignment_is_managed_from_its_page(office):
    sqt = office.trader("SQT", "sqt")
    send(office.staff, "/assignments/existing/", participant="SQT", classes="AAA")
    at = Assignment.objects.get().get_absolute_url()
    send(office.staff, "/assignments/assign-rot/", participant="SQT", classes="CCC", reason="Asked.")
    send(sqt.agent, "/check-in/SQT/", place=office.north.pk)
    send(office.staff, f"{at}direct/", on="yes")
    assert "Suspended since" in send(office.chair, f"{at}suspend/", ground="technology", reason="Stale.")
    assert "In the crowd" in send(office.chair, f"{at}reinstate/", reason="Repaired.")
    assert "three business days" in send(sqt.agent, f"{at}withdraw/", effective_on=office.today + timedelta(2))
    assert "SQT (Directed, No vote here)" in send(sqt.agent, f"{at}withdraw/", effective_on=office.today + timedelta(3))
    roster = factories.api(office.chair).get(f"/assignments/roster/?day={office.today + timedelta(3)}&export=csv")
    assert (b"CCC" in roster.content, b"AAA" in roster.content) == (True, False)
    assert "Terminated" in send(office.chair, f"{at}terminate/", ground="obligations", reason="Gone.")
    office.trader("HEIR", "rot")
    send(sqt.agent, "/assignments/transfers/new/", participant="SQT", to="HEIR", reason="Retiring.")
    transfer = sqt.approvals.get().transfers.get()
    assert "Refused" in send(office.chair, f"/assignments/transfers/{transfer.pk}/", permit="no", answer="Not yet.")


def test_the_less_travelled_steps_of_an_application(office):
    rsqt = office.trader("NEW")
    application = office.ready(rsqt, office.aaa, office.bbb)
    at, (chair, second, third) = application.get_absolute_url(), office.members
    finding = application.findings.get(factor=2)
    assert "&lt;b&gt;Thin" in send(chair, f"{at}factors/2/", revision=1, met="no", note="<b>Thin", replaces=finding.pk)
    assert "Motion to deny" in send(chair, f"{at}deny/", revision=1, reasons="Thin capital.")
    motion = application.motions.get()
    voted = send(second, f"{at}motions/{motion.pk}/vote/", choice="against", reason="Hear them out.")
    assert "Voted against denial: Hear them" in visible_text(voted)
    assert "Motion to deny" not in send(third, f"{at}recuse/", reason="A cousin.")
    assert ballots.obstacle(motion).code == "no_quorum"
    send(second, f"{at}motions/{motion.pk}/withdraw/")
    send(office.board, "/register/program/edit/", quorum=2, majority="simple")
    send(chair, "/register/program/designee/", designee=second.pk)
    period = {"concern": "system", "basis": "Load.", "sec_filing": "SR-Demo-2038-1", "ends_on": "2038-06-01"}
    limited = send(office.board, f"{at}limit/", class_limit=1, **period)
    assert "limits this applicant to 1 class" in visible_text(limited)
    send(office.board, f"{at}lift/", reason="Fixed.")

    refused = send(rsqt.agent, f"{at}edit/", revision=1, classes="AAA NOPE", technology="Typed and kept")
    assert ("Unknown: NOPE" in refused, "Typed and kept" in refused) == (True, True)
    assert "Withdrawn" in send(rsqt.agent, f"{at}withdraw/")


@pytest.mark.parametrize(("length", "taken"), [(10_000, True), (10_001, False)])
def test_the_page_and_the_api_take_a_reason_of_the_same_length(office, length, taken):
    by_page, by_api = factories.firm(), factories.firm()
    reason = "First line.\n".ljust(length, "x")
    send(office.staff, f"/register/firms/{by_page.code}/standing/", good="no", reason=reason.replace("\n", "\r\n"))
    factories.api(office.staff).post(f"/api/v1/firms/{by_api.code}/standing/", {"good": False, "reason": reason})
    assert set(Firm.objects.filter(good_standing=False)) == ({by_page, by_api} if taken else set())


def test_starting_an_application_leads_to_the_firms_own_open_ones(office):
    own, other = office.trader("OWN"), office.trader("OTHER")
    withdrawn = office.draft(own, office.bbb)
    applications.withdraw(own.agent, withdrawn)
    pending, draft = office.submitted(own, office.aaa), office.draft(own, office.ccc)
    office.submitted(other, office.aaa)
    page = factories.api(own.agent).get("/applications/new/")
    assert list(page.context["already_open"]) == [draft, pending]
    assert f'href="{pending.get_absolute_url()}"' in page.content.decode()


def test_a_draft_and_an_unanswered_question_wait_for_the_applicant(office):
    own = office.trader("OWN")
    office.draft(office.trader("OTHER"), office.aaa)
    application = office.draft(own, office.aaa)
    assert queues.count_for_applicant(own.agent) == 1
    application = applications.submit(own.agent, application)
    assert queues.count_for_applicant(own.agent) == 0
    question = review.ask(office.staff, application, "Which permit?")
    assert queues.count_for_applicant(own.agent) == 1
    applications.answer(own.agent, question, "P-1.")
    assert queues.count_for_applicant(own.agent) == 0
