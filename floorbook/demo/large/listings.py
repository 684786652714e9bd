"""Listing the large demo's classes, and giving them a new day. Its `traffic` opens them."""

from collections.abc import Callable, Sequence

from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts.models import Participant
from exchange.listings import calendar, services
from exchange.listings.models import CrowdArea, OptionClass
from exchange.listings.programme import rule
from exchange.listings.services import programmes
from floorbook.demo import cast, listings, membership
from floorbook.demo.large import plan

Phase = OptionClass.Phase
#: The posts whose classes list by rule from their second day, each on one cycle.
BY_RULE = dict(zip(("Alder Post", "Birch Post", "Cedar Post"), rule.CYCLES, strict=True))


def exists() -> bool:
    return Participant.objects.filter(users__username__in=plan.ROBOTS).exists()


def listed() -> QuerySet[OptionClass]:
    """Those that the simulator looks after: not one that a visitor has put on the calendar."""
    return OptionClass.objects.filter(scheduled=False, crowd_area__name__in=plan.POSTS)


def grow(total: int, say: Callable[[str], None]) -> None:
    """List classes until the demo has `total` in all, with their market makers, and start their day."""
    taken = set(OptionClass.objects.values_list("root", flat=True))
    if total < len(taken):
        say(f"      This demo has {len(taken):,} classes already, and keeps them. Use another data folder for fewer")
    if total <= len(taken):
        return
    new = [planned for root, planned in plan.classes().items() if root not in taken][: total - len(taken)]
    say(f"      Listing and assigning {len(new):,} more classes")
    if not exists():
        cast.enrol(plan.FIRMS, plan.PARTICIPANTS, plan.ROBOTS)
        membership.admit(plan.PARTICIPANTS)
    classes = _list(new)
    kinds = {code: kind for code, (_, _, kind) in (cast.PARTICIPANTS | plan.PARTICIPANTS).items()}
    membership.assign(cast.DemoAssignment(each.model.root, code, kinds[code]) for each in new for code in each.makers)
    membership.check_in(Participant.objects.filter(code__in=plan.PARTICIPANTS))
    services.start_days(None, classes)
    _set_programmes(new, classes)


def keep() -> None:
    """Give each class a new day, and new expiries, when the date changes; and restart what was closed by hand."""
    ours = listed().filter(root__in=plan.classes())
    stale = list(ours.exclude(phase=Phase.CLOSED).filter(day_started_at__date__lt=calendar.today()))
    rested = list(ours.filter(phase=Phase.CLOSED, day_ended_at__lte=timezone.now() - listings.PAUSE))
    if stale:
        services.end_days(None, stale)
    if due := [*stale, *rested]:
        if by_hand := list(ours.filter(pk__in=[each.pk for each in due], programme=None)):
            series = _coming_series([plan.classes()[option_class.root] for option_class in by_hand])
            services.list_series_in(None, {option_class: series[option_class.root] for option_class in by_hand})
        services.start_days(None, due)


def _set_programmes(new: Sequence[plan.Planned], classes: Sequence[OptionClass]) -> None:
    alike: dict[rule.Terms, list[OptionClass]] = {}
    for each, option_class in zip(new, classes, strict=True):
        if cycle := BY_RULE.get(each.post):
            interval = "dollar" if each.model.strike_step == 1 else "standard"
            alike.setdefault(rule.Terms(cycle, 0, interval, 2), []).append(option_class)
    for terms, group in alike.items():
        programmes.follow(None, group, list_now=False, **vars(terms))


def _list(new: Sequence[plan.Planned]) -> list[OptionClass]:
    areas = {name: CrowdArea.objects.get_or_create(name=name)[0] for name in sorted({each.post for each in new})}
    classes = [
        services.NewClass(
            each.model.root,
            name=each.model.name,
            kind=each.model.kind,
            crowd_area=areas[each.post],
            params={"increments": each.model.increments},
            underlying_close_cents=round(each.model.spot * 100),
            scheduled=False,
        )
        for each in new
    ]
    return services.list_classes(None, classes, _coming_series(new))


def _coming_series(classes: Sequence[plan.Planned]) -> dict[str, list[services.NewSeries]]:
    models = [each.model for each in classes]
    expiries = listings.monthly_expiries(max(model.expiries for model in models))
    return {
        model.root: list(listings.series_of(model, model.spot, expiries[: model.expiries], model.increments))
        for model in models
    }
