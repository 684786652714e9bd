"""Meetings, through the API and the pages: the agenda, the routine vote, the room's votes and the minutes."""

import io

import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from exchange.accounts.models import Affiliation, Notice, Role, User
from membership.models import Application, Minutes, Vote
from membership.services import alternates, applications, board, committee, review
from tests.support import factories
from tests.support.pages import python_values, visible_text


class Room:
    """A meeting of the whole queue, drawn up by the office's chair."""

    def __init__(self, office):
        self.office, self.chair, self.clients = office, office.chair, {}
        drawn = self.client(self.chair).post("/api/v1/meetings/", {})
        assert drawn.status_code == 201, drawn.text
        self.page = f"/meetings/{drawn.json()['id']}/"
        self.api = f"/api/v1{self.page}"
        self.ids = {item["participant"]: item["id"] for item in drawn.json()["items"]}

    def client(self, user):
        if user not in self.clients:
            self.clients[user] = factories.api(user)
        return self.clients[user]

    def send(self, verb, by, body):
        return self.client(by or self.chair).post(f"{self.api}{verb}/", body)

    def do(self, verb, by=None, **body):
        answer = self.send(verb, by, body)
        assert answer.status_code == 200, answer.text
        return {item["participant"]: item for item in answer.json()["items"]}

    def refuses(self, verb, by=None, **body):
        return self.send(verb, by, body).json()["error"]["code"]

    def read(self, path="", by=None):
        answer = self.client(by or self.chair).get(f"{self.api}{path}")
        if answer["Content-Type"] != "application/pdf":
            return answer.json()
        return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(answer.content)).pages).split())

    def text(self, by=None):
        html = self.client(by or self.chair).get(self.page).text
        assert not python_values(html)
        return visible_text(html)

    def press(self, path, by=None, **fields):
        client = self.client(by or self.chair)
        answer = client.post(f"{self.page}{path}", fields, format="multipart", follow=True, HTTP_REFERER=self.page)
        return visible_text(answer.text)

    def move(self, code):
        self.do("call", item=self.ids[code])
        moved = self.do("move", item=self.ids[code], revision=1)[code]
        return {"item": moved["id"], "motion": moved["motion"]["id"]}


def all_for(members):
    return [{"member": member.username, "choice": "for"} for member in members]


def outcomes(items):
    return {code: item["outcome"] for code, item in items.items()}


def sqt(office, code, **fields):
    return office.ready(office.trader(code, "sqt", **fields), office.aaa)


def rsqt(office, code):
    return office.ready(office.trader(code), office.aaa, office.bbb)


def test_the_agenda_says_what_is_routine_and_can_be_changed(office):
    rsqt(office, "NEW")
    sqt(office, "PLAIN")
    review.ask(office.chair, sqt(office, "ASKED"), "Who clears for you?")
    rival = office.holding("RIVAL", "rsqt", office.aaa)
    Affiliation.objects.create(firm=rival.firm, other=sqt(office, "KIN").participant.firm)
    office.ready(rival, office.ccc)
    early = office.submitted(office.trader("EARLY", "sqt"), office.aaa)
    room = Room(office)
    assert [(item["participant"], item["routine"], item["why"][:18]) for item in room.read()["items"]] == [
        ("PLAIN", True, "A qualified SQT, w"),
        ("RIVAL", True, "More classes for a"),
        ("NEW", False, "A new RSQT, on who"),
        ("ASKED", False, "A question is unan"),
        ("KIN", False, "Affiliate conflict"),
    ]
    assert room.client(office.chair).post("/api/v1/meetings/", {}).json()["error"]["code"] == "required"
    assert room.refuses("add", applications=[early.pk]) == "not_available"

    room.do("circulate")
    assert Notice.objects.filter(title__startswith="Pack for").count() == 2
    room.press("reorder/", items=f"{room.ids['KIN']} {room.ids['ASKED']}")
    assert list(room.do("remove", item=room.ids["NEW"])) == ["PLAIN", "RIVAL", "KIN", "ASKED"]
    assert "Changed since the pack was circulated" in room.text()
    assert "the form was damaged" in room.press("reorder/", items="²")

    room.do("attend", office.members[1], present=False)
    assert "No quorum is expected for items 1, 2, 3, 4." in room.text()
    assert room.refuses("open") == "no_quorum"
    assert room.refuses("open", office.members[1]) == "not_chair"
    assert room.refuses("attend", office.members[2], member=office.members[1].username, present=True) == "not_chair"
    room.do("cancel")
    assert len(Room(office).ids) == 5


def test_a_recused_member_is_not_counted_and_reads_nothing_of_the_item(office):
    _, second, third = office.members
    sqt(office, "PLAIN")
    tied, remote = sqt(office, "TIED"), rsqt(office, "REMOTE")
    office.chair.ties.add(tied.participant.firm)
    committee.recuse(third, remote, "A relative works there.")
    room = Room(office)
    assert [item["quorate"] for item in room.read()["items"]] == [True, False, False]
    assert room.client(office.staff).get(room.api).status_code == 404
    for application in (tied, remote):
        alternates.name(office.board, application, office.staff)
    assert [item["quorate"] for item in room.read()["items"]] == [True] * 3
    assert "Evidence for factor 1" in room.read("pack/", second)
    assert "Evidence for factor 1" not in room.read("pack/", third)

    room.do("open")
    everyone = all_for([*office.members, office.staff])
    assert outcomes(room.do("record-routine", votes=everyone))["TIED"] == "open"
    assert room.refuses("record-routine", votes=everyone) == "not_chair"
    room.do("attend", office.staff, present=False)
    assert "What is left has no quorum." in room.text(second)
    room.do("attend", office.staff, present=True)
    presider = min(second, third, key=lambda member: member.username)
    assert outcomes(room.do("record-routine", presider, votes=everyone))["TIED"] == "approved"
    voted = Vote.objects.values_list("motion__application__participant__code", "member")
    assert set(voted) == {
        *(("PLAIN", each.pk) for each in office.members),
        *(("TIED", each.pk) for each in (second, third, office.staff)),
    }

    on = room.move("REMOTE")
    assert "Motion to approve" in room.text(office.staff)
    assert "Motion to approve" not in room.text(third) and room.read(by=third)["items"][2]["motion"] is None
    assert room.refuses("vote", third, choice="for", **on) == "recused"
    assert room.refuses("record-votes", votes=everyone, **on) == "recused"
    against = {"member": second.username, "choice": "against", "reason": "Thin capital"}
    room.do("record-votes", votes=[against, *all_for([office.staff])], **on)
    room.do("adjourn")
    assert "Thin capital" in room.read("minutes/pdf/") and "Thin capital" in room.text()
    assert "Thin capital" not in room.read("minutes/pdf/", third) + room.text(third) + str(room.read("minutes/", third))


def test_a_pull_or_a_change_takes_an_item_out_of_the_routine_vote_even_from_a_stale_page(office):
    _, second, third = office.members
    made = {code: sqt(office, code) for code in ("PLAIN", "PULLED", "AMENDED", "ASKED", "GONE", "HELD", "BACK", "ELSE")}
    room = Room(office)
    office.decide(made["ELSE"])
    room.do("open")
    seen = " ".join(map(str, room.ids.values()))
    assert room.refuses("vote-routine", second, choice="abstain") == "not_moved"
    assert room.refuses("vote-routine", second, choice="against") == "invalid"
    assert "Waiting for more votes: 7 items." in room.press("routine/vote/", second, items=seen, choice="for")
    room.do("pull", third, item=room.ids["PULLED"])
    room.do("pull", second, item=room.ids["PULLED"])
    amended, back, gone = made["AMENDED"], made["BACK"], made["GONE"]
    applications.revise(amended.submitted_by, amended, 1, applications.Contents(classes=[]))
    applications.revise(back.submitted_by, back, 1, applications.Contents(technology="A new engine."))
    review.ask(office.chair, made["ASKED"], "Who clears for you?")
    applications.withdraw(gone.submitted_by, gone, "")
    period = {"concern": "capacity", "basis": "Full.", "sec_filing": "SR-Demo-2038-01"}
    board.defer_or_limit(office.board, made["HELD"], ends_on=office.today.replace(month=6), **period)

    choices = {f"choice_{member.pk}": "for" for member in office.members}
    said = room.press("routine/record/", items=seen, **choices)
    assert "Approved: 1 item, each with its letter. Item 4 needs discussion: A question is unanswered." in said
    assert "those routine items are decided or pulled" in room.press("routine/record/", items=seen, **choices)
    assert not made["PULLED"].motions.exclude(state="void").exists()
    assert not Notice.objects.filter(title__startswith="Your vote is needed").exclude(
        url=made["ELSE"].get_absolute_url()
    )

    room.do("call", item=room.ids["PULLED"])
    room.do("add", applications=[rsqt(office, "LATE").pk])
    room.do("put-off", item=room.ids["ASKED"], reason="To await the answer.")
    assert list(Room(office).ids) == ["ASKED"]
    assert room.refuses("call", item=room.ids["ASKED"]) == "not_available"
    room.do("adjourn")
    minuted = {item["participant"]: item for item in room.read("minutes/")["items"]}
    assert outcomes(minuted) == {
        "PLAIN": "approved",
        "PULLED": "undecided",
        "AMENDED": "undecided",
        "ASKED": "put_off",
        "GONE": "withdrawn",
        "HELD": "deferred",
        "BACK": "sent_back",
        "ELSE": "approved_outside",
        "LATE": "not_reached",
    }
    assert minuted["PULLED"]["remarks"] == [f"Pulled from the routine items by {third}."]
    assert [vote["recorded_by"] for vote in minuted["PLAIN"]["motions"][0]["votes"]] == ["", "", str(office.chair)]


def test_approving_one_routine_item_can_put_its_affiliate_in_conflict(office):
    held = [office.holding(code, "rsqt", each) for code, each in (("ONE", office.bbb), ("TWO", office.ccc))]
    Affiliation.objects.create(firm=held[0].firm, other=held[1].firm)
    for participant in held:
        office.ready(participant, office.aaa)
    room = Room(office)
    assert all(item["routine"] for item in room.do("open").values())
    items = room.do("record-routine", votes=all_for(office.members))
    assert (outcomes(items), items["TWO"]["why"]) == ({"ONE": "approved", "TWO": "open"}, "Affiliate conflict")


def test_the_rooms_votes_count_together_and_a_members_own_vote_stands(office):
    office.members += [factories.user(Role.COMMITTEE) for _ in range(3)]
    chair, second, third, fourth, fifth, away = office.members
    rsqt(office, "ONE")
    rsqt(office, "TWO")
    room = Room(office)
    room.do("attend", member=away.username, present=False)
    room.do("open")
    one, two = room.move("ONE"), room.move("TWO")
    assert f"/factors/1/?back={room.page}" in room.client(second).get(room.page).text
    at = f"items/{one['item']}/motions/{one['motion']}"
    assert "Nothing was done: the meeting is now on item 2." in room.press(f"{at}/vote/", second, choice="for")
    assert room.refuses("record-votes", votes=all_for([second, third]), **one) == "moved_on"
    assert room.refuses("vote", second, choice="for", item=two["item"], motion=one["motion"]) == "stale"
    assert Vote.objects.count() == 2

    room.do("call", item=one["item"])
    assert room.refuses("record-votes", votes=all_for([away]), **one) == "absent"
    assert room.refuses("record-votes", second, votes=all_for([third]), **one) == "not_chair"
    room.do("record-votes", votes=all_for([second]), **one)
    room.do("vote", second, choice="against", reason="Too soon.", **one)
    choices = {f"choice_{member.pk}": "for" for member in (second, third, fourth)} | {f"choice_{fifth.pk}": "against"}
    assert f"Give {fifth}'s reason for voting against." in room.press(f"{at}/record/", **choices)
    assert "Carried, 3 to 2." in room.press(f"{at}/record/", **choices, **{f"reason_{fifth.pk}": "I agree."})
    assert dict(Vote.objects.filter(motion=one["motion"]).values_list("member", "recorded_by")) == {
        **{member.pk: None for member in (chair, second)},
        **{member.pk: chair.pk for member in (third, fourth, fifth)},
    }

    room.do("put-off", item=two["item"])
    assert room.do("call", item=two["item"])["TWO"]["outcome"] == "open"
    room.do("vote", away, choice="for", **two)
    room.do("take-chair", second)
    assert room.refuses("adjourn") == "not_chair"
    room.do("adjourn", second)
    assert [each[9:] for each in room.read("minutes/")["happenings"]] == [
        f"{away} joined during item 2.",
        f"{second} took the chair from {chair}.",
    ]
    assert Application.objects.get(participant__code="TWO").motions.get().state == "open"


def test_adopted_minutes_never_change(office):
    sqt(office, "PLAIN")
    room = Room(office)
    room.do("open")
    assert room.client(office.chair).get(f"{room.api}minutes/").status_code == 404
    for member in office.members:
        room.do("vote-routine", member)
    room.do("adjourn")
    room.do("note", office.members[1], text="We meet next in April.")
    assert room.refuses("adopt", version=1) == "stale"
    room.do("adopt", version=2)
    adopted, printed = room.read("minutes/"), room.read("minutes/pdf/")
    assert "We meet next in April." in printed and "Carried, 3 to 0" in printed
    assert {room.refuses(verb) for verb in ("adopt", "open", "adjourn", "cancel", "take-chair")} == {"wrong_state"}
    assert room.refuses("note", text="An afterthought.") == "wrong_state"
    for change in (lambda: Minutes.objects.update(adopted_at=None), Minutes.objects.all().delete):
        with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
            change()
    User.objects.update(last_name="Renamed")
    assert (room.read("minutes/"), room.read("minutes/pdf/")) == (adopted, printed)


def test_the_meetings_page_asks_no_more_for_more_items(office):
    def queries():
        with CaptureQueriesContext(connection) as made:
            room.text()
            room.read()
        return len(made)

    sqt(office, "FIRST")
    room = Room(office)
    room.do("open")
    room.do("vote-routine")
    few = queries()
    room.do("add", applications=[sqt(office, f"MORE{number}").pk for number in range(3)])
    room.do("vote-routine")
    assert queries() == few


def test_the_packs_queries_do_not_grow_with_its_items(office):
    def queries(*codes):
        for code in codes:
            holder = office.holding(f"{code}HOLDER", "rot", office.aaa)
            application = office.ready(office.trader(code, firm=holder.firm), office.aaa, office.bbb)
            office.move(application, roots=["BBB"], reasons="An affiliate holds the other.")
            review.ask(office.chair, application, f"Who owns {code}?")
        room = Room(office)
        room.read()
        with CaptureQueriesContext(connection) as asked:
            pack = room.read("pack/")
        count = len(asked)
        assert all(f"Who owns {code}?" in pack and f"{code}HOLDER is " in pack for code in codes)
        return count

    assert queries("A") == queries("B", "C", "D")
