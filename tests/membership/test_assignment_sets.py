"""Suspending, reinstating, terminating and withdrawing many classes at once, by the API and on the pages."""

from datetime import timedelta

from exchange.accounts.models import AuditEntry, Notice, Role
from exchange.journal import placement
from exchange.journal.models import OutboxEntry
from membership.models import Assignment
from membership.services import assignments, check_ins, existing, register, tenure, withdrawals
from tests.membership.test_many_classes import make_classes
from tests.support import factories
from tests.support.pages import visible_text

STALE = {"ground": "technology", "reason": "Its quotes are stale."}


def call(user, verb, **body):
    return factories.api(user).post(f"/api/v1/assignments/{verb}/", body).json()


def roots(rows):
    return [row["class"] for row in rows]


def states(participant):
    return list(participant.assignments.values_list("state", flat=True))


def test_a_set_is_one_notice_one_audit_entry_and_one_outbox_entry_for_each_partition(office):
    classes = make_classes(office, 30)
    named = [each.root for each in classes]
    remote = office.holding("REMOTE", "rsqt", *classes, office.ccc)
    visitor = office.holding("ROT", "rot", office.aaa, firm=remote.firm)
    check_ins.check_in(visitor.agent, visitor, office.north)
    for verb, terms, state in (
        ("suspend", STALE, "suspended"),
        ("reinstate", {"reason": "Repaired."}, "active"),
        ("terminate", STALE, "ended"),
    ):
        sent, audited = OutboxEntry.objects.latest("pk").pk, AuditEntry.objects.count()
        Notice.objects.all().delete()
        answer = call(office.chair, verb, participant="REMOTE", classes=named, **terms)
        assert [(row["class"], row["state"]) for row in answer["assignments"]] == [(root, state) for root in named]
        partitions = OutboxEntry.objects.filter(pk__gt=sent).values_list("partition", flat=True)
        assert sorted(partitions) == sorted(set(placement.place(named).values()))
        notice = remote.agent.notices.get()
        assert (notice.body, notice.by_class[0]["classes"]) == (terms["reason"], named)
        assert AuditEntry.objects.count() == audited + 1
    assert (remote.seats.count(), visitor.seats.count()) == (1, 32)


def test_a_named_set_changes_whole_or_not_at_all_and_all_skips(office):
    remote = office.holding("REMOTE", "rsqt", office.aaa, office.bbb)
    tenure.suspend(office.chair, remote.held[:1], **STALE)
    both = {"participant": "REMOTE", "classes": ["aaa", "BBB"], **STALE}
    error = call(office.chair, "suspend", **both)["error"]
    assert (error["code"], "in AAA: It is already suspended" in error["message"]) == ("wrong_state", True)
    preview = call(office.chair, "suspend", preview=True, **both)
    assert (roots(preview["assignments"]), roots(preview["skipped"])) == (["BBB"], ["AAA"])
    for code, changes in (
        ("not_assigned", {"classes": ["BBB", "CCC"]}),
        ("unknown_class", {"classes": ["BBB", "NOPE"]}),
        ("invalid", {"all": True}),
        ("not_found", {"participant": "NOBODY"}),
        ("forbidden_ground", {"classes": ["BBB"], "ground": "order_flow"}),
    ):
        assert call(office.chair, "suspend", **both | changes)["error"]["code"] == code
    assert call(office.chair, "suspend", classes=["BBB"], **STALE)["error"]["field"] == "participant"
    assert call(office.chair, "suspend", participant="REMOTE", **STALE)["error"]["code"] == "invalid"
    assert (states(remote), remote.agent.notices.count()) == (["suspended", "active"], 1)
    assert call(office.chair, "suspend", participant="REMOTE", all=True, **STALE) == preview
    assert states(remote) == ["suspended", "suspended"]


def test_no_one_acts_on_or_hears_of_what_is_not_theirs(office):
    one, two = office.holding("ONE", "rsqt", office.aaa), office.holding("TWO", "rsqt", office.bbb)
    sibling = office.holding("SIBLING", "rot", office.ccc, firm=one.firm)
    trader = factories.user(Role.MARKET_MAKER, firm=one.firm, participant=sibling)
    everything = list(Assignment.objects.values_list("pk", flat=True))
    assert call(one.agent, "withdraw", assignments=everything)["error"]["code"] == "not_found"
    assert call(one.agent, "withdraw", participant="TWO", all=True)["error"]["code"] == "not_found"
    assert call(one.agent, "withdraw", all=True)["error"]["code"] == "required"
    office.chair.ties.add(two.firm)
    assert call(office.chair, "suspend", assignments=everything, **STALE)["error"]["code"] == "recused"
    call(office.members[1], "suspend", assignments=everything, **STALE)
    assert [person.notices.get().title for person in (one.agent, two.agent, trader)] == [
        "2 assignments: Suspended",
        "TWO as RSQT in BBB: Suspended",
        "SIBLING as ROT in CCC: Suspended",
    ]


def test_a_withdrawal_can_be_taken_back_until_its_date(office, quote, refused):
    remote = office.holding("REMOTE", "rsqt", office.aaa, office.bbb, office.ccc)
    assert {row["ends_on"] for row in call(remote.agent, "withdraw", all=True)["assignments"]} == {"2038-03-04"}
    assert office.chair.notices.get().by_class[0]["classes"] == ["AAA", "BBB", "CCC"]
    office.wait(2)
    assert call(remote.agent, "take-back", classes=["AAA"])["assignments"][0]["ends_on"] is None
    assert call(remote.agent, f"{remote.held[1].pk}/take-back")["timeline"][-1]["action"] == "notice_taken_back"
    assert roots(factories.api(remote.agent).get("/api/v1/assignments/?leaving=true").json()["results"]) == ["CCC"]
    refused("wrong_state", withdrawals.take_back, remote.agent, remote.held[:1])
    office.today += timedelta(1)  # The day has come, though nothing has yet acted on it.
    refused("wrong_state", withdrawals.take_back, remote.agent, remote.held[2:])
    office.wait(0)
    assert (states(remote), quote(remote)) == (["active", "active", "ended"], None)


def test_a_withdrawal_stands_where_a_successor_or_an_affiliate_relied_on_it(office):
    leaver = office.holding("LEAVER", "specialist", office.aaa, office.bbb, office.ccc)
    day = withdrawals.withdraw(leaver.agent, leaver.held)[0].ends_on
    assignments.allocate_specialist(office.chair, office.trader("HEIR", "specialist"), [office.aaa], effective_on=day)
    sister = office.trader("SISTER")
    register.record_affiliation(office.staff, leaver.firm, sister.firm)
    granted = assignments.grant(None, sister, [office.bbb], "rsqt", day, "Assigned")
    existing.record(None, office.trader("STRANGER"), [office.ccc], "rsqt")

    answer = call(leaver.agent, "take-back", all=True)
    assert roots(answer["assignments"]) == ["CCC"]
    assert [(row["class"], row["code"]) for row in answer["skipped"]] == [
        ("AAA", "specialist_exists"),
        ("BBB", "affiliate_conflict"),
    ]
    tenure.suspend(office.chair, granted, **STALE)
    assert call(leaver.agent, "take-back", classes=["BBB"])["error"]["code"] == "affiliate_conflict"
    assert tenure.reinstate(office.chair, granted, "Repaired.")[0].state == "scheduled"
    tenure.terminate(office.chair, granted, **STALE)
    assert roots(call(leaver.agent, "take-back", classes=["BBB"])["assignments"]) == ["BBB"]


def test_of_two_that_conflict_only_the_older_is_reinstated(office):
    older, newer = office.holding("OLDER", "sqt", office.aaa), office.holding("NEWER", "rsqt", office.aaa)
    both = tenure.suspend(office.chair, [*older.held, *newer.held], **STALE)
    register.record_affiliation(office.staff, older.firm, newer.firm)
    named = {"assignments": [each.pk for each in both], "reason": "Repaired."}
    assert call(office.chair, "reinstate", **named)["error"]["code"] == "affiliate_conflict"
    assert [row["participant"] for row in call(office.chair, "reinstate", preview=True, **named)["skipped"]] == [
        "NEWER"
    ]


def test_the_pages_show_the_effect_and_then_do_only_that(office):
    specialist = office.holding("SPEC", "specialist", office.aaa, office.bbb)
    chair = factories.api(office.chair)

    def post(path, **fields):
        return chair.post(path, fields, format="multipart", follow=True)

    named = {"participant": "SPEC", "bulk": "suspend"}
    assert "SPEC has no assignment in CCC" in post("/assignments/named/", classes="aaa ccc", **named).text
    effect = post("/assignments/named/", classes="aaa", **named)
    assert "cannot open without a specialist" in visible_text(effect.text)
    assert chair.get("/assignments/named/").context["form"]["classes"].value() == "aaa"
    assert states(specialist) == ["active", "active"]
    done = post("/assignments/named/", bulk="suspend", shown=effect.context["shown"], **STALE)
    assert (done.redirect_chain[-1][0], states(specialist)) == ("/assignments/", ["suspended", "active"])
    assert not chair.get("/assignments/named/").context["form"]["classes"].value()

    effect = post("/assignments/", list="list", bulk="reinstate", all="on")
    assert (effect.context["changing"], effect.context["skipped"]) == (1, 1)
    done = post("/assignments/", list="list", bulk="reinstate", shown=effect.context["shown"], reason="Repaired.")
    assert "Reinstated: SPEC as Specialist in AAA." in done.text
