"""The list of sessions, a session with its log, one message, and what people do to a session."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.html import format_html

from exchange.accounts import audit
from exchange.accounts.access import UserRequest, allow
from exchange.accounts.models import Role, User
from exchange.console import actions, formats
from exchange.console.forms import NoteField
from exchange.console.lists import Column, Table, Total, list_page
from exchange.fix import services
from exchange.fix.console import access, downloads, log, standing
from exchange.fix.console.reading import Reading
from exchange.fix.models import LIVE, FixMessage, FixSession
from exchange.trading.access import own_code
from exchange.trading.models import MAX_REASON_LENGTH

MAX_FIELDS_SHOWN = 500
MAX_ID_SHOWN = 32
CHANGES_SHOWN = 3


class ReasonForm(forms.Form):
    reason = NoteField(MAX_REASON_LENGTH, help_text="The firm is told it, and it goes in the audit log.")


def _session_url(session: FixSession) -> str:
    return reverse("fix:session", args=[session.pk])


def _message_url(row: FixMessage) -> str:
    return reverse("fix:message", args=[row.session_id, row.pk])


def _sentence(row: Any) -> str:
    reading = Reading(row)
    again = formats.badge("again", "Sent again", "warn") if reading.repeated else ""
    if row.rejected:
        mark = formats.badge("rejected", "Reject" if row.msg_type else "Garbled")
        return format_html('{} {} <span class="bad">{}</span>', again, mark, reading.sentence)
    return format_html("{} {}", again, reading.sentence)


def _direction(row: FixMessage) -> str:
    return formats.badge("out", "← Out", "") if row.sent else formats.badge("in", "→ In", "info")


def _time(row: FixMessage) -> str:
    return format_html("{}<span class='muted'>{}</span>", formats.when(row.at), formats.clock_ms(row.at)[-4:])


def _short_id(row: FixMessage) -> str:
    whole = Reading(row).cl_ord_id
    return format_html("{}{}", whole[:MAX_ID_SHOWN], "…" * (len(whole) > MAX_ID_SHOWN))


def _sessions_table(user: User) -> Table:
    return Table(
        Column("SenderCompID", "sender_comp_id", kind="code", link=_session_url),
        *([Column("Participant", "participant.code")] if access.sees_all(user) else []),
        Column("Version", "version"),
        Column("Use", lambda row: "Drop copy" if row.drop_copy else "Trading", sort="drop_copy"),
        Column("State", standing.state, kind="badge"),
        Column("Since", standing.since),
        Column("From", "address"),
        Column("Next in", "next_in", kind="number"),
        Column("Next out", "next_out", kind="number"),
        Column("Cancel on disconnect", standing.cancels_on_disconnect),
        Column("Why it last ended", standing.ended_because, kind="prose"),
        search=standing.SEARCHED,
        filters=standing.SessionFilters,
        empty="No FIX engine has logged on yet. A session appears here at its first logon: see how to connect, below.",
        per_page=25,
    )


MESSAGES = Table(
    Column("Time", "at", kind="moment", draw=_time, sort="pk"),
    Column("Direction", lambda row: "Out" if row.sent else "In", draw=_direction),
    Column("Number", lambda row: row.number or None, kind="number"),
    Column("Type", lambda row: Reading(row).name, link=_message_url),
    Column("ClOrdID", lambda row: Reading(row).cl_ord_id, kind="code", draw=_short_id),
    Column("Message", lambda row: Reading(row).sentence, kind="prose", draw=_sentence),
    Column("Raw", lambda row: Reading(row).raw, on_page=False),
    search=log.SEARCHED,
    filters=log.MessageFilters,
    empty="No messages but heartbeats are kept for this session. Its next ones will appear here.",
)


@allow(*access.READERS)
def index(request: UserRequest) -> HttpResponse:
    user = request.user
    sessions = access.sessions(user)
    counts = sessions.aggregate(every=Count("pk"), on=Count("pk", filter=LIVE))
    totals = [
        Total("All", counts["every"], {}),
        Total("Live", counts["on"], {"state": "live"}, "good"),
        Total("Offline", counts["every"] - counts["on"], {"state": "offline"}),
    ]
    context = {"topic": access.topic(user), "to": downloads.connection(request, own_code(user))}
    table = _sessions_table(user)
    return list_page(
        request, table, sessions, title="FIX sessions", totals=totals, template="fix/index.html", context=context
    )


@allow(*access.READERS)
def detail(request: UserRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(access.sessions(request.user), pk=pk)
    messages = MESSAGES.bind(request, log.messages(session))
    context = {
        "title": str(session),
        "session": session,
        "state": standing.state(session),
        "since": standing.since(session),
        "ended_at": standing.ended_at(session),
        "ended_because": standing.ended_because(session),
        "cancels": standing.cancels_on_disconnect(session),
        "changes": audit.trail(session).reverse()[:CHANGES_SHOWN],
        "topic": access.topic(request.user),
        "list": messages,
        # A search reads the whole log, so it is repeated less often.
        "every_s": 10 if messages.narrowed else 2,
    }
    return messages.export(f"FIX log {session.sender_comp_id}") or render(request, "fix/session.html", context)


@allow(*access.READERS)
def message(request: UserRequest, pk: int, message: int) -> HttpResponse:
    session = get_object_or_404(access.sessions(request.user), pk=pk)
    row = get_object_or_404(log.messages(session), pk=message)
    reading, others = Reading(row), log.MessageFilters({}, session.messages.only("session")).qs
    earlier, later = others.filter(pk__lt=row.pk).first(), others.filter(pk__gt=row.pk).last()
    context = {
        "title": reading.name,
        "session": session,
        "row": row,
        "reading": reading,
        "shown": reading.fields[:MAX_FIELDS_SHOWN],
        "steps": [(label, each and _message_url(each)) for label, each in (("Earlier", earlier), ("Later", later))],
    }
    return render(request, "fix/message.html", context)


@allow(*access.READERS)
def change(request: UserRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(access.sessions(request.user), pk=pk)
    wanted = request.POST.get("cancel_on_disconnect") == "on"
    done = f"Cancel on disconnect is {'on' if wanted else 'off'} from this session's next logon."
    return actions.act(request, lambda: services.set_cancel_on_disconnect(request.user, session, wanted), done)


@allow(Role.OPERATOR)
def disconnect(request: UserRequest, pk: int) -> HttpResponse:
    return _intervene(request, pk, services.disconnect, "Disconnect", "is being logged out")


@allow(Role.OPERATOR)
def reset(request: UserRequest, pk: int) -> HttpResponse:
    return _intervene(request, pk, services.reset, "Reset", "starts again at 1")


def _intervene(
    request: UserRequest, pk: int, service: Callable[[User, FixSession, str], None], verb: str, outcome: str
) -> HttpResponse:
    session = get_object_or_404(access.sessions(request.user), pk=pk)
    return actions.form_page(
        request,
        actions.bind(request, ReasonForm),
        lambda data: service(request.user, session, data["reason"]),
        title=f"{verb} {session}",
        button=f"{verb} the session",
        done=f"{session} {outcome}. The firm has been told.",
        to=_session_url(session),
        template="fix/intervene.html",
        context={"session": session, "resets": service is services.reset, "tone": "danger"},
    )
