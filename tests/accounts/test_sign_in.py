import re
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.management import call_command
from django.db.models import F
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from exchange.accounts import onboarding, two_step
from exchange.accounts.mail import sender
from exchange.accounts.models import User
from exchange.console.errors import Refusal
from tests.support import factories

pytestmark = pytest.mark.django_db
PASSWORD = "seven lively herons"


def sign_in(username, password=PASSWORD, address="192.0.2.1", **fields):
    client = Client(REMOTE_ADDR=address)
    return client, client.post("/sign-in/", {"username": username, "password": password, **fields})


def is_in(client):
    return client.get("/api/v1/me/").status_code == 200


def code_for(user, steps_ahead=0):
    return f"{totp(TOTPDevice.objects.get(user=user).bin_key, drift=steps_ahead):06d}"


def enrolled(*roles):
    user = factories.user(*roles, password=PASSWORD)
    two_step.enrolment(user, fresh=True)
    two_step.verify(user, code_for(user))
    return user


def test_guessing_locks_one_name_at_one_address_for_a_while():
    for name in ("ann", "bob"):
        factories.user("board", username=name, password=PASSWORD)
    assert [sign_in("ann", "wrong")[1].status_code for _ in range(5)] == [200, 200, 200, 200, 429]
    assert not is_in(sign_in("ann")[0])
    assert is_in(sign_in("bob")[0]), "a colleague in the same office"
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=14))
    assert not is_in(sign_in("ann")[0])
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=2))
    assert is_in(sign_in("ann")[0])


def test_a_stranger_cannot_lock_someone_out_of_their_own_address():
    factories.user("board", username="ann", password=PASSWORD)
    for _ in range(6):
        sign_in("ann", "wrong", address="192.0.2.66")
    assert is_in(sign_in("ann")[0])


@pytest.mark.parametrize("wanted", ["//evil.example/", "https://evil.example/", "/\\evil.example", "/a\r\nX: y"])
def test_sign_in_never_leads_to_another_site(wanted):
    user = factories.user("feed", password=PASSWORD)
    assert sign_in(user.username, next=wanted)[1].url == "/"


def test_one_click_entry_exists_only_in_the_demo(client, settings):
    factories.user("operator", username="operator")
    factories.user("operator", username="someone")
    assert b'name="account"' not in client.get("/sign-in/").content
    assert client.post("/sign-in/demo/", {"account": "operator"}).status_code == 404
    settings.DEMO = True
    assert client.post("/sign-in/demo/", {"account": "someone"}).status_code == 404
    assert not is_in(client)
    client.post("/sign-in/demo/", {"account": "operator"})
    assert is_in(client)


def test_a_late_answer_to_an_ended_session_leaves_the_cookie_alone(client, settings):
    client.cookies[settings.SESSION_COOKIE_NAME] = "replaced-a-moment-ago"
    response = client.get("/sidebar/", headers={"X-Fragment": "1"})
    assert (response.status_code, list(response.cookies)) == (401, [])


def test_a_late_answer_does_not_bring_back_the_csrf_cookie_of_before_a_sign_in(client, settings):
    client.force_login(factories.user("operator"))
    assert settings.CSRF_COOKIE_NAME in client.get("/inbox/", headers={"X-Fragment": "1"}).cookies
    assert settings.CSRF_COOKIE_NAME not in client.get("/inbox/", headers={"X-Fragment": "1"}).cookies


def test_a_password_alone_is_not_enough_and_a_code_works_once():
    user = enrolled("board")
    client, _ = sign_in(user.username, next="/inbox/")
    assert not is_in(client)
    code = code_for(user, 1)
    assert client.post("/sign-in/code/", {"code": code}).url == "/inbox/"
    assert is_in(client)

    thief, _ = sign_in(user.username)
    assert b"wrong or has been used" in thief.post("/sign-in/code/", {"code": code}).content
    TOTPDevice.objects.update(throttling_failure_count=F("throttling_failure_count") + 10)
    assert b"Too many wrong codes" in thief.post("/sign-in/code/", {"code": "000000"}).content
    assert not is_in(thief)


def test_an_operator_can_require_two_steps_of_staff():
    staff, member = (factories.user(role, password=PASSWORD) for role in ("committee", "applicant"))
    (before, _), (members, _) = sign_in(staff.username), sign_in(member.username)
    with pytest.raises(Refusal, match="your own account first"):
        two_step.set_policy(factories.user("operator"), True)
    factories.api(enrolled("operator")).post("/api/v1/sign-in-policy/", {"staff_need_totp": True})
    assert not is_in(before)
    assert is_in(members)

    client, _ = sign_in(staff.username)
    assert not is_in(client)
    assert b"QR code" in client.get("/sign-in/code/").content
    client.post("/sign-in/code/", {"code": code_for(staff)})
    assert is_in(client)
    client.post("/account/two-step/", {"code": code_for(staff, 1)})
    assert two_step.is_on(staff)


def test_people_reset_their_own_password(client, mailoutbox, django_capture_on_commit_callbacks):
    user = factories.user("board", password=PASSWORD)
    old_session, _ = sign_in(user.username)
    with django_capture_on_commit_callbacks(execute=True):
        answers = [
            client.post("/password/", {"email": email}).url for email in (user.email, user.email, "no@x.example")
        ]
    assert answers == ["/sign-in/"] * 3
    sender.send_due()
    (mail,) = mailoutbox
    link = re.search(r"/password/\S+", mail.body)[0]
    form = client.get(link).url
    assert b"too short" in client.post(form, {"password": "short", "again": "short"}).content
    client.post(form, {"password": "nine sleepy otters", "again": "nine sleepy otters"})
    assert is_in(sign_in(user.username, "nine sleepy otters")[0])
    assert not is_in(old_session)
    assert b"has been used" in Client().get(link, follow=True).content


def test_changing_a_password_needs_the_current_one_and_keeps_this_session():
    user = factories.user("board", password=PASSWORD)
    client, _ = sign_in(user.username)
    new = {"password": "nine sleepy otters", "again": "nine sleepy otters"}
    assert b"not your current password" in client.post("/account/", {"current": "wrong", **new}).content
    client.post("/account/", {"current": PASSWORD, **new})
    assert is_in(client)
    assert is_in(sign_in(user.username, new["password"])[0])


def test_the_first_operator_link_works_once(client):
    path = onboarding.first_operator_path()
    form = {"first_name": "A", "last_name": "B", "email": "a@b.example", "password": PASSWORD, "again": PASSWORD}
    assert client.post("/setup/guess/", {**form, "username": "eve"}).status_code == 404
    client.post(path, {**form, "username": "ann"})
    assert is_in(client)
    assert Client().post(path, {**form, "username": "eve"}).status_code == 404
    assert list(User.objects.values_list("username", "roles")) == [("ann", ["operator"])]
    assert onboarding.first_operator_path() is None


def test_the_only_operator_can_be_recovered_from_the_command_line(client, capsys):
    operator = enrolled("operator")
    call_command("recover_account", operator.username)
    link = re.search(r"/password/\S+", capsys.readouterr().out)[0]
    assert b"Set the password" in client.get(link, follow=True).content
    assert not two_step.is_on(operator)
