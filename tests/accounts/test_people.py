import pytest
from rest_framework.test import APIClient

from exchange.accounts import inbox, tokens
from exchange.accounts.mail import sender
from exchange.accounts.models import User
from tests.support import factories

pytestmark = pytest.mark.django_db


def fault(response):
    error = response.json()["error"]
    return response.status_code, error["code"], error["field"]


def holder(secret):
    return APIClient(headers={"Authorization": f"Token {secret}"})


def test_an_invitation_checks_the_roles_and_is_emailed(mailoutbox, django_capture_on_commit_callbacks):
    operator = factories.api(factories.user("operator"))
    rsqt = factories.participant("TORT")

    def invite(**fields):
        return operator.post("/api/v1/users/", {"username": "tilly", "email": "t@x.example", **fields})

    assert fault(invite(roles=[])) == (400, "invalid", "roles")
    assert fault(invite(roles=["market_maker"])) == (400, "invalid", "participant")
    assert fault(invite(roles=["broker"], participant="TORT")) == (400, "invalid", "participant")
    assert fault(invite(roles=["market_maker", "surveillance"], participant="TORT")) == (400, "mixed_roles", "roles")
    assert fault(invite(roles=["board"], is_superuser=True)) == (400, "invalid", "is_superuser")
    with django_capture_on_commit_callbacks(execute=True):
        assert invite(roles=["market_maker"], participant="TORT").json()["firm"] == rsqt.firm.code
    sender.send_due()
    assert "/password/" in mailoutbox[0].body
    assert fault(invite(roles=["board"], username="TILLY")) == (409, "username_taken", "username")


def test_membership_services_cannot_reach_staff_accounts_or_roles():
    clerk = factories.user("membership")
    official = factories.user("official", firm=factories.firm())
    member = factories.user("applicant", firm=factories.firm())
    api = factories.api(clerk)
    assert [row["id"] for row in api.get("/api/v1/users/").json()["results"]] == [member.pk]
    for target in (clerk, official):
        assert api.post(f"/api/v1/users/{target.pk}/password-link/").status_code == 404
        assert api.get(f"/people/{target.pk}/").status_code == 404
    assert fault(api.post(f"/api/v1/users/{member.pk}/change/", {"roles": ["operator"]})) == (403, "forbidden", "roles")


def test_the_last_operator_stays_and_changes_are_logged():
    operator, other = factories.user("operator"), factories.user("board")
    api = factories.api(operator)
    own = f"/api/v1/users/{operator.pk}/change/"
    assert fault(api.post(own, {"is_active": False})) == (409, "last_operator", "is_active")
    assert fault(api.post(own, {"roles": ["board"]})) == (409, "last_operator", "roles")
    api.post(f"/api/v1/users/{other.pk}/change/", {"roles": ["operator"]})
    assert api.post(own, {"roles": ["board"]}).status_code == 200
    found = api.get("/api/v1/audit/", {"q": "roles from Board", "action": "user."}).json()["results"]
    assert found[-1]["data"] == {"changes": {"roles": ["Board", "Operator"]}}


def test_the_page_edits_a_person_and_keeps_a_refused_form():
    firm = factories.firm("OWL")
    person = factories.user("committee")
    page = factories.api(factories.user("operator"))
    form = {"first_name": "Cora", "last_name": "Quorum", "email": person.email, "rank": 0, "is_active": "on"}
    refused = page.post(person.get_absolute_url(), {**form, "roles": ["broker"]}, format="multipart").content.decode()
    assert "needs a Broker to act for" in refused
    assert 'value="Quorum"' in refused
    page.post(person.get_absolute_url(), {**form, "roles": ["board"], "ties": ["OWL"]}, format="multipart")
    saved = User.objects.get(pk=person.pk)
    assert (str(saved), saved.roles, list(saved.ties.all())) == ("Cora Quorum", ["board"], [firm])


def test_tokens_are_made_scoped_and_revoked_by_their_owner():
    owner = factories.api(factories.user("board"))
    made = owner.post("/api/v1/tokens/", {"name": "reports", "scope": "read"}).json()
    reader, revoke = holder(made["secret"]), f"/api/v1/tokens/{made['id']}/revoke/"
    assert made["secret"] not in reader.get("/api/v1/tokens/").text
    assert fault(reader.post("/api/v1/tokens/", {"name": "more", "scope": "write"})) == (403, "read_only_token", None)
    assert reader.get("/inbox/").status_code == 302, "a token does not open pages"
    assert factories.api(factories.user("board")).post(revoke).status_code == 404
    owner.post(revoke)
    assert fault(reader.get("/api/v1/me/")) == (401, "not_authenticated", None)


def test_a_session_cannot_write_from_another_site():
    client = APIClient(enforce_csrf_checks=True)
    client.force_login(factories.user("board"))
    assert client.post("/api/v1/tokens/", {"name": "x", "scope": "write"}).status_code == 403
    assert client.post("/inbox/read-all/").status_code == 403


def test_an_inbox_is_its_owners_alone():
    owner, other = factories.user("board"), factories.user("operator")
    first, _ = (inbox.notify([owner], title, url="/audit/")[0] for title in ("First", "Second"))
    assert factories.api(other).get(f"/inbox/{first.pk}/").status_code == 404
    assert factories.api(other).get(f"/api/v1/inbox/{first.pk}/").status_code == 404
    assert factories.api(owner).get(f"/inbox/{first.pk}/").url == "/audit/"
    api = holder(tokens.issue(owner, "program"))
    assert [row["title"] for row in api.get("/api/v1/inbox/?unread=true").json()["results"]] == ["Second"]
    assert api.post("/api/v1/inbox/mark-all-read/").json() == {"marked": 1}
