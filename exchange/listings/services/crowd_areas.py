"""Setting which classes trade in which of the floor's Crowd Areas."""

from collections.abc import Sequence

from django.db import IntegrityError, transaction

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Role, User
from exchange.console import live
from exchange.console.errors import Refusal
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.services.common import lock
from exchange.listings.services.listing import update_classes

# The committee determines them (Rule 1014, Commentary .05(c)). The operator sets up an exchange that has none yet.
AREA_SETTERS = (Role.OPTIONS, Role.OPERATOR)


@transaction.atomic
def save_crowd_area(user: User, area: CrowdArea | None, name: str, classes: Sequence[OptionClass]) -> CrowdArea:
    """Create or rename an area and give it exactly these classes, taking them from wherever they were."""
    require(user, *AREA_SETTERS)
    area = area or CrowdArea()
    area.name = name
    try:
        with transaction.atomic():
            area.save()
    except IntegrityError as error:
        raise Refusal(
            "already_exists", f"There is already a Crowd Area named {name}.", field="name", status=409
        ) from error
    wanted = set(classes)
    concerned = lock([*area.classes.all(), *wanted])
    leaving = [each for each in concerned if each not in wanted and each.crowd_area_id == area.pk]
    update_classes(user, leaving, crowd_area=None)
    update_classes(user, wanted, crowd_area=area)
    audit.record(user, "crowd_area.saved", area, f"Set the Crowd Area {area}", classes=[each.root for each in classes])
    live.changed("listings")
    return area
