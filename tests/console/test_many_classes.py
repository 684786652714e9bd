import pytest
from django import forms
from django.http import QueryDict
from django.template import Context, Template

from exchange.accounts import audit, inbox
from exchange.accounts.mail import sender
from exchange.accounts.models import Email
from exchange.console import sets
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.picker import ClassesField, ClassField
from tests.support import factories
from tests.support.pages import visible_text

ROOTS = [f"C{number:03}" for number in range(400)]


class Form(forms.Form):
    classes = ClassesField(among=OptionClass.objects.filter(streaming=True), outside="Not streaming")
    one = ClassField(required=False, or_pk=True)


@pytest.fixture
def classes(db):
    area = CrowdArea.objects.create(name="North")
    return OptionClass.objects.bulk_create(
        OptionClass(root=root, streaming=root != "C009", crowd_area=area if root < "C002" else None) for root in ROOTS
    )


def test_a_set_is_named_by_its_count_and_its_first_few():
    assert [sets.brief(ROOTS[:count]) for count in (0, 1, 3, 400)] == [
        "no classes",
        "C000",
        "C000, C001 and C002",
        "400 classes (C000, C001, C002, C003, C004 and 395 more)",
    ]
    html = Template("{% class_set roots %}").render(Context({"roots": [*ROOTS, "<b>"]}))
    assert "<b>401 classes</b>" in html and "&lt;b&gt;" in html and "C399" in html and len(html) < 2800


@pytest.mark.parametrize(
    "posted", ["classes=c002%0D%0AC001%09c002", "classes=C001&classes=C002", 'classes=["C001","C002"]']
)
def test_the_picker_reads_a_list_however_it_is_posted(classes, posted):
    form = Form(QueryDict(f"{posted}&one={classes[3].pk}"))
    assert form.is_valid() and form.cleaned_data == {"classes": classes[1:3], "one": classes[3]}


@pytest.mark.parametrize(
    ("data", "error"),
    [
        ({"classes": "C001 NOPE"}, {"classes": ["Not listed: NOPE."]}),
        ({"classes": "C001 C009"}, {"classes": ["Not streaming: C009."]}),
        ({"classes": ", ,"}, {"classes": ["This field is required."]}),
        ({"classes": "C001", "one": "C001 C002"}, {"one": ["Name one class."]}),
    ],
)
def test_the_picker_names_what_it_cannot_take(classes, data, error):
    assert Form(data).errors == error


def test_the_picker_fetches_its_classes_and_groups_apart_from_the_page(classes):
    assert len(Form(initial={"classes": classes[:2]}).render()) < 5000
    answer = factories.api(factories.user("official")).get("/class-picker/").json()
    groups = {group["label"]: group["classes"] for group in answer["groups"]}
    assert len(answer["classes"]) == 400 and groups == {"The whole market": ROOTS, "Crowd Area: North": ROOTS[:2]}


def test_one_notice_carries_the_detail_by_class(db):
    user = factories.user("board")
    (notice,) = inbox.notify(
        [user], "Late", url="/", email=True, classes=dict.fromkeys(ROOTS, "A minute") | {"C200": "An hour"}
    )
    mail = sender._compose(Email.objects.get()).body
    assert mail.startswith("An hour\nC200\n\nA minute\n399 classes: C000, ") and "C399" in mail
    client = factories.api(user)
    assert "An hour C200 A minute 399 classes" in visible_text(client.get(f"/inbox/{notice.pk}/").text)
    assert client.get(f"/api/v1/inbox/{notice.pk}/").json()["by_class"][0] == {"detail": "An hour", "classes": ["C200"]}
    assert list(client.get("/inbox/?q=c321").context["list"].page) == [notice]


def test_a_letters_classes_are_folded_on_a_page_and_the_rest_stays_text():
    html = sets.folded(f"<i>Assigned: {', '.join(ROOTS)}. Not approved: A, B.")
    assert html.startswith("&lt;i&gt;Assigned: <details") and "400 classes" in html and html.endswith("approved: A, B.")


def test_an_audit_entry_is_found_by_any_of_its_classes_and_shows_them_all(db):
    entry = audit.record(None, "day.started", None, f"Started {sets.brief(ROOTS)}", classes=ROOTS)
    client = factories.api(factories.user("board"))
    listed = client.get("/audit/?q=c321").text
    assert f'href="/audit/{entry.pk}/"' in listed and "C399" not in listed
    assert "C399" in client.get(f"/audit/{entry.pk}/").text
