"""Listing the large demo's classes, and giving them a new day. Its `traffic` opens them."""

from collections.abc import Callable, Sequence

from django.db.models import QuerySet
from django.utils import timezone

from exchange.accounts.models import Participant
from exchange.listings import calendar, services
from exchange.listings.chains import Chain, ChainSeries, Underlying
from exchange.listings.models import CrowdArea, OptionClass
from floorbook.demo import cast, listings, membership
from floorbook.demo.large import plan

Phase = OptionClass.Phase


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
    _list(new)
    kinds = {code: kind for code, (_, _, kind) in (cast.PARTICIPANTS | plan.PARTICIPANTS).items()}
    membership.assign(cast.DemoAssignment(each.model.root, code, kinds[code]) for each in new for code in each.makers)
    membership.check_in(Participant.objects.filter(code__in=plan.PARTICIPANTS))
    _start(OptionClass.objects.filter(root__in=[each.model.root for each in new]))


def keep() -> None:
    """Give each class a new day, and new expiries, when the date changes; and restart what was closed by hand."""
    ours = listed().filter(root__in=plan.classes())
    stale = list(ours.exclude(phase=Phase.CLOSED).filter(day_started_at__date__lt=calendar.today()))
    rested = list(ours.filter(phase=Phase.CLOSED, day_ended_at__lte=timezone.now() - listings.PAUSE))
    for option_class in stale:
        services.end_day(None, option_class)
    if due := [*stale, *rested]:
        _list([plan.classes()[option_class.root] for option_class in due])
        _start(due)


def _start(classes: Sequence[OptionClass] | QuerySet[OptionClass]) -> None:
    for option_class in classes:
        services.start_day(None, option_class)


def _list(classes: Sequence[plan.Planned]) -> None:
    """List whichever of these classes, and of their coming expiries, are not listed."""
    areas = {name: CrowdArea.objects.get_or_create(name=name)[0] for name in sorted({each.post for each in classes})}
    expiries = listings.monthly_expiries(max(each.model.expiries for each in classes))
    series: list[ChainSeries] = []
    underlyings, choices = {}, {}
    for each in classes:
        model = each.model
        increments = listings.INCREMENTS.get(model.kind, "standard")
        series += listings.series_of(model, model.spot, expiries[: model.expiries], increments)
        underlyings[model.root] = Underlying(model.name, model.kind, round(model.spot * 100))
        choices[model.root] = {"crowd_area": areas[each.post], "increments": increments}
    series.sort(key=lambda one: one.symbol)
    services.import_chain(None, Chain(series, underlyings), choices, scheduled=False)
