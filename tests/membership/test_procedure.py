"""Recusals, each member's findings, abstentions, alternates, the queue, and whose decision it is."""

import re

import pytest
from django.urls import reverse

from exchange.accounts import audit
from exchange.accounts.models import Role
from membership import queues
from membership.services import alternates, applications, ballots, board, committee, program, proposals, quorum, review
from tests.membership.test_committee import period
from tests.support import factories
from tests.support.pages import visible_text


def page(user, path):
    response = factories.api(user).get(path)
    assert response.status_code == 200
    return visible_text(response.content.decode())


def read(user, application):
    return factories.api(user).get(f"/api/v1/applications/{application.pk}/").json()


def post(user, application, verb, **body):
    return factories.api(user).post(f"/api/v1/applications/{application.pk}/{verb}/", body, format="json")


@pytest.mark.parametrize("by_choice", [True, False])
def test_a_recused_member_can_do_nothing_in_any_role_and_reads_no_deliberations(office, by_choice):
    application = office.ready(office.trader("NEW"), office.aaa)
    member, at = factories.user(Role.COMMITTEE, Role.BOARD, Role.MEMBERSHIP), application.get_absolute_url()
    motion = office.move(application)
    committee.comment(office.chair, application, "Secret doubts.")
    committee.record_finding(member, application, 1, 2, met=False, note="Biased.")
    if by_choice:
        committee.recuse(member, application, "A cousin.")
    else:
        member.ties.add(application.participant.firm)
    bodies = {
        "comment": {"text": "Hm."},
        "ask": {"text": "Why?"},
        "find": {"revision": 1, "factor": 1, "met": True},
        "move": {"revision": 1, "outcome": "approve"},
        "vote": {"motion": motion.pk, "aye": True},
        "withdraw-motion": {"motion": motion.pk},
        "verify": {"revision": 1, "qualified": True},
        "defer": period(office),
        "lift": {"reason": "Done."},
        "name-alternate": {"member": office.staff.username},
    }
    assert {post(member, application, verb, **body).status_code for verb, body in bodies.items()} == {403}
    paths = ("comment", "ask", "factors/1", "approve", "deny", f"motions/{motion.pk}/vote", "defer", "alternates")
    assert {factories.api(member).get(f"{at}{path}/").status_code for path in paths} == {403}
    seen = str(read(member, application)) + page(member, at) + page(member, "/queue/")
    assert not [word for word in ("Secret", "Motion to", "Moved", "Demonstrated", "Add comment") if word in seen]
    assert "Biased" not in str(read(office.chair, application)["factors"])


def test_findings_are_each_members_own_and_the_motion_keeps_its_movers(office):
    application = office.ready(office.trader("NEW"), office.aaa)
    chair, second, third = office.members
    motion = office.move(application)
    ballots.vote(second, motion, choice="for")
    shown = read(third, application)["factors"][1]["finding"]["id"]
    assert post(third, application, "find", revision=1, factor=2, met=False, note="Thin.", replaces=shown).data[
        "motion"
    ]
    committee.record_finding(chair, application, 1, 3, met=False, note="Second thoughts.")

    dossier = read(second, application)
    assert [(each["by"], each["met"]) for each in dossier["factors"][1]["findings"]] == [
        (str(chair), True),
        (str(third), False),
    ]
    assert [each["met"] for each in dossier["motion"]["findings"]] == [True] * 7
    assert "Doubt on factor 2, 3" in page(third, "/queue/")
    assert ballots.vote(third, motion, choice="against", reason="Thin.").state == "carried"


def test_a_mover_with_no_finding_adopts_the_latest_of_the_others(office, refused):
    application = office.ready(office.trader("NEW"), office.aaa)
    _, second, third = office.members
    committee.record_finding(second, application, 1, 5, met=False, note="None.")
    assert "Your findings: 1 of 7" in page(second, "/queue/")
    refused("factors_not_met", committee.move, third, application, 1, proposals.Terms("approve"))
    own = committee.record_finding(third, application, 1, 5, met=True)
    frozen = committee.move(third, application, 1, proposals.Terms("approve")).findings
    assert (frozen.get(factor=5), frozen.filter(by=office.chair).count()) == (own, 6)


@pytest.mark.parametrize("cause", ["amendment", "withdrawal", "board", "rules", "recusal", "taken back"])
def test_whatever_voids_a_motion_warns_first_and_tells_its_voters(office, cause):
    sqt = office.trader("SQT", "sqt")
    application = office.ready(sqt, office.aaa)
    motion, at, voter = office.move(application), application.get_absolute_url(), office.members[1]
    ballots.vote(voter, motion, choice="for")
    amended = applications.Contents(technology="Another engine.")
    user, path, step = {
        "amendment": (sqt.agent, f"{at}edit/", lambda by: applications.revise(by, application, 1, amended)),
        "withdrawal": (sqt.agent, f"{at}withdraw/", lambda by: applications.withdraw(by, application)),
        "board": (office.board, f"{at}defer/", lambda by: board.defer_or_limit(by, application, **period(office))),
        "rules": (
            office.board,
            "/register/program/edit/",
            lambda by: program.configure(by, quorum=3, majority="unanimous", started_on=None),
        ),
        "recusal": (office.chair, f"{at}recuse/", lambda by: committee.recuse(by, application, "A cousin.")),
        "taken back": (office.chair, at, lambda by: ballots.withdraw_motion(by, motion)),
    }[cause]
    assert re.search(r"\bvoids?\b", factories.api(user).get(path).content.decode())
    step(user)
    assert voter.notices.filter(title__endswith="is void").count() == 1


@pytest.mark.parametrize("outcome", ["approve", "deny"])
def test_the_applicant_learns_no_voters_name(office, outcome):
    rsqt = office.trader("NEW")
    application = office.ready(rsqt, office.aaa)
    applications.answer(rsqt.agent, review.ask(office.chair, application, "Who clears?"), "Acme.")
    office.decide(application, outcome, reasons="Considered.")
    dossier = read(rsqt.agent, application)
    assert dossier["timeline"][-1]["by"] == "The committee"
    seen = [dossier, page(rsqt.agent, application.get_absolute_url()), list(rsqt.agent.notices.values())]
    for held in rsqt.assignments.all():
        seen += [page(rsqt.agent, held.get_absolute_url())]
        seen += [factories.api(rsqt.agent).get(f"/api/v1/assignments/{held.pk}/").json()]
        assert seen[-1]["timeline"][0]["by"] == "The committee"
    assert not [member for member in office.members if str(member) in str(seen)]


@pytest.mark.parametrize(
    ("majority", "choices", "state"),
    [
        ("simple", ["for", "for", "abstain"], "carried"),
        ("simple", ["for", "against", "abstain"], "failed"),
        ("unanimous", ["for", "abstain", "for"], "carried"),
        ("unanimous", ["abstain", "abstain", "abstain"], "failed"),
    ],
)
def test_an_abstention_counts_for_the_quorum_only(office, majority, choices, state):
    program.configure(office.board, quorum=3, majority=majority, started_on=None)
    motion = office.move(office.ready(office.trader("SQT", "sqt"), office.aaa))
    for member, choice in zip(office.members, choices, strict=True):
        motion = ballots.vote(member, motion, choice=choice, reason="Considered.")
    assert motion.state == state


def test_a_vote_says_what_it_does_and_can_be_changed_until_the_decision(office):
    application = office.ready(office.trader("NEW"), office.aaa)
    motion, (_, second, third) = office.move(application, "deny", reasons="No."), office.members
    html = factories.api(second).get(application.get_absolute_url()).content.decode()
    assert "Vote to deny" in html
    assert "good" not in html.partition('class="voters"')[2].partition("</ul>")[0]
    assert post(second, application, "vote", motion=motion.pk).status_code == 400
    assert post(second, application, "vote", motion=motion.pk, aye=True, choice="abstain").status_code == 400
    post(second, application, "vote", motion=motion.pk, aye=True)
    seats = post(second, application, "vote", motion=motion.pk, choice="abstain").json()["committee"]
    assert [(each["choice"], each["aye"]) for each in seats if each["username"] == second.username] == [
        ("abstain", None)
    ]
    assert post(third, application, "vote", motion=motion.pk, aye=True).json()["stage"] == "denied"
    assert post(second, application, "vote", motion=motion.pk, aye=True).status_code == 409


def test_the_rooms_votes_are_counted_together_and_never_overwrite_a_members_own(office):
    fourth, (chair, second, third) = factories.user(Role.COMMITTEE), office.members
    application = office.ready(office.trader("SQT", "sqt"), office.aaa)
    motion = ballots.vote(second, office.move(application), choice="against", reason="No.")
    ballots.record_votes(chair, motion, dict.fromkeys([second, third, fourth], ("for", "")))
    assert application.steps.get(action="motion_carried").text == "The motion carried, 3 to 1"
    assert [vote.recorded_by for vote in motion.votes.all()] == [None, None, chair, chair]


def test_the_board_is_told_of_a_lost_quorum_and_names_an_alternate_for_that_application_alone(office, refused):
    application, other = (office.ready(office.trader(code), office.aaa) for code in ("NEW", "OTHER"))
    at, (_, second, third), stand_in = application.get_absolute_url(), office.members, office.officer
    motion, elsewhere = office.move(application), office.move(other)
    refused("has_quorum", alternates.name, office.board, application, stand_in)
    assert "This leaves no quorum" in page(third, f"{at}recuse/")
    committee.recuse(third, application, "A cousin.")
    quorum.report_all()
    assert office.board.notices.filter(title__startswith="No quorum").count() == queues.count_waiting(office.board) == 1
    assert "No quorum" in page(second, "/queue/")

    office.staff.ties.add(application.participant.firm)
    refused("not_impartial", alternates.name, office.board, application, office.staff)
    for unfit in (office.board, second, factories.user(Role.APPLICANT)):
        refused("invalid", alternates.name, office.board, application, unfit)
    factories.api(office.board).post(f"{at}alternates/", {"member": stand_in.username}, format="multipart")
    assert f"Remove {stand_in}" in page(office.board, f"{at}alternates/")
    assert post(office.board, application, "remove-alternate", member=stand_in.username).data["has_quorum"] is False
    assert post(stand_in, application, "vote", motion=motion.pk, aye=True).status_code == 403
    assert post(office.board, application, "name-alternate", member=stand_in.username).data["has_quorum"]

    assert (list(queues.waiting_for(stand_in)), queues.count_waiting(office.board)) == ([application], 0)
    assert "Vote to approve" in page(stand_in, at)
    assert read(stand_in, other)["motion"] is None
    assert post(stand_in, other, "vote", motion=elsewhere.pk, aye=True).status_code == 403
    assert post(stand_in, application, "comment", text="Read it all.").status_code == 200
    assert post(stand_in, application, "vote", motion=motion.pk, aye=True).status_code == 200
    refused("already_voted", alternates.remove, office.board, application, stand_in)
    assert ballots.vote(second, motion, choice="for").state == "carried"

    second.ties.add(other.participant.firm)
    quorum.report_all()
    assert list(queues.waiting_for(office.board)) == [other]


def test_the_queue_filters_and_next_walks_it_to_the_end(office):
    kinds = {"ONE": "sqt", "TWO": "rsqt", "THREE": "sqt"}
    waiting = [office.ready(office.trader(code, kind), office.aaa) for code, kind in kinds.items()]
    office.submitted(office.trader("EARLY"), office.aaa)
    assert [queues.after(office.chair, each) for each in waiting] == [*waiting[1:], None]
    assert "End of the queue" in page(office.chair, waiting[-1].get_absolute_url())
    firm = waiting[0].participant.firm
    for query, codes in {
        "capacity=rsqt": ["TWO"],
        "stage=verification": ["EARLY"],
        f"firm={firm.code}": ["ONE"],
    }.items():
        rows = factories.api(office.chair).get(f"/api/v1/queue/?{query}").json()["results"]
        assert [row["participant"] for row in rows] == codes
        shown = page(office.chair, f"/queue/?{query}")
        assert [code for code in (*kinds, "EARLY") if code in shown] == codes


@pytest.mark.parametrize("by_choice", [True, False])
def test_the_audit_log_shows_a_recused_reader_none_of_the_deliberations(office, by_choice):
    closed, other = (office.ready(office.trader(code), office.aaa) for code in ("NEW", "OTHER"))
    member = factories.user(Role.COMMITTEE, Role.BOARD)
    if by_choice:
        committee.recuse(member, closed, "A cousin.")
    else:
        member.ties.add(closed.participant.firm)
    office.decide(closed, conditions="Report monthly.")
    office.move(other)
    reader, vote = factories.api(member), audit.trail(closed).filter(action="application.voted").last()

    def actions(client, subject):
        rows = client.get("/api/v1/audit/?action=application").json()["results"]
        return {row["action"].removeprefix("application.") for row in rows if row["subject_id"] == str(subject.pk)}

    secret = {"finding", "moved", "voted", "approved"}
    assert secret <= actions(factories.api(office.board), closed) and "moved" in actions(reader, other)
    assert "submitted" in actions(reader, closed) and not secret & actions(reader, closed)
    for path in ("/audit/?action=application", "/audit/?export=csv", "/audit/?q=voted"):
        assert vote.text in factories.api(office.board).get(path).getvalue().decode()
        assert vote.text not in reader.get(path).getvalue().decode()
    assert {reader.get(f"{at}/audit/{vote.pk}/").status_code for at in ("", "/api/v1")} == {404}
    assert [audit.seen_by(each).filter(action__startswith="follow_up").exists() for each in (office.board, member)] == [
        True,
        False,
    ]


def test_a_tie_that_would_break_a_quorum_is_warned_of_first(office):
    firm, stranger = office.ready(office.trader("NEW"), office.aaa).participant.firm, office.trader("OTHER").firm
    operator, member = factories.api(factories.user(Role.OPERATOR)), office.chair

    def save(*ties, **more):
        form = {"first_name": "A", "last_name": "B", "email": "a@example.com", "roles": "committee", "rank": 0}
        form |= {"is_active": "on", "ties": [each.code for each in ties], **more}
        return operator.post(member.get_absolute_url(), form, format="multipart")

    assert save(stranger).status_code == 302
    preview = reverse("membership:affiliation_preview", args=[firm.code], query={"other": stranger.code})
    assert "This leaves no quorum of 3" in page(office.staff, preview)
    warned = save(stranger, firm, accepted="An earlier warning.")
    assert "(NEW, 2 able to sit)" in visible_text(warned.text) and list(member.ties.all()) == [stranger]
    assert save(stranger, firm, accepted=warned.context["form"].warning).status_code == 302
    assert member.ties.count() == 2 and save(firm).status_code == 302
    assert "quorum" not in page(office.staff, preview)
