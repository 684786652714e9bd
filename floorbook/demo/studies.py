"""A study of the demo's last day, which the office worker runs, and then a circular that cites it."""

from django.urls import reverse
from django.utils import timezone

from exchange.listings import calendar
from exchange.listings.models import Circular, OptionClass
from exchange.listings.services import circulars
from exchange.studies import days, services
from exchange.studies.models import Status, Study
from floorbook.demo import cast

TITLE = "More weight on quoted size, and a narrower opening range"
PARAMS = {"equal_weight": 20, "range_high_percent": 105}
NOTICE_DAYS = 20


def start() -> None:
    if past := [day for day in days.offered() if day < timezone.localdate()]:
        classes = list(OptionClass.objects.filter(root__in=[each.root for each in cast.CLASSES]))
        services.start(cast.account("options"), title=TITLE, days=past[:1], classes=classes, params=PARAMS)


def keep() -> None:
    if (study := _finished()) and not Circular.objects.filter(title=TITLE).exists():
        circulars.publish(
            cast.account("options"),
            title=TITLE,
            body="The committee tried these values on a past day first. What it found is given below.",
            effective_on=calendar.add_business_days(calendar.today(), NOTICE_DAYS),
            classes=list(OptionClass.objects.filter(root__in=study.roots)),
            params=study.params,
            study=study.pk,
        )


def page() -> str:
    study = _finished()
    return study.get_absolute_url() if study else reverse("studies:index")


def _finished() -> Study | None:
    return Study.objects.filter(title=TITLE, status=Status.FINISHED).last()
