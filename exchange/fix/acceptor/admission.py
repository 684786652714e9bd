"""Who may log on to which session. These functions query, so they run in a thread."""

import re
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db.models.functions import Length
from django.utils import timezone

from exchange.accounts import tokens
from exchange.accounts.models import Participant, Token, User
from exchange.accounts.sockets import Caller
from exchange.fix import limits, services, tags
from exchange.fix.codec import Message
from exchange.fix.logon import Logon
from exchange.fix.models import LIVE, MAX_COMP_ID_LENGTH, FixSession
from exchange.journal import reports
from exchange.trading import entry

#: A Logon may ask for cancel on disconnect with this tag, or within the standard dictionary by its TargetSubID.
CANCEL_ON_DISCONNECT = 8013
_IN_SUB_ID = "cancel_on_disconnect="
_SUFFIX = re.compile(r"[A-Za-z0-9._:/-]*")


class Refused(Exception):
    """Its text is for the firm's engine, unless it is `silent`, as the standard wants for an unknown identity."""

    def __init__(self, text: str, *, silent: bool = False) -> None:
        super().__init__(text)
        self.text = text
        self.silent = silent


@dataclass(frozen=True)
class Admitted:
    session: FixSession
    user: User
    protected: bool
    expires_at: datetime | None
    rights: object


def admit(logon: Logon, message: Message) -> Admitted:
    """Makes the session if it is new. It touches no existing one."""
    if logon.target != settings.FIX_COMP_ID:
        raise Refused(f"TargetCompID must be {settings.FIX_COMP_ID}.", silent=True)
    owner = owner_of(logon.sender)
    if owner is None:
        raise Refused("SenderCompID must be a participant's code, with an optional suffix.", silent=True)
    token = _trading_token(logon.password)
    if token is None or token.user.participant_id != owner.pk:
        raise Refused("The password must be a live API token of someone who trades for this SenderCompID.")
    asked = _asks_for_protection(message)
    session = _session(owner, logon, drop_copy=token.scope == Token.Scope.READ)
    protected = not session.drop_copy and (session.cancel_on_disconnect if asked is None else asked)
    return Admitted(session, token.user, protected, token.expires_at, _rights(token))


def owner_of(sender: str) -> Participant | None:
    """The participant with the longest code that this SenderCompID begins with."""
    if len(sender) > MAX_COMP_ID_LENGTH or not sender.isprintable():
        return None
    beginnings = [sender[:length] for length in range(1, len(sender) + 1) if _SUFFIX.fullmatch(sender[length:])]
    return Participant.objects.filter(code__in=beginnings).order_by(Length("code")).last()


def still_holds(admitted: Admitted, password: str) -> bool:
    token = _trading_token(password)
    return token is not None and _rights(token) == admitted.rights


def note_logon(admitted: Admitted, address: str, heartbeat_s: int) -> None:
    FixSession.objects.filter(pk=admitted.session.pk).update(
        user=admitted.user,
        address=address[:64],
        heartbeat_s=min(heartbeat_s, 2**31 - 1),
        protected=admitted.protected,
        logged_on_at=timezone.now(),
    )
    services.announce(admitted.session.participant.code)


def _trading_token(password: str) -> Token | None:
    token = tokens.from_header(f"Token {password}")
    return token if token and token.user.has_role(*entry.TRADING_ROLES) else None


def _rights(token: Token) -> object:
    return Caller(token.user, token.scope == Token.Scope.WRITE).rights


def _asks_for_protection(message: Message) -> bool | None:
    said = message.get(CANCEL_ON_DISCONNECT)
    sub_id = (message.get(tags.TARGET_SUB_ID) or "").lower()
    if said is None and sub_id.startswith(_IN_SUB_ID):
        said = sub_id.removeprefix(_IN_SUB_ID)
    if said is not None and said.upper() not in ("Y", "N"):
        raise Refused("Cancel on disconnect must be Y or N.")
    return None if said is None else said.upper() == "Y"


def _session(owner: Participant, logon: Logon, *, drop_copy: bool) -> FixSession:
    name = {"sender_comp_id": logon.sender, "version": logon.version, "drop_copy": drop_copy}
    others = owner.fix_sessions.exclude(**name)
    if others.filter(LIVE).count() >= limits.MAX_LIVE_SESSIONS:
        raise Refused(f"A participant may have {limits.MAX_LIVE_SESSIONS} sessions logged on.")
    if others.count() >= limits.MAX_STORED_SESSIONS and not owner.fix_sessions.filter(**name).exists():
        raise Refused(f"A participant may have {limits.MAX_STORED_SESSIONS} sessions. Use one that it has.")
    session, _ = owner.fix_sessions.get_or_create(**name, defaults={"report_number": reports.last_number(owner.code)})
    session.participant = owner
    return session
