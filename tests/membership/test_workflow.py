"""Rule 507, step by step."""

from datetime import timedelta

import pytest

from exchange.accounts.mail import sender
from exchange.accounts.models import Role, User
from exchange.journal.models import OutboxEntry
from exchange.listings import services as listings
from membership import selectors
from membership.models import Permit
from membership.services import (
    applications,
    ballots,
    committee,
    documents,
    register,
    review,
    schedule,
    solicitations,
)
from membership.services.applications import Contents
from tests.support import factories


def test_a_solicitation_reaches_every_eligible_sqt_and_rsqt_and_no_one_else(office, refused):
    told = [office.trader("REMOTE"), office.trader("FLOOR", "sqt")]
    others = [office.trader("ROT", "rot"), office.trader("LAPSED", firm=factories.firm(good_standing=False))]
    call = solicitations.solicit(office.chair, [office.aaa], office.today + timedelta(5))
    assert [each.agent.notices.count() for each in (*told, *others)] == [1, 1, 0, 0]

    application = applications.start(told[0].agent, told[0], "rsqt", solicitation=call)
    assert [str(each) for each in application.requested.all()] == ["AAA"]
    office.wait(6)
    refused("closed", applications.start, told[1].agent, told[1], "sqt", solicitation=call)


def test_an_assignment_reaches_the_engine_on_its_effective_date_exactly_once(
    office, quote, mailoutbox, django_capture_on_commit_callbacks
):
    rsqt = office.trader("NEW")
    application = office.ready(rsqt, office.aaa)
    sender.send_due()
    mailoutbox.clear()
    with django_capture_on_commit_callbacks(execute=True):
        office.decide(application, effective_on=office.today + timedelta(2))
    sender.send_due()
    assert [mail.to for mail in mailoutbox] == [[rsqt.agent.email]]
    assert "effective 3 Mar 2038" in mailoutbox[0].body

    office.wait(1)
    assert quote(rsqt) == "not_assigned"
    office.wait(1)
    schedule.run_due()
    assert quote(rsqt) is None
    sent = [command for entry in OutboxEntry.objects.all() for command in entry.commands if command["op"] == "assign"]
    assert len(sent) == 1
    rsqt.agent.refresh_from_db()
    assert (rsqt.agent.participant, rsqt.agent.has_role(Role.MARKET_MAKER)) == (rsqt, True)
    steps = [(step.action, step.by) for step in application.steps.filter(internal=False)]
    assert steps == [
        ("drafted", rsqt.agent),
        ("submitted", rsqt.agent),
        ("verification", office.staff),
        ("certification", office.officer),
        ("approved", None),
    ]


def test_an_sqt_is_an_individual_and_an_rsqt_organization_has_a_permit_holder(office, refused):
    firm = office.trader("ORG")
    refused("not_an_individual", office.draft, firm, capacity="sqt")
    Permit.objects.all().delete()
    refused("no_permit_holder", office.draft, firm)
    refused("not_a_rot", office.draft, office.trader("BROKER", "broker"))


def test_an_rsqt_must_answer_every_factor_and_attest_its_barriers(office, refused):
    rsqt = office.trader("NEW")
    application = applications.start(rsqt.agent, rsqt, "rsqt", Contents([office.aaa], "Registered.", "Engine."))
    assert [gap.field for gap in applications.missing_parts(application)] == [
        "attests_barriers",
        *(f"factor_{number}" for number in (1, 2, 3, 4, 5, 7)),
        "accepts_400",
    ]
    refused("incomplete", applications.submit, rsqt.agent, application)


def test_an_approved_firm_asks_for_more_classes_without_the_factors(office, refused):
    rsqt = office.holding("OLD", "rsqt", office.aaa)
    application = applications.start(rsqt.agent, rsqt, "rsqt", Contents([office.aaa], "Registered.", "Engine."))
    refused("duplicate", applications.submit, rsqt.agent, application)
    applications.revise(rsqt.agent, application, 1, Contents([office.bbb]))
    application = applications.submit(rsqt.agent, application)
    office.verify(application)
    office.certify(application)
    assert office.decide(application).stage == "approved"
    assert not application.findings.exists()


def test_only_streaming_classes_can_be_applied_for(office, refused):
    wheel = listings.list_class(None, "WHL", params={"streaming": False})
    refused("not_streaming", office.draft, office.trader("NEW"), wheel)


def test_no_approval_without_verification_and_an_officers_certification(office, refused):
    application = office.submitted(office.trader("SQT", "sqt"), office.aaa)
    assert refused("not_verified", office.move, application).rule == "507(b)(i)"
    office.verify(application)
    refused("already_signed", office.verify, application)
    assert refused("not_certified", office.move, application).rule == "507(b)(ii)"

    def certify(by=office.officer, technology=True, testing="scheduled", **rest):
        review.certify(by, application, 1, technology=technology, testing=testing, **rest)

    next_week = office.today + timedelta(7)
    refused("not_an_officer", certify, factories.user(Role.AUTOMATION, rank=User.Rank.DIRECTOR), testing_on=next_week)
    refused("forbidden", certify, office.chair, testing_on=next_week)
    refused("required", certify)
    refused("bad_date", certify, testing="completed", testing_on=next_week)
    certify(testing="none", note="No test is booked.")
    refused("not_certified", office.move, application)
    certify(testing_on=next_week)
    assert office.decide(application).stage == "approved"


@pytest.mark.parametrize(
    ("change", "stage", "kept", "findings"),
    [
        ({"qualification": "A new permit."}, "verification", {"certification"}, 7),
        ({"technology": "A new engine."}, "certification", {"verification"}, 7),
        ({"classes": "aaa bbb ccc"}, "certification", {"verification"}, 7),
        ({"classes": "aaa"}, "committee", {"verification", "certification"}, 7),
        ({"factors": {"2": "Less capital."}}, "committee", {"verification", "certification"}, 6),
    ],
)
def test_an_amendment_voids_what_it_affects(office, refused, change, stage, kept, findings):
    rsqt = office.trader("NEW")
    application = office.ready(rsqt, office.aaa, office.bbb)
    motion = office.move(application)
    if "classes" in change:
        change = {"classes": [getattr(office, name) for name in change["classes"].split()]}
    amended = applications.revise(rsqt.agent, application, 1, Contents(**change))
    assert (amended.stage, set(selectors.sign_offs(amended))) == (stage, kept)
    assert amended.findings.filter(void=False).count() == findings
    refused("wrong_state", ballots.vote, office.members[1], motion, choice="for")


def test_saving_without_a_change_voids_nothing_and_an_incomplete_amendment_is_undone(office, refused):
    rsqt = office.trader("NEW")
    application = office.ready(rsqt, office.aaa)
    motion = office.move(application)
    applications.revise(rsqt.agent, application, 1, Contents([office.aaa], technology="Our own engine.\r\n"))
    refused("incomplete", applications.revise, rsqt.agent, application, 1, Contents(attests_barriers=False))
    assert ballots.vote(office.members[1], motion, choice="for").state == "open"


def test_no_one_signs_or_overwrites_a_revision_that_they_have_not_read(office, refused):
    rsqt = office.trader("NEW")
    application = office.submitted(rsqt, office.aaa)
    applications.revise(rsqt.agent, application, 1, Contents(qualification="Changed."))
    refused("stale", applications.revise, rsqt.agent, application, 1, Contents(qualification="Changed otherwise."))
    refused("stale", office.verify, application)
    first = committee.record_finding(office.chair, application, 2, 1, met=True)
    assert not committee.record_finding(office.chair, application, 2, 1, met=False, note="Thin.", replaces=first.pk).met
    refused("stale", committee.record_finding, office.chair, application, 2, 1, met=True, replaces=first.pk)


def test_questions_are_answered_once_and_a_withdrawal_ends_the_vote(office, refused):
    sqt = office.trader("SQT", "sqt")
    application = office.ready(sqt, office.aaa)
    question, motion = review.ask(office.chair, application, "Which clearing firm?"), office.move(application)
    refused("forbidden", applications.answer, office.trader("OTHER").agent, question, "Ours.")
    applications.answer(sqt.agent, question, "Acme.")
    assert office.chair.notices.filter(body="Acme.").exists()
    refused("wrong_state", applications.answer, sqt.agent, question, "No, Apex.")
    assert applications.withdraw(sqt.agent, application).stage == "withdrawn"
    refused("wrong_state", ballots.vote, office.members[1], motion, choice="for")


def test_one_not_in_good_standing_is_not_verified_and_can_be_denied(office, refused):
    sqt = office.trader("SQT", "sqt")
    application = office.submitted(sqt, office.aaa)
    register.set_good_standing(office.staff, sqt.firm, False, "Dues unpaid.")
    refused("not_in_good_standing", office.verify, application)
    review.verify(office.staff, application, 1, qualified=False, note="Dues unpaid.")
    assert office.decide(application, "deny", reasons="Not in good standing.").stage == "denied"
    assert "Reasons: Not in good standing." in application.notices.get().paragraphs


def test_documents_are_limited_in_type_size_and_number(office, refused, monkeypatch):
    rsqt = office.trader("NEW")
    application = office.draft(rsqt, office.aaa)

    def attach(name, content):
        return documents.attach(rsqt.agent, application, name, content)

    for name, content in [("page.html", b"<p>"), ("fake.pdf", b"<script>"), ("empty.txt", b""), ("bin.txt", b"a\0")]:
        refused("file_type", attach, name, content)
    refused("too_large", attach, "big.pdf", b"%PDF-" + bytes(documents.MAX_BYTES))
    document = attach("C:\\secret\\capital\r\n.PDF", b"%PDF-1.7")
    assert (document.name, document.content_type) == ("capital.PDF", "application/pdf")
    monkeypatch.setattr(documents, "MAX_DOCUMENTS", 1)
    refused("too_many", attach, "more.txt", b"More.")
    applications.submit(rsqt.agent, application)
    refused("wrong_state", documents.remove, rsqt.agent, document)
