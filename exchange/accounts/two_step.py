"""Two-step sign-in with time-based codes (RFC 6238). Nobody is signed in until both steps have passed."""

from base64 import b32encode
from typing import Any

import segno
from django.db import transaction
from django.db.models import QuerySet
from django_otp.plugins.otp_totp.models import TOTPDevice

from exchange.accounts import audit, sessions
from exchange.accounts.access import STAFF, require
from exchange.accounts.models import Policy, Role, User
from exchange.console.errors import Refusal


def _devices(user: User) -> QuerySet[Any]:
    devices: QuerySet[Any] = TOTPDevice.objects.filter(user=user)
    return devices


def is_on(user: User) -> bool:
    return _devices(user).filter(confirmed=True).exists()


def is_required(user: User) -> bool:
    return user.has_role(*STAFF) and Policy.current().staff_need_totp


def must_enrol(user: User) -> bool:
    return is_required(user) and not is_on(user)


def enrolment(user: User, *, fresh: bool) -> dict[str, str]:
    """What an authenticator app needs. A fresh key replaces one that somebody else may have seen and left unused."""
    unconfirmed = _devices(user).filter(confirmed=False)
    if fresh:
        unconfirmed.delete()
    device = unconfirmed.first() or TOTPDevice.objects.create(user=user, name="Authenticator", confirmed=False)
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
    return {"picture": picture, "key": b32encode(device.bin_key).decode()}


def verify(user: User, code: str) -> None:
    """Accept a code once. The first good code turns two-step sign-in on; each wrong one doubles the wait."""
    with transaction.atomic():
        device = _devices(user).select_for_update().order_by("-confirmed", "pk").first()
        allowed = device is not None and device.verify_is_allowed()[0]
        accepted = device is not None and device.verify_token(code.replace(" ", ""))
        if device and accepted and not device.confirmed:
            device.confirmed = True
            device.save()
            audit.record(user, "user.two_step_on", user, f"{user} turned on two-step sign-in.")
    if not accepted:  # Raised outside the transaction, so that the failure is counted.
        message = "That code is wrong or has been used." if allowed else "Too many wrong codes. Wait, then try again."
        raise Refusal("wrong_code", message, field="code")


def turn_off(user: User, code: str) -> None:
    if is_required(user):
        raise Refusal("two_step_required", "This exchange requires two-step sign-in of its staff.", status=409)
    verify(user, code)
    forget(user, user)


@transaction.atomic
def forget(user: User | None, person: User) -> None:
    _devices(person).delete()
    audit.record(user, "user.two_step_off", person, f"Turned off two-step sign-in for {person}.")


@transaction.atomic
def set_policy(user: User, staff_need_totp: bool) -> Policy:
    """Make two-step sign-in required or optional for staff. Requiring it signs out those who lack it."""
    require(user, Role.OPERATOR)
    if staff_need_totp and not is_on(user):
        raise Refusal("two_step_off", "Turn on two-step sign-in for your own account first.", status=409)
    policy, _ = Policy.objects.update_or_create(pk=1, defaults={"staff_need_totp": staff_need_totp})
    text = f"Made two-step sign-in {'required' if staff_need_totp else 'optional'} for staff."
    audit.record(user, "policy.changed", policy, text, staff_need_totp=staff_need_totp)
    if staff_need_totp:
        enrolled = TOTPDevice.objects.filter(confirmed=True).values("user")
        sessions.end_all(User.objects.filter(roles__overlap=list(STAFF)).exclude(pk__in=enrolled))
    return policy
