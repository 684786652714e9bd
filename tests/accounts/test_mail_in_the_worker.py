import email
import re
from types import SimpleNamespace
from unittest.mock import Mock

import httpx
import pytest
from celery import Celery

from exchange.accounts import tasks
from exchange.accounts.mail import sender
from tests.support.stack import eventually


def test_the_office_worker_sends_a_reset_link_that_works(stack):
    with httpx.Client(base_url=stack.url, trust_env=False, timeout=30) as browser:
        browser.get("/password/")
        form = {"email": "surveillance@floorbook.example", "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        assert browser.post("/password/", data=form).status_code == 302

        def links():
            sent = [email.message_from_bytes(path.read_bytes()) for path in stack.data.glob("mail/*")]
            bodies = [each.get_payload(decode=True).decode() for each in sent if each["To"] == form["email"]]
            return re.findall(r"/password/\S+", " ".join(bodies))

        assert browser.get(eventually(links)[0]).headers["location"].endswith("/set-password/")


@pytest.mark.parametrize(("queue", "starts"), [("office", 1), ("engine", 0)])
def test_only_an_office_worker_starts_sending_as_it_becomes_ready(monkeypatch, queue, starts):
    monkeypatch.setattr(sender, "start", start := Mock())
    app = Celery(set_as_current=False, fixups=[], changes={"task_default_queue": "office"})
    app.select_queues([queue])
    tasks.start_sending_mail(SimpleNamespace(app=app))
    assert start.call_count == starts
