"""The register of firms, participants, permits, crowd presence and affiliations."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from django.db.models import Q

from exchange.accounts import audit
from exchange.accounts.access import require
from exchange.accounts.models import Affiliation, Firm, Participant, Role, User
from exchange.console import formats
from exchange.console.errors import Refusal
from exchange.console.limits import max_length
from exchange.listings import calendar
from exchange.listings.models import CrowdArea
from membership.models import Permit, Presence
from membership.services.assignments import REGISTRARS
from membership.services.common import check_unchanged, clean_text, membership_lock

# A firm's first participant takes the firm's code and name, so both must fit either.
MAX_CODE_LENGTH = min(max_length(Firm, "code"), max_length(Participant, "code"))
_MAX_NAME_LENGTH = min(max_length(Firm, "name"), max_length(Participant, "name"))
_CODE = re.compile(rf"[A-Z0-9][A-Z0-9_-]{{0,{MAX_CODE_LENGTH - 1}}}", re.ASCII)
Draft = tuple[Participant, Permit | None]


@dataclass(frozen=True)
class Entry:
    """A participant's particulars. An individual holds its own permit unless another holder is named."""

    name: str
    individual: bool
    permit_holder: str = ""
    permit_number: str = ""
    member_since: date | None = None
    good_standing: bool = True
    handles_customers: bool = True


def add_firm(user: User, code: str, name: str, member_since: date | None = None) -> Firm:
    require(user, *REGISTRARS)
    firm = draft_firm(code, name, member_since)
    with membership_lock():
        if taken := Firm.objects.filter(code=firm.code).first():
            raise Refusal("duplicate", f"The code {firm.code} belongs to {taken}.", field="code", status=409)
        save_firms(user, [firm])
    return firm


def draft_firm(code: str, name: str, member_since: date | None) -> Firm:
    return Firm(code=_code(code), name=_name(name), member_since=_past(member_since, "member_since"))


def save_firms(user: User, drafts: Sequence[Firm]) -> None:
    """Store new firms. Call inside `membership_lock()`, having checked that their codes are free."""
    Firm.objects.bulk_create(drafts, batch_size=2000)
    audit.record_all(audit.draft(user, "firm.added", firm, f"Added {firm} to the register") for firm in drafts)


def particulars_of(firm: Firm) -> dict[str, Any]:
    return {"name": firm.name, "member_since": firm.member_since}


def update_firm(user: User, firm: Firm, seen: str | None = None, **changes: Any) -> Firm:
    require(user, *REGISTRARS)
    with membership_lock():
        firm.refresh_from_db()
        check_unchanged(particulars_of(firm), seen)
        new = particulars_of(firm) | changes
        firm.name, firm.member_since = _name(new["name"]), _past(new["member_since"], "member_since")
        firm.save(update_fields=["name", "member_since"])
        audit.record(user, "firm.updated", firm, f"Updated {firm}", member_since=str(firm.member_since or ""))
    return firm


def set_good_standing(user: User, firm: Firm, good: bool, reason: str) -> Firm:
    """Record a firm's standing. One that is not in good standing gains nothing new, but keeps what it holds."""
    require(user, *REGISTRARS)
    reason = clean_text(reason, "reason")
    with membership_lock():
        firm.good_standing = good
        firm.save(update_fields=["good_standing"])
        audit.record(user, "firm.standing", firm, f"{firm} is {'' if good else 'not '}in good standing", reason=reason)
    return firm


def add_participant(user: User, firm: Firm, code: str, kind: str, entry: Entry) -> Participant:
    """Staff enter any kind. A firm may enter its own would-be SQTs and RSQTs, which can do nothing until approved."""
    if not (user.has_role(Role.APPLICANT) and user.firm_id == firm.pk and kind in ("sqt", "rsqt")):
        require(user, *REGISTRARS)
    elif not user.has_role(*REGISTRARS):
        # Dates of membership earn a guarantee under Rule 507(f), so they are not the applicant's to state.
        entry = Entry(entry.name, entry.individual, entry.permit_holder, entry.permit_number)
    participant, permit = draft_participant(firm, code, kind, entry)
    with membership_lock():
        if Participant.objects.filter(code=participant.code).exists():
            raise Refusal("duplicate", f"The code {participant} is taken.", field="code", status=409)
        save_participants(user, [(participant, permit)])
    return participant


def draft_participant(firm: Firm, code: str, kind: str, entry: Entry) -> Draft:
    if kind not in Participant.Kind.values:
        raise Refusal("invalid", f"The kind is one of: {', '.join(Participant.Kind.values)}.", field="kind")
    participant = Participant(code=_code(code), firm=firm, kind=kind)
    return participant, _fill(participant, entry)


def save_participants(user: User, drafts: Sequence[Draft]) -> None:
    """Store new participants. Call inside `membership_lock()`, having checked that their codes are free."""
    added = Participant.objects.bulk_create((participant for participant, _ in drafts), batch_size=2000)
    Permit.objects.bulk_create((permit for _, permit in drafts if permit), batch_size=2000)
    audit.record_all(
        audit.draft(user, "participant.added", each, f"Added {each}, {each.get_kind_display()}, to {each.firm}")
        for each in added
    )


def update_participant(user: User, participant: Participant, seen: str | None = None, **changes: Any) -> Participant:
    """`changes` are fields of an Entry."""
    require(user, *REGISTRARS)
    with membership_lock():
        participant.refresh_from_db()
        check_unchanged(asdict(old := entry_of(participant)), seen)
        entry = replace(old, **changes)
        permit = _fill(participant, entry)
        participant.save()
        Permit.objects.filter(participant=participant).delete()
        if permit:
            permit.save()
        text = f"Updated {participant}, {'' if entry.good_standing else 'not '}in good standing"
        audit.record(user, "participant.updated", participant, text, member_since=str(entry.member_since or ""))
    return participant


def entry_of(participant: Participant) -> Entry:
    permit = getattr(participant, "permit", None) or Permit()
    return Entry(
        name=participant.name,
        individual=participant.individual,
        permit_holder=permit.holder,
        permit_number=permit.number,
        member_since=permit.member_since,
        good_standing=permit.good_standing,
        handles_customers=participant.handles_customers,
    )


def _fill(participant: Participant, entry: Entry) -> Permit | None:
    """Check the particulars and put them on the participant. Its permit comes back unsaved."""
    participant.name, participant.individual = _name(entry.name), entry.individual
    participant.handles_customers = entry.handles_customers
    holder = clean_text(entry.permit_holder, "permit_holder", required=False, limit=max_length(Permit, "holder"))
    holder = holder or (participant.name if entry.individual else "")
    number = clean_text(entry.permit_number, "permit_number", required=False, limit=max_length(Permit, "number"))
    if participant.kind in (Participant.Kind.SQT, Participant.Kind.ROT) and not entry.individual:
        message = f"An {participant.get_kind_display()} is an individual."
        raise Refusal("not_an_individual", message, field="individual", rule="1014(b)(ii)(A)")
    if not holder and (participant.kind == Participant.Kind.RSQT or number or not entry.good_standing):
        raise Refusal(
            "no_permit_holder", "Name the organization's permit holder.", field="permit_holder", rule="908(b)"
        )
    permit = {"number": number, "good_standing": entry.good_standing}
    since = _past(entry.member_since, "member_since")
    return Permit(participant=participant, holder=holder, member_since=since, **permit) if holder else None


def record_presence(
    user: User, participant: Participant, crowd_area: CrowdArea, since: date, until: date | None = None
) -> Presence:
    """Record a stretch of presence in a crowd. Giving the same start again corrects its end."""
    require(user, *REGISTRARS)
    _past(since, "since"), _past(until, "until")
    if until and until < since:
        raise Refusal("bad_date", "The presence cannot end before it begins.", field="until")
    with membership_lock():
        participant.refresh_from_db()
        if until is None and participant.approvals.filter(capacity="rsqt", in_effect=True, ended_on=None).exists():
            raise Refusal(
                "floor_presence", "An RSQT has no presence on the floor.", field="until", rule="1014(b)(ii)(B)"
            )
        presence, _ = participant.presences.update_or_create(
            crowd_area=crowd_area, since=since, defaults={"until": until}
        )
        text = f"{participant} present in {crowd_area} from {formats.day(since)}"
        audit.record(user, "presence.recorded", participant, f"{text} to {formats.day(until)}" if until else text)
    return presence


def record_affiliation(user: User, firm: Firm, other: Firm, nature: str = "") -> Affiliation:
    """Record a tie between two firms, which suspends the newer of any two assignments that then conflict."""
    require(user, *REGISTRARS)
    nature = clean_text(nature, "nature", required=False, limit=max_length(Affiliation, "nature"))
    if firm == other:
        raise Refusal("invalid", "Choose another firm.", field="other")
    with membership_lock():
        if tie_between(firm, other):
            raise Refusal("duplicate", f"{firm} and {other} are already affiliated.", field="other", status=409)
        affiliation = Affiliation.objects.create(firm=firm, other=other, nature=nature)
        audit.record(user, "affiliation.recorded", affiliation, f"{affiliation} are affiliated", nature=nature)
    return affiliation


def tie_between(firm: Firm, other: Firm) -> Affiliation | None:
    return Affiliation.objects.filter(Q(firm=firm, other=other) | Q(firm=other, other=firm)).first()


def _code(code: str) -> str:
    if not _CODE.fullmatch(code.strip().upper()):
        raise Refusal(
            "invalid", f"A code is 1 to {MAX_CODE_LENGTH} letters, digits, hyphens or underscores.", field="code"
        )
    return code.strip().upper()


def _name(name: str) -> str:
    return clean_text(" ".join(name.split()), "name", limit=_MAX_NAME_LENGTH)


def _past(day: date | None, field: str) -> date | None:
    if day and not date(1790, 1, 1) <= day <= calendar.today():
        raise Refusal("bad_date", f"{day} is in the future, or too long ago.", field=field)
    return day
