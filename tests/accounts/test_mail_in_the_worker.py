import email
import re

import httpx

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
