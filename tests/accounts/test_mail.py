"""Mail, against a real server on loopback."""

import re
import ssl
import subprocess
import threading
import time
from datetime import timedelta

import pytest
from django.db import OperationalError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from exchange.accounts import inbox, mail, passwords
from exchange.accounts.mail import queue, sender
from exchange.accounts.models import Email
from tests.support import factories
from tests.support.pages import visible_text
from tests.support.smtp import DRIP, SILENT, MailServer
from tests.support.stack import eventually

pytestmark = pytest.mark.django_db


@pytest.fixture
def server(settings):
    with MailServer() as server:
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
        yield server


def notified(**details):
    user = factories.user("applicant", **details)
    inbox.notify([user], "Decided", "Approved", email=True)
    return user


def send_without_waiting():
    Email.objects.update(due_at=timezone.now())
    sender.send_due()


def test_a_working_server_gets_each_email_once(server):
    users = [notified(), notified()]
    assert mail.backlog().waiting == 2
    sender.send_due()
    send_without_waiting()
    assert server.recipients == [user.email for user in users]
    assert mail.backlog() == mail.Backlog(0, 0, "")


@pytest.mark.parametrize("stall", [SILENT, DRIP])
@pytest.mark.parametrize("step", ["greeting", "MAIL", "message"])
def test_a_stalling_server_is_hung_up_on_at_the_deadline(server, settings, step, stall):
    settings.EMAIL_TIMEOUT = 0.5
    server.answers[step] = stall
    first, second = notified(), notified()
    began = time.monotonic()
    sender.send_due()
    assert time.monotonic() - began < 3
    assert server.hung_up.wait(3)
    behind = mail.backlog()
    assert (behind.waiting, behind.oldest_s >= 0.5) == (2, True)
    assert "within 0.5 seconds" in behind.last_error

    settings.EMAIL_TIMEOUT = 20
    server.answers.clear()
    send_without_waiting()
    assert server.recipients == [second.email, first.email]


@pytest.mark.parametrize("reply", [SILENT, "554 no goodbye"])
def test_a_message_that_was_taken_is_not_sent_again_however_the_server_parts(server, reply):
    server.answers["QUIT"] = reply
    notified()
    sender.send_due()
    assert (len(server.received), Email.objects.count()) == (1, 0)


@pytest.mark.parametrize("at_once", [False, True])
def test_tls_checks_the_certificate_and_has_the_same_deadline(server, settings, tmp_path, monkeypatch, at_once):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=mail -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    server.tls, server.tls_at_once = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), at_once
    server.tls.load_cert_chain(certificate, key)
    settings.EMAIL_USE_SSL, settings.EMAIL_USE_TLS = at_once, not at_once
    user = notified()
    sender.send_due()
    assert "CERTIFICATE_VERIFY_FAILED" in mail.backlog().last_error

    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    send_without_waiting()
    assert server.recipients == [user.email]

    settings.EMAIL_TIMEOUT, server.answers["MAIL"] = 1, DRIP
    notified()
    sender.send_due()
    assert "within 1 seconds" in mail.backlog().last_error


def test_a_bad_address_fails_for_good_and_holds_up_nobody(server):
    unknown, full, malformed, good = notified(), notified(), notified(email="a@b@c\n"), notified()
    server.answers = {unknown.email: "550 no such\0user", full.email: "452 mailbox full"}
    sender.send_due()
    assert server.recipients == [good.email]
    assert mail.backlog().last_error == "The mail server answered 452 mailbox full"

    server.answers.clear()
    send_without_waiting()
    assert server.recipients == [good.email, full.email]
    assert list(Email.objects.values_list("user", "status", "attempts")) == [
        (malformed.pk, "failed", 1),
        (unknown.pk, "failed", 1),
    ]
    assert Email.objects.get(user=unknown).error == "The mail server answered 550 no such user"


@pytest.mark.parametrize(
    ("step", "reply", "status"),
    [
        ("message", "554 spam", "failed"),
        ("MAIL", "552 too large", "failed"),
        ("message", "451 try later", "waiting"),
        ("greeting", "554 not from you", "waiting"),
        ("MAIL", "530 sign in first", "waiting"),
    ],
)
def test_only_a_refusal_of_the_message_itself_is_final(server, step, reply, status):
    server.answers[step] = reply
    notified()
    sender.send_due()
    assert Email.objects.values_list("status", "error").get() == (status, f"The mail server answered {reply}")


def test_the_pauses_double_and_it_gives_up_after_three_days(server):
    server.answers["message"] = "451 try later"
    notified()
    pauses_s = []
    for _ in range(8):
        send_without_waiting()
        pauses_s.append(5 * round((Email.objects.get().due_at - timezone.now()).total_seconds() / 5))
    assert pauses_s == [5, 10, 20, 40, 80, 160, 300, 300]
    for age, status in ((timedelta(hours=71), "waiting"), (timedelta(hours=73), "failed")):
        Email.objects.update(created_at=timezone.now() - age)
        queue.tidy()
        assert Email.objects.get().status == status
    assert Email.objects.get().error == "Gave up after 3 days. The mail server answered 451 try later"
    Email.objects.update(created_at=timezone.now() - timedelta(days=31))
    queue.tidy()
    assert not Email.objects.exists()


def test_a_claim_keeps_other_senders_off_until_it_runs_out():
    notified()
    first = queue.claim()
    assert queue.claim() is None
    Email.objects.update(due_at=first.due_at - queue.CLAIM)
    assert queue.claim() == first
    queue.mark_failed(first, "From a sender that lost its claim.")
    assert Email.objects.get().status == "waiting"


def test_a_lost_database_connection_does_not_send_an_email_twice(server, monkeypatch):
    failures, mark_sent = [OperationalError()], queue.mark_sent

    def flaky(email):
        if failures:
            raise failures.pop()
        mark_sent(email)

    monkeypatch.setattr(queue, "mark_sent", flaky)
    monkeypatch.setattr(connection, "close", lambda: None)  # It holds the test's transaction.
    notified()
    sender.send_due()
    assert (len(server.received), Email.objects.count()) == (1, 0)


def test_the_queue_is_bounded_but_always_takes_a_password_link(monkeypatch):
    monkeypatch.setattr(queue, "MAX_WAITING", 2)
    monkeypatch.setattr(queue, "MAX_FAILED", 1)
    users = [notified() for _ in range(4)]
    for _ in range(2):
        passwords.email_link(users[0])
    queue.tidy()
    assert mail.backlog().waiting == 3
    assert "queue was full" in Email.objects.get(status="failed", user=users[3]).error
    assert (Email.objects.count(), users[3].notices.count()) == (4, 1)


def test_a_password_link_outlasts_an_outage_and_is_never_stored(server, client):
    user = factories.user("board", password="nine sleepy otters")
    server.answers["message"] = f"451 we are checking {passwords.link(user)}"
    client.post("/password/", {"email": user.email})
    sender.send_due()
    assert Email.objects.get().error.endswith("/password/…")
    assert not re.search(r"/password/\w", str(Email.objects.values().get()))

    server.answers.clear()
    send_without_waiting()
    link = re.search(r"/password/\S+", server.received[0].get_payload(decode=True).decode())[0]
    assert client.get(link).url.endswith("/set-password/")


def test_no_link_goes_to_someone_who_has_since_chosen_a_password_or_left(server):
    chose, left = factories.user("board"), factories.user("board", is_active=False)
    passwords.email_link(chose)
    passwords.email_link(left)
    passwords.choose(chose, "nine sleepy otters")
    sender.send_due()
    assert (server.received, mail.backlog().waiting) == ([], 0)


def test_notices_that_version_1_left_due_go_out_after_the_upgrade(server):
    users = [factories.user("applicant") for _ in range(2)]
    connection.check_constraints()
    loader = MigrationExecutor(connection).loader
    before = loader.project_state(("accounts", "0002_email"))
    migration = loader.get_migration("accounts", "0003_queue_due_notices")
    with connection.schema_editor() as editor:
        migration.unapply(before.clone(), editor)
    notices, long_ago = before.apps.get_model("accounts", "Notice").objects, timezone.now() - timedelta(days=90)
    for user, due in zip(users, (False, True), strict=True):
        notices.create(user_id=user.pk, title="Decided", email_due=due, created_at=long_ago)
    connection.check_constraints()
    with connection.schema_editor() as editor:
        migration.apply(before, editor)
    queue.tidy()
    sender.send_due()
    assert server.recipients == [users[1].email]


def test_an_operator_sees_what_failed_and_why(server):
    user, operator = notified(), factories.api(factories.user("operator"))
    server.answers[user.email] = "550 no such user"
    sender.send_due()
    page = visible_text(operator.get("/unsent-mail/").text)
    assert user.email in page
    assert "550 no such user" in page
    assert "failed in the last day" in visible_text(operator.get("/").text)
    (row,) = operator.get("/api/v1/unsent-mail/?status=failed").json()["results"]
    assert (row["address"], row["kind"], row["next_attempt_at"]) == (user.email, "Notice", None)


@pytest.mark.django_db(transaction=True)
def test_a_sender_that_waits_for_the_server_holds_up_no_row_task_or_other_email(server, settings):
    settings.EMAIL_TIMEOUT = 5
    stuck = notified()
    server.answers[stuck.email] = SILENT
    stop = threading.Event()
    threads = [threading.Thread(target=sender.run, args=[stop]) for _ in range(sender.THREADS)]
    for thread in threads:
        thread.start()
    try:
        assert server.stalled.wait(10)
        with transaction.atomic():
            assert Email.objects.select_for_update(nowait=True).select_related("user").get().attempts == 1
        inbox.send_due_emails()
        assert inbox.mark_read(stuck) == 1
        other = notified()
        eventually(lambda: server.recipients == [other.email])
        assert Email.objects.get(user=stuck).error == ""  # Its first attempt is still going on.
    finally:
        stop.set()
        for thread in threads:
            thread.join()
