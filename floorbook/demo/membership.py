"""The demo's register and assignments."""

from collections.abc import Iterable
from datetime import timedelta
from itertools import count, groupby

from django.db.models import QuerySet

from exchange.accounts.models import Participant
from exchange.listings import calendar
from exchange.listings.models import OptionClass
from floorbook.demo import applications, cast
from membership import eligibility
from membership.models import CheckIn, Permit
from membership.services import check_ins, existing, standing

#: Left without an attestation of information barriers, for surveillance to find.
UNATTESTED = cast.ROGUES


def seed() -> None:
    admit(cast.PARTICIPANTS)
    assign(cast.ASSIGNMENTS)
    check_in(Participant.objects.all())
    applications.seed()


def admit(codes: Iterable[str]) -> None:
    """Give these participants their permits, and have the RSQTs among them attest their information barriers."""
    taken = set(Permit.objects.values_list("number", flat=True))
    numbers = (f"P-{number}" for number in count(101) if f"P-{number}" not in taken)
    for participant in Participant.objects.filter(code__in=list(codes)).exclude(kind=Participant.Kind.BROKER):
        person = participant.users.order_by("pk").first()
        holder = participant.name if participant.individual or person is None else person.get_full_name()
        Permit.objects.create(
            participant=participant, holder=holder, number=next(numbers), member_since=participant.firm.member_since
        )
        if participant.kind == Participant.Kind.RSQT and participant.code not in UNATTESTED:
            standing.attest_barriers(None, participant)


def keep() -> None:
    """The floor is cleared when someone closes every class."""
    if not CheckIn.objects.exists():
        check_in(Participant.objects.all())


def assign_chain(roots: Iterable[str]) -> None:
    """Give classes listed from a chain file to the simulated market makers."""
    assign(
        [
            cast.DemoAssignment(root, code, cast.PARTICIPANTS[code][2], directed=code == "OWL")
            for root in roots
            for code in cast.SIMULATED
        ]
    )


def assign(wanted: Iterable[cast.DemoAssignment]) -> None:
    def holder(each: cast.DemoAssignment) -> tuple[bool, str, str, bool]:
        return each.role != "specialist", each.participant, each.role, each.directed

    since = calendar.today() - timedelta(days=30)
    for (_, code, role, directed), group in groupby(sorted(wanted, key=holder), key=holder):
        classes = list(OptionClass.objects.filter(root__in=[each.root for each in group]))
        participant = Participant.objects.get(code=code)
        existing.record(None, participant, classes, role, directed=directed, effective_on=since)


def check_in(among: QuerySet[Participant]) -> None:
    """Everyone stands in the crowd of the staged floor class if assigned there, else in that of their first class."""
    for participant in among.filter(kind__in=eligibility.FLOOR_KINDS, firm__good_standing=True):
        held = [each.option_class for each in participant.assignments.select_related("option_class")]
        if held:
            home = next((each for each in held if each.root == cast.FLOOR_CLASS.root), held[0])
            check_ins.check_in(None, participant, home.crowd_area)
