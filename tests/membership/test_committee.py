"""Voting, conditions, the Board, and the guarantee of Rule 507(f)."""

from datetime import date, timedelta

import pytest

from exchange.accounts.models import Role
from membership import eligibility
from membership.models import Application, Program
from membership.services import (
    applications,
    assignments,
    ballots,
    board,
    committee,
    existing,
    program,
    register,
    standing,
    tenure,
)
from membership.services.proposals import Terms
from tests.support import factories


def roots(participant):
    return sorted(each.root for each in participant.assignments.filter(state="active"))


def test_a_qualified_sqt_shall_be_approved_and_there_is_no_limit_on_numbers(office, refused):
    for number in range(30):
        office.holding(f"SQT{number}", "sqt", office.aaa)
    sqt = office.trader("LATE", "sqt")
    application = office.ready(sqt, office.aaa)
    assert refused("must_approve", office.move, application, "deny", reasons="Crowded.").rule == "507(b)(iii)(A)"
    office.decide(application)
    assert roots(sqt) == ["AAA"]


def test_an_rsqt_is_approved_only_with_all_seven_factors_found(office, refused):
    application = office.submitted(office.trader("NEW"), office.aaa)
    office.verify(application)
    office.certify(application)
    committee.record_finding(office.chair, application, 1, 5, met=False, note="No commitments.")
    committee.find_rest_met(office.chair, application, 1)
    assert "Not demonstrated: 5" in refused("factors_not_met", office.move, application).message
    refused("required", office.move, application, "deny")
    assert office.decide(application, "deny", reasons="No commitments.").stage == "denied"


@pytest.mark.parametrize(
    ("quorum", "majority", "votes", "state"),
    [
        (3, "simple", [True], "open"),
        (3, "simple", [False, True], "carried"),
        (3, "simple", [False, False], "failed"),
        (2, "simple", [False], "open"),
        (2, "simple", [True], "carried"),
        (3, "two_thirds", [True, False], "carried"),
        (3, "unanimous", [True, False], "failed"),
        (1, "simple", [], "carried"),
    ],
)
def test_quorum_and_majority_are_settings(office, quorum, majority, votes, state):
    program.configure(office.board, quorum=quorum, majority=majority, started_on=None)
    application = office.ready(office.trader("SQT", "sqt"), office.aaa)
    motion = office.move(application)
    for member, aye in zip(office.members[1:], votes, strict=False):
        motion = ballots.vote(member, motion, choice="for" if aye else "against", reason="Considered.")
    application.refresh_from_db()
    assert (motion.state, application.stage) == (state, "approved" if state == "carried" else "committee")


def test_a_member_votes_once_and_cannot_set_the_quorum(office, refused):
    motion = office.move(office.ready(office.trader("SQT", "sqt"), office.aaa))
    refused("already_voted", ballots.vote, office.chair, motion, choice="for")
    refused("motion_open", office.move, motion.application)
    refused("forbidden", ballots.withdraw_motion, office.members[1], motion)
    refused("forbidden", program.configure, office.chair, quorum=1, majority="simple", started_on=None)


def test_a_member_tied_to_the_applicant_or_its_affiliate_is_recused(office, refused):
    sqt, parent = office.trader("SQT", "sqt"), factories.firm()
    register.record_affiliation(office.staff, sqt.firm, parent)
    spare = [factories.user(Role.COMMITTEE) for _ in range(2)]
    office.members[1].ties.add(parent)
    application = office.ready(sqt, office.aaa)
    motion = office.move(application)
    refused("recused", ballots.vote, office.members[1], motion, choice="for")
    refused("recused", committee.comment, office.members[1], application, "A fine firm.")

    ballots.vote(office.members[2], motion, choice="for")
    committee.recuse(office.members[2], application, "My cousin works there.")
    assert ballots.vote(spare[0], motion, choice="for").state == "open"
    assert ballots.vote(spare[1], motion, choice="for").state == "carried"


def test_the_designee_decides_classes_alone_but_never_status(office, refused):
    more = office.ready(office.holding("OLD", "rsqt", office.aaa), office.bbb)
    status = office.ready(office.trader("SQT", "sqt"), office.aaa)

    def decide(application):
        return committee.move(office.staff, application, 1, Terms("approve"), as_designee=True)

    refused("not_designee", decide, more)
    refused("invalid", program.name_designee, office.chair, office.chair)
    program.name_designee(office.chair, office.staff)
    refused("not_designee", decide, status)
    assert decide(more).state == "carried"
    assert roots(more.participant) == ["AAA", "BBB"]


def test_some_classes_can_be_approved_and_others_not(office, refused):
    rsqt = office.trader("NEW")
    application = office.ready(rsqt, office.aaa, office.bbb)
    refused("not_requested", office.move, application, roots=["CCC"])
    refused("required", office.move, application, roots=["AAA"])
    office.decide(application, roots=["AAA"], reasons="BBB later.")
    assert roots(rsqt) == ["AAA"]
    assert {str(each): each.outcome for each in application.requested.all()} == {"AAA": "approved", "BBB": "denied"}
    assert "Not approved: BBB." in application.notices.get().paragraphs


def test_conditions_go_only_on_an_rsqts_approval_and_its_cap_is_enforced(office, refused):
    refused("conditions_not_allowed", office.move, office.ready(office.trader("SQT", "sqt"), office.aaa), class_cap=5)
    rsqt = office.trader("NEW")
    application = office.ready(rsqt, office.aaa, office.bbb)
    refused("conditions_not_allowed", office.move, application, "deny", reasons="No.", conditions="Behave.")
    refused("class_cap", office.move, application, class_cap=1)
    office.decide(application, class_cap=2, conditions="Report monthly.")

    more = office.ready(rsqt, office.ccc)
    refused("class_cap", office.move, more)
    refused("needs_application", existing.record, office.staff, rsqt, [office.ccc], "rsqt")
    office.decide(more, class_cap=3)
    assert roots(rsqt) == ["AAA", "BBB", "CCC"]


def period(office, days=30, **changes):
    basis = {"concern": "capacity", "basis": "Traffic is at 95% of capacity.", "sec_filing": "SR-Demo-2038-4"}
    return basis | {"ends_on": office.today + timedelta(days)} | changes


def test_only_the_board_defers_and_the_application_returns_when_the_period_ends(office, refused):
    sqt = office.trader("SQT", "sqt")
    application = office.ready(sqt, office.aaa)
    motion = office.move(application)
    refused("forbidden", board.defer_or_limit, office.chair, application, **period(office))
    refused("required", board.defer_or_limit, office.board, application, **period(office, basis=" "))
    refused("no_filing", board.defer_or_limit, office.board, application, **period(office, sec_filing="soon"))
    refused("bad_date", board.defer_or_limit, office.board, application, **period(office, days=0))

    board.defer_or_limit(office.board, application, **period(office))
    told = sqt.agent.notices.get(title__startswith="Notice of deferral")
    assert all(words in told.body for words in ("95% of capacity", "SR-Demo-2038-4", "31 Mar 2038"))
    refused("wrong_state", ballots.vote, office.members[1], motion, choice="for")
    applications.revise(sqt.agent, application, 1, applications.Contents([office.aaa, office.bbb]))
    office.wait(29)
    refused("wrong_state", office.move, application)
    office.wait(1)
    application.refresh_from_db()
    assert application.stage == "certification"


def test_withdrawing_and_applying_again_does_not_escape_a_deferral(office, refused):
    sqt = office.trader("SQT", "sqt")
    application = office.submitted(sqt, office.aaa)
    board.defer_or_limit(office.board, application, **period(office))
    applications.withdraw(sqt.agent, application)
    refused("deferred", office.submitted, sqt, office.aaa)
    office.wait(30)
    assert office.submitted(sqt, office.aaa).stage == "verification"


def test_classes_kept_out_by_a_board_limit_return_when_it_ends(office, refused):
    sqt = office.trader("SQT", "sqt")
    application = office.ready(sqt, office.aaa, office.bbb)
    board.defer_or_limit(office.board, application, **period(office, class_limit=1))
    assert refused("class_cap", office.move, application).rule == "507(b)(iii)(A)"
    assert office.decide(application, roots=["AAA"], reasons="The Board's limit.").stage == "deferred"
    board.lift(office.board, application, "Capacity has been added.")
    assert office.decide(application).stage == "approved"
    assert roots(sqt) == ["AAA", "BBB"]


def test_missing_the_trading_requirements_blocks_a_change_of_assignments(office, refused):
    rot = office.holding("ROT", "rot", office.aaa)
    standing.record_quarter(rot, "2037Q4", meets=False)
    standing.record_quarter(rot, "2037Q3", meets=True)
    refused("trading_requirements", assignments.assign_rot, office.staff, rot, [office.bbb], reason="Asked.")
    application = office.ready(rot, office.bbb)
    standing.record_quarter(rot, "2038Q1", meets=True)
    assert refused("trading_requirements", office.move, application).rule == "Advice B-3(a)"

    rsqt = office.holding("REMOTE", "rsqt", office.aaa)
    standing.record_quarter(rsqt, "2037Q4", meets=False)
    assert office.decide(office.ready(rsqt, office.bbb)).stage == "approved"


def veteran(office, *stretches, member_since=date(2030, 1, 1)):
    rot = office.trader("VET", "rot", firm=factories.firm(member_since=member_since))
    for since, until in stretches or [(date(2030, 1, 1), None)]:
        rot.presences.create(crowd_area=office.north, since=since, until=until)
    return rot


@pytest.mark.parametrize(
    ("started_on", "member_since", "stretches", "guaranteed"),
    [
        ("2037-09-02", "2037-03-01", ["2037-03-01/"], True),
        ("2037-09-01", "2037-03-01", ["2037-03-01/"], False),
        ("2038-01-04", "2037-03-02", ["2037-03-01/"], False),
        ("2038-01-04", "2030-01-01", ["2037-03-02/"], False),
        ("2038-01-04", "2030-01-01", ["2030-01-01/2038-02-01"], False),
        ("2038-01-04", "2030-01-01", ["2030-01-01/2037-06-05", "2037-06-08/"], True),
        ("2038-01-04", "2030-01-01", ["2030-01-01/2037-06-05", "2037-06-09/"], False),
    ],
)
def test_who_is_guaranteed(office, started_on, member_since, stretches, guaranteed):
    Program.objects.create(pk=1, started_on=started_on)
    spans = [(since, until or None) for since, until in (stretch.split("/") for stretch in stretches)]
    rot = veteran(office, *spans, member_since=date.fromisoformat(member_since))
    found = eligibility.guaranteed_roots(rot, [office.aaa, office.ccc], office.today)
    assert found == ({"AAA"} if guaranteed else set())


def test_a_guaranteed_class_is_granted_once_certified_and_never_lapses(office, quote):
    Program.objects.create(pk=1, started_on=office.today - timedelta(100))
    rot = veteran(office)
    existing.record(None, rot, [office.aaa], "rot")
    application = office.submitted(rot, office.aaa, office.ccc, capacity="rsqt")
    Application.objects.update(submitted_at="2038-03-01T15:00Z")
    office.verify(application)
    assert rot.assignments.get().role == "rot"
    office.certify(application)
    assert (application.stage, application.motions.count()) == ("committee", 0)

    office.decide(application, "deny", reasons="The factors are not shown.")
    office.wait(400)
    held = rot.assignments.get(state="active")
    assert (held.root, held.role, held.guaranteed) == ("AAA", "rsqt", True)
    assert quote(rot) is None
    assert office.draft(rot, office.bbb, capacity="rsqt").needs_factors


def test_a_guarantee_that_was_held_back_cannot_be_denied_once_it_is_free(office):
    Program.objects.create(pk=1, started_on=office.today - timedelta(100))
    rot = veteran(office)
    affiliate = office.holding("REMOTE", "rsqt", office.aaa, firm=rot.firm)
    application = office.submitted(rot, office.aaa, capacity="rsqt")
    Application.objects.update(submitted_at="2038-03-01T15:00Z")
    office.verify(application)
    office.certify(application)
    assert roots(rot) == []
    tenure.terminate(office.chair, affiliate.held, "obligations", "Not quoting.")
    assert office.decide(application, "deny", reasons="The factors are not shown.").stage == "approved"
    assert roots(rot) == ["AAA"]
