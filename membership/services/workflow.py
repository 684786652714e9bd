"""How an application moves: what it is waiting for, and what a change undoes."""

from django.utils import timezone

from exchange.accounts import inbox
from exchange.accounts.models import Role, User
from exchange.console.errors import Refusal
from membership import access, selectors, voting
from membership.models import Application, Motion, SignOff
from membership.services import follow_ups, quorum
from membership.services.common import record

Stage = Application.Stage
HANDLED_BY = {
    Stage.VERIFICATION.value: Role.MEMBERSHIP,
    Stage.CERTIFICATION.value: Role.AUTOMATION,
    Stage.COMMITTEE.value: Role.COMMITTEE,
}


def reread(user: User, application: Application, *stages: str, revision: int | None = None) -> Application:
    """The application as it is now, if it is still at one of these stages and at the revision that the user read."""
    fresh = access.applications(user).filter(pk=application.pk).first()
    if fresh is None:
        raise Refusal("not_found", "There is no such application.", status=404)
    if fresh.stage not in stages:
        label = fresh.get_stage_display()
        raise Refusal("wrong_state", f"That cannot be done now. This application's stage is: {label}.", status=409)
    if revision is not None and revision != fresh.revision:
        message = f"The application has changed since you opened it (now revision {fresh.revision}). Read it again."
        raise Refusal("stale", message, status=409)
    return fresh


def move_to(application: Application, stage: str) -> None:
    if application.stage == stage:
        return
    application.stage, application.stage_since = stage, timezone.now()
    application.save(update_fields=["stage", "stage_since"])
    title = f"{application} from {application.participant.name} is waiting for you"
    if stage == Stage.COMMITTEE:
        inbox.notify(voting.sitting(application), title, application.seeks, application.get_absolute_url())
        quorum.report([application])
    elif role := HANDLED_BY.get(stage):
        inbox.notify(inbox.with_role(role), title, application.seeks, application.get_absolute_url())


def waiting_for(application: Application) -> str:
    """The stage of a submitted application. One found unqualified goes straight to the committee, which answers it."""
    if application.board_actions.filter(in_force=True, class_limit=None).exists():
        return Stage.DEFERRED
    signed = selectors.sign_offs(application)
    verification = signed.get(SignOff.Kind.VERIFICATION)
    if verification is None:
        return Stage.VERIFICATION
    if verification.passed and SignOff.Kind.CERTIFICATION not in signed:
        return Stage.CERTIFICATION
    return Stage.COMMITTEE


def void_motion(application: Application, why: str) -> None:
    if motion := application.motions.filter(state=Motion.State.OPEN).first():
        motion.state = Motion.State.VOID
        motion.save(update_fields=["state"])
        record(None, application, "votes_voided", "The open motion and its votes are void", why, internal=True)
        tell_of_void(motion, why)


def tell_of_void(motion: Motion, why: str, *, but: User | None = None) -> None:
    """Tell those who had voted on a motion, or were asked to, that it is gone."""
    application = motion.application
    title = f"The motion to {motion.outcome} {application} from {application.participant.name} is void"
    members = [member for member in voting.sitting(application) if member != but]
    inbox.notify(members, title, f"{why} Its votes no longer count.", application.get_absolute_url())


def void_sign_off(application: Application, kind: SignOff.Kind, why: str) -> None:
    if application.sign_offs.filter(kind=kind, void=False).update(void=True):
        record(None, application, "sign_off_voided", f"The {kind.label.lower()} is void", why)
        if kind == SignOff.Kind.CERTIFICATION:
            follow_ups.drop_test(application, "The certification is void.")


def close(application: Application, stage: str, why: str) -> None:
    void_motion(application, why)
    if stage != Stage.APPROVED:
        follow_ups.drop_test(application, f"The application was {stage}.")
    move_to(application, stage)
