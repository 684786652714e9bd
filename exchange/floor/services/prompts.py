"""Prompting those who must act for stuck series to open. The prompt and its limits are ours."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from django.db import connection, transaction
from django.utils import timezone

from exchange.accounts import audit, inbox
from exchange.accounts.access import require
from exchange.accounts.models import Participant, Role, User
from exchange.console import formats, live, sets
from exchange.console.errors import Refusal
from exchange.engine.messages.symbols import root_of
from exchange.engine.messages.times import Time
from exchange.floor import notices
from exchange.floor.duties import Duty
from exchange.floor.limits import MAX_CLASSES_PROMPTED, MAX_SERIES_PROMPTED
from exchange.floor.models import Prompt, PromptedSeries
from exchange.floor.selectors import prompts, stuck
from exchange.journal import clock, reports
from exchange.trading.access import own_code

#: Within this time a participant is prompted about a series once, and gets MOST_IN_A_PAUSE prompts in all.
PAUSE = timedelta(minutes=1)
MOST_IN_A_PAUSE = 5
SERIES = ("series", "series")
TITLE = "A Floor Official prompts you"
NOBODY = "No member has to act in it"
TOO_SOON = "Prompted within the last minute"

Duties = dict[str, list[Duty]]


@dataclass(frozen=True)
class Sent:
    prompts: list[Prompt]
    #: Why, by series.
    left_alone: dict[str, str]


def send(user: User, series: Sequence[str] = (), classes: Sequence[str] = (), note: str = "") -> Sent:
    """About these series, and every stuck series of these classes. Each participant gets one prompt for them all."""
    require(user, Role.OFFICIAL)
    if not (series or classes):
        raise Refusal("invalid", "Name some series or classes.", field="series")
    if len({*classes, *map(root_of, series)}) > MAX_CLASSES_PROMPTED:
        raise Refusal("too_many", f"One prompt covers at most {MAX_CLASSES_PROMPTED} classes.")
    owed = stuck.duties_in(series, classes)
    if len(owed) > MAX_SERIES_PROMPTED:
        raise Refusal("too_many", f"One prompt covers at most {MAX_SERIES_PROMPTED:,} series. Choose fewer classes.")
    if not owed:
        raise Refusal("nobody_to_prompt", "None of these is waiting for a member to act.", rule="1017", status=409)
    with transaction.atomic():
        with connection.cursor() as cursor:  # Or two officials at once would both be within the limits.
            cursor.execute("SELECT pg_advisory_xact_lock(hashtext('floor.prompts'))")
        if not (due := within_limits(user, owed)):
            raise Refusal("too_soon", "Everyone who must act was prompted within the last minute.", status=429)
        made = _deliver(user, due, note.strip())
    left_alone = dict.fromkeys(series, NOBODY) | dict.fromkeys(owed, TOO_SOON)
    return Sent(made, {symbol: f"{why}." for symbol, why in left_alone.items() if symbol not in due})


def within_limits(user: User, owed: Duties) -> Duties:
    """Those of the duties about which a prompt may be sent now."""
    since = timezone.now() - PAUSE
    told = prompts.latest(user, owed, since)
    had = Counter(Prompt.objects.filter(created_at__gte=since).values_list("participant__code", flat=True))
    return {
        symbol: due
        for symbol, duties in owed.items()
        if (due := [d for d in duties if (symbol, d.participant) not in told and had[d.participant] < MOST_IN_A_PAUSE])
    }


def acknowledge(user: User, prompt: Prompt) -> Prompt:
    """The officials see that it has reached someone."""
    if prompt.participant.code != own_code(user):
        raise Refusal("forbidden", "Only whoever was prompted may acknowledge it.", status=403)
    if Prompt.objects.filter(pk=prompt.pk, seen_at=None).update(seen_at=timezone.now()):
        live.changed(prompts.TOPIC, f"{prompts.TOPIC}:{prompt.participant.code}")
    if unread := list(inbox.unread(user).filter(url=prompt.get_absolute_url())):
        inbox.mark_read(user, *unread)
    prompt.refresh_from_db(fields=["seen_at"])
    return prompt


def _deliver(user: User, due: Duties, note: str) -> list[Prompt]:
    by_participant: defaultdict[str, dict[str, Duty]] = defaultdict(dict)
    for symbol, duties in due.items():
        for duty in duties:
            by_participant[duty.participant][symbol] = duty
    participants = Participant.objects.filter(code__in=by_participant).order_by("code")
    made = [_tell(user, each, by_participant[each.code], note) for each in participants]
    if not made:
        raise Refusal("nobody_to_prompt", "Nobody who must act has an account here.", status=409)
    codes = [prompt.participant.code for prompt in made]
    text = f"Prompted {', '.join(codes)} about {_place(list(due))}. {note}".strip()
    audit.record(user, "prompt.sent", None, text, classes=sets.roots_of(map(root_of, due)))
    live.changed(prompts.TOPIC, *(f"{prompts.TOPIC}:{code}" for code in codes))
    return made


def _tell(user: User, participant: Participant, duties: dict[str, Duty], note: str) -> Prompt:
    symbols, tasks = list(duties), {duty.task for duty in duties.values()}
    summary = f"{_place(symbols)} cannot open. {tasks.pop() if len(tasks) == 1 else 'Each needs you to act'}."
    prompt = Prompt.objects.create(
        official=user,
        participant=participant,
        summary=summary,
        classes=sets.roots_of(map(root_of, symbols)),
        note=note,
        created_at=timezone.now(),
    )
    PromptedSeries.objects.bulk_create(
        PromptedSeries(prompt=prompt, symbol=symbol, task=duty.task, rule=duty.rule) for symbol, duty in duties.items()
    )
    message, only = f"{TITLE}: {summary}", symbols[0] if len(symbols) == 1 else None
    inbox.notify(participant.users.all(), message, "", prompt.get_absolute_url())
    at = Time(clock.to_ms(prompt.created_at))
    reports.send([participant.code], notices.Prompted(prompt.pk, message, note, only, prompt.classes, at))
    return prompt


def _place(symbols: Sequence[str]) -> str:
    if len(symbols) == 1:
        return formats.series(symbols[0])
    return f"{sets.counted(len(symbols), SERIES)} of {sets.brief(map(root_of, symbols))}"
