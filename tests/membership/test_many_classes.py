"""What concerns many classes takes no more queries, outbox entries or notices than what concerns a few."""

import re
from datetime import timedelta

from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from exchange.accounts.models import AuditEntry, Notice
from exchange.journal import placement
from exchange.journal.models import OutboxEntry
from exchange.listings.models import CrowdArea, OptionClass
from membership.models import Assignment, Seat
from membership.services import check_ins, register, solicitations, transfers
from tests.support import factories


def make_classes(office, count):
    made = (OptionClass(root=f"M{number:04}", name="Many", crowd_area=office.north) for number in range(count))
    classes = OptionClass.objects.bulk_create(made)
    placement.place([each.root for each in classes])
    return classes


def career(office, classes, step):
    """Calls `step(name, action)` for each thing that can befall many classes at once, and for each page of them."""
    roots = [each.root for each in classes]
    staff, chair = factories.api(office.staff), factories.api(office.chair)
    specialist, remote = office.trader("SPEC", "specialist"), office.trader("REMOTE")

    def ok(response):
        assert response.status_code in (200, 201), response.text
        return response

    body = {"participant": "SPEC", "classes": roots}
    step("allocate", lambda: ok(chair.post("/api/v1/assignments/allocate-specialist/", body)))
    body = {"participant": "REMOTE", "role": "rsqt", "classes": roots}
    step("enter", lambda: ok(staff.post("/api/v1/assignments/", body)))
    rot = office.holding("ROT", "rot", *classes[::2])
    step("check in", lambda: check_ins.check_in(rot.agent, rot, office.north))
    step("check out", lambda: check_ins.check_out(rot.agent, rot))
    step("solicit", lambda: solicitations.solicit(office.chair, classes, office.today))
    step("become an SQT", lambda: office.decide(office.ready(rot, *classes)))
    barred = office.ready(office.trader("BARRED", firm=specialist.firm), *classes)
    moved = office.ready(office.trader("NEXT"), *classes)
    pages = [f"/applications/{barred.pk}/", f"/api/v1/applications/{barred.pk}/", f"/applications/{moved.pk}/"]
    pages += [f"/applications/{moved.pk}/approve/", f"/applications/classes/{roots[0]}/", "/applications/classes/"]
    pages += ["/queue/", "/assignments/", "/assignments/roster/", f"/register/firms/{remote.firm.code}/"]
    pages += ["/applications/solicitations/", "/api/v1/solicitations/", "/class-picker/", "/inbox/", "/sidebar/"]
    for number, path in enumerate(pages):
        step(f"page {number} {path.strip('/').split('/')[0]}", lambda path=path: ok(chair.get(path)))
    step("page check-in", lambda: ok(staff.get("/check-in/")))
    step("affiliate", lambda: register.record_affiliation(office.staff, specialist.firm, remote.firm))
    ending = f"affiliations/{register.tie_between(specialist.firm, remote.firm).pk}/end/"
    step("page of its end", lambda: ok(staff.get(f"/register/{ending}")))
    step("end it", lambda: ok(staff.post(f"/api/v1/{ending}", {"reason": "A mistake.", "reinstate": True})))

    def act(caller, verb, classes=roots, **terms):
        named = {"participant": "REMOTE", "classes": classes, "reason": "Because.", **terms}
        step(verb, lambda: ok(caller.post(f"/api/v1/assignments/{verb}/", named)))

    act(chair, "suspend", ground="technology")
    act(chair, "reinstate")
    act(factories.api(remote.agent), "withdraw")
    act(factories.api(remote.agent), "take-back")
    act(chair, "terminate", roots[: len(roots) // 2], ground="technology")
    transfer = transfers.request(remote.agent, remote, office.trader("HEIR"), "Sold.")
    step("transfer", lambda: transfers.decide(office.chair, transfer, permit=True, answer="Yes."))
    specialist.assignments.update(ends_on=office.today + timedelta(1))
    step("end on their date", lambda: office.wait(1))
    step("idle", lambda: office.wait(0))
    assert set(Seat.objects.values_list("participant__code", "role")) == {("ROT", "sqt")}
    assert Seat.objects.count() == Assignment.objects.exclude(state="ended").count() == len(classes)


def costs(office, count):
    found = {}

    def step(name, action):
        before = [model.objects.count() for model in (OutboxEntry, Notice, AuditEntry)]
        with CaptureQueriesContext(connection) as queries:
            action()
        after = [model.objects.count() for model in (OutboxEntry, Notice, AuditEntry)]
        found[name] = (len(queries), *(now - then for now, then in zip(after, before, strict=True)))

    with transaction.atomic():
        career(office, make_classes(office, count), step)
        transaction.set_rollback(True)
    return found


def test_no_step_or_page_grows_with_the_classes(office):
    assert costs(office, 36) == costs(office, 12)


def test_an_affiliation_is_one_notice_for_each_person_with_the_classes_inside(office):
    classes = make_classes(office, 30)
    older = office.holding("OLDER", "rsqt", *classes)
    sqt = office.holding("SQT", "sqt", *classes)
    office.holding("ROT", "rot", classes[0], firm=sqt.firm)
    register.record_affiliation(office.staff, older.firm, sqt.firm)

    for person in (office.chair, sqt.agent):
        notice = person.notices.get()
        assert notice.title == "Affiliate conflict: 31 assignments are suspended"
        assert [(part["detail"], len(part["classes"])) for part in notice.by_class] == [
            ("SQT is suspended as SQT. ROT is suspended as ROT.", 1),
            ("SQT is suspended as SQT.", 29),
        ]
    assert not older.agent.notices.exists() and not sqt.seats.exists()
    assert "OLDER is RSQT in M0029" in sqt.held[-1].steps.get(action="suspended").reason


def test_many_crowd_areas_are_a_list_that_the_button_for_leaving_overrides(office):
    CrowdArea.objects.bulk_create(CrowdArea(name=f"Post {number}") for number in range(9))
    rot, staff = office.holding("ROT", "rot", office.aaa), factories.api(office.staff)
    staff.post("/check-in/ROT/", {"place": office.south.pk}, format="multipart")
    assert re.search(rf'<option\s+value="{office.south.pk}"\s+selected', staff.get("/check-in/").text)
    staff.post("/check-in/ROT/", {"place": [office.south.pk, "off"]}, format="multipart")
    assert rot.seats.get().location == "off_floor"
