"""What membership does when the apps below it change something."""

from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from exchange.accounts.models import Affiliation
from exchange.listings import signals
from exchange.listings.models import OptionClass
from membership.services import floor, quote_size, schedule, tenure


@receiver(post_save, sender=Affiliation)
def affiliation_recorded(instance: Affiliation, raw: bool, **_: Any) -> None:
    if not raw:
        tenure.suspend_conflicts(instance.firm)


@receiver([signals.class_listed, signals.params_changed, signals.day_started])
def phase_in_quote_size(option_class: OptionClass, **_: Any) -> None:
    quote_size.apply(option_class)


@receiver([signals.class_listed, signals.class_moved])
def crowd_area_changed(**_: Any) -> None:
    schedule.reseat_floor()


@receiver(signals.day_ended)
def class_closed(**_: Any) -> None:
    floor.clear_after_close()
