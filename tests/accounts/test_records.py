import pytest
from django.db import DatabaseError, transaction

from exchange.accounts import affiliations, audit, inbox, tokens
from exchange.accounts.mail import sender
from exchange.accounts.models import Affiliation, AuditEntry, Token
from tests.support import factories

pytestmark = pytest.mark.django_db


def test_the_database_refuses_to_change_the_audit_log():
    firm = factories.firm()
    audit.record(factories.user("operator"), "firm.added", firm, "Added it.", user="kept as data")
    for change in (lambda: AuditEntry.objects.update(text="x"), AuditEntry.objects.all().delete):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()
    assert [(entry.text, entry.data) for entry in audit.trail(firm)] == [("Added it.", {"user": "kept as data"})]


def test_affiliation_runs_both_ways_and_through_others():
    a, b, c, stranger = (factories.firm() for _ in range(4))
    Affiliation.objects.create(firm=b, other=a)
    Affiliation.objects.create(firm=b, other=c)
    assert affiliations.chain(a, c) == [a, b, c]
    assert affiliations.chain(a, a) == [a]
    assert affiliations.chain(a, stranger) is None
    assert affiliations.affiliates(c) == {a, b}


def test_a_token_is_stored_as_a_hash_and_dies_when_revoked():
    user = factories.user("broker")
    secret = tokens.issue(user, "program", "read")
    assert secret not in str(Token.objects.values().get()) + str(list(AuditEntry.objects.values()))
    token = tokens.from_header(f"Token {secret}")
    assert token.user == user
    tokens.revoke(user, token)
    assert tokens.from_header(f"Token {secret}") is None


def test_a_notice_is_emailed_once_with_a_one_line_subject(mailoutbox):
    user = factories.user("applicant")
    inbox.notify([user, user], "Decided\r\nBcc: eve@example.com", "<b>Approved</b>", "/x/", email=True)
    assert not mailoutbox
    sender.send_due()
    sender.send_due()
    (mail,) = mailoutbox
    assert (mail.subject, mail.recipients()) == ("Decided Bcc: eve@example.com", [user.email])
    assert mail.message().get_content_type() == "text/plain"
