"""Each member's findings on the RSQT factors, and which of them a motion rests on."""

from collections.abc import Iterable, Mapping, Sequence

from exchange.accounts.models import User
from membership import voting
from membership.models import Application, Finding, Motion


def standing_of(seats: Mapping[int, list[voting.Member]]) -> dict[int, list[Finding]]:
    """For each application in `voting.members_of`, the findings that are neither void nor a recused member's."""
    recused = {(pk, each.member.pk) for pk, members in seats.items() for each in members if each.recused}
    found: dict[int, list[Finding]] = {pk: [] for pk in seats}
    for finding in Finding.objects.filter(application__in=list(seats), void=False).select_related("by"):
        if (finding.application_id, finding.by_id) not in recused:
            found[finding.application_id].append(finding)
    return found


def standing(application: Application) -> list[Finding]:
    return standing_of({application.pk: voting.members(application, None)})[application.pk]


def as_mover(member: User | None, among: Iterable[Finding]) -> list[Finding]:
    """What this member would move on: for each factor their own finding or, with none, the latest of the others'."""
    ranked = sorted(among, key=lambda finding: (finding.factor, finding.by == member, finding.pk))
    return list({finding.factor: finding for finding in ranked}.values())


def of_motion(motion: Motion) -> list[Finding]:
    """Those frozen in the motion or, for one not yet made, those that would be."""
    if not motion.application.needs_factors:
        return []
    if motion.pk:
        return list(motion.findings.select_related("by"))
    return as_mover(motion.moved_by, standing(motion.application))


def in_play(applications: Sequence[Application], member: User | None = None) -> dict[int, list[Finding]]:
    """By application's id: those of the open motion or, with none, those that this member would move on."""
    found = {pk: as_mover(member, made) for pk, made in standing_of(voting.members_of(applications)).items()}
    motions = Motion.objects.filter(application__in=applications, state=Motion.State.OPEN).prefetch_related("findings")
    return found | {motion.application_id: list(motion.findings.all()) for motion in motions}
