"""Follow every link that each role is offered, then fill every form that was met with nonsense."""

import re
from collections import deque
from functools import cache
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import resolve

from tests.security.conftest import FUZZ, MARKUP, sidebars_counted_once
from tests.security.test_topics import Following, busy  # noqa: F401
from tests.support.pages import python_values

NONSENSE = ["9" * 40, MARKUP, "9999-12-31", "-1", "²", "0001-01-01T00:00", "0", "x" * 5000, "NaN", "2147483648", " "]
LEAVES_THE_SESSION = ("/sign-out/", "/sign-in/", "/tour/", "/account/")


class Page(HTMLParser):
    def __init__(self, url, html):
        super().__init__()
        self.url, self.links, self.forms, self.inline, self.select = url, [], [], [], None
        self.feed(html)

    def handle_starttag(self, tag, pairs):
        attributes = dict(pairs)
        self.inline += [name for name in attributes if name == "style" or name.startswith("on")]
        if tag == "style" or (tag == "script" and not attributes.keys() & {"src", "type"}):
            self.inline.append(tag)
        if address := attributes.get("href") if tag == "a" else attributes.get("data-src"):
            self.links.append(urljoin(self.url, address))
        if tag == "form":
            self.fields = {}
            action = urljoin(self.url, attributes.get("action", ""))
            self.forms.append((attributes.get("method", "get"), action, self.fields))
            if preview := attributes.get("data-preview"):
                self.forms.append(("get", urljoin(self.url, preview), self.fields))
        elif tag in ("input", "textarea", "select", "button") and "name" in attributes and self.forms:
            self.select = attributes["name"]
            self.fields[self.select] = _plausible(tag, attributes)
        elif tag == "option" and self.forms and self.select in self.fields and not self.fields[self.select]:
            self.fields[self.select] = attributes.get("value", "")


def _plausible(tag, attributes):
    if attributes.get("type") == "file":
        return None
    by_type = {"date": "2027-06-01", "time": "10:00", "email": "a@b.example", "checkbox": "on"}
    needed = by_type.get(attributes.get("type"), "1") if "required" in attributes and tag != "select" else ""
    return attributes.get("value") or needed


@cache
def _kind(url):
    parts = urlsplit(url)
    return resolve(parts.path).route, frozenset(name for name, _ in parse_qsl(parts.query))


def crawl(demo, role, seen_by_anyone, forms, following):
    waiting, seen = deque([("/", "/")]), set()
    while waiting:
        url, source = waiting.popleft()
        route, parameters = kind = _kind(url)
        # Each role opens each page; one role is enough for its sorts, filters and exports.
        if kind in seen or (parameters and kind in seen_by_anyone and any(route == each for each, _ in seen)):
            continue
        seen.add(kind)
        seen_by_anyone.add(kind)
        with demo.noting_faults(f"{role} follows {url} from {source}"):
            response = demo.clients[role].get(url, follow=True)
            assert response.status_code == 200, (route, response.status_code)
            if not response["Content-Type"].startswith("text/html") or url.startswith(("/sign-in/", "/api/")):
                continue
            following.note(role, url, response)
            assert MARKUP[:3] not in response.text, (route, re.search(".{0,80}<u>", response.text)[0])
            assert not python_values(response.text), (route, python_values(response.text))
            page = Page(response.redirect_chain[-1][0] if response.redirect_chain else url, response.text)
            assert not page.inline, (route, page.inline)
            links = [link for link in page.links if link.startswith("/")]
            waiting += [(link, url) for link in links if _kind(link) not in seen]  # A link to nowhere raises.
            for method, action, fields in [*page.forms, ("get", url, dict.fromkeys(parameters, "1"))]:
                if fields and method != "dialog" and not action.startswith(LEAVES_THE_SESSION):
                    forms.setdefault((method, _kind(action)[0], frozenset(fields)), (role, method, action, fields))


def spoiled(fields):
    """The form as it stands comes last, since it may succeed and close the door on the rest."""
    names = [name for name in fields if name != "csrfmiddlewaretoken"]
    for text in NONSENSE[: FUZZ if names else 0]:
        yield dict.fromkeys(names, text)
        if FUZZ > 1:
            yield from ({**fields, name: text} for name in names)
    yield fields


def test_every_link_works_every_topic_is_granted_markup_stays_text_and_no_form_breaks(busy):  # noqa: F811
    demo, seen, forms, following = busy, set(), {}, Following()
    with sidebars_counted_once():
        for role in demo.clients:
            crawl(demo, role, seen, forms, following)
    for role, method, action, fields in forms.values():
        for data in spoiled(fields):
            with demo.noting_faults(f"{role} sends {method} {action} {data!r:.300}"):
                if method == "post":
                    data = {name: SimpleUploadedFile(MARKUP, b"PK\3\4") if v is None else v for name, v in data.items()}
                    response = demo.clients[role].post(action, data, format="multipart")
                else:
                    response = demo.clients[role].get(action, {name: value or "" for name, value in data.items()})
                assert response.status_code < 500
                assert "html" not in response["Content-Type"] or MARKUP[:3] not in response.text, action
    assert not demo.faults, demo.report()
    assert len({route for route, _ in seen}) > 80 and len(forms) > 60, "the crawl has lost its way"
    following.check()
